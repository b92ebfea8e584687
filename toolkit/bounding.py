"""``bound`` and ``bounds``: upper bounds on the optimum, ours or a user's, with their sizes and times."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .methods.bound_kinds import BOUNDS, KINDS, Bound, BoundKind, BuiltLp, refutes
from .methods.method import Options
from .methods.user_answers import tool_of
from .methods.user_bounds import kind_for
from .methods.user_functions import UserFunction
from .model import InputError, Instance, Progress, Run, SemifluidWarning
from .model.positions import MAX_VARIABLES, ModelTooLargeError
from .model.problem import Problem, lower
from .model.run import DEFAULT_TIME_LIMIT, check_options
from .model.support.errors import option_text
from .model.support.files import PathLike
from .solving import solve
from .sources import instance_of

if TYPE_CHECKING:
    from .model.formulations.explicit_model import ExplicitModel

_REFUTING_SECONDS, _REFUTING_NODES = 1.0, 50
"""The limits of the search for a packing that beats a user's bound."""


def bound(
    instance: "Instance | PathLike | ExplicitModel",
    kind: "str | UserFunction | ExplicitModel" = "stack",
    time_limit: float = DEFAULT_TIME_LIMIT,
    **options: Any,
) -> Bound:
    """Compute one upper bound on the optimum.

    Args:
        instance: The instance, or its name or path. Or what ``build`` returned, changed as you like: the
            bound is then the LP relaxation of that model, which holds for your problem and need not for the
            instance.
        kind: One of the kinds of ``bounds``, or such a model of the instance.
        time_limit: Seconds of wall time, compiling aside.
        options: The keywords of ``bounds``.

    Returns:
        The bound, which holds also at the time limit.

    Raises:
        InputError: The kind is unknown, or it refuses the instance, as too large or of whole tubes. Or a
            user's function raised, or gave no bound.

    >>> from semifluid import Container, Item
    >>> bound(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]), "volume").value
    36.0
    """
    source: Any = instance
    chosen: Any = kind
    if tool_of(source) == "builder":
        if kind not in ("stack", source.formulation.name):
            raise InputError(f"the bound of a builder is the LP of its model, and not the kind {kind!r}")
        source, chosen = source.instance, source
    if tool_of(chosen) == "builder":
        if chosen.instance != instance_of(source):
            raise InputError("the builder is that of another instance")
        check_options("the bound of a model that is built already", options, ["on_progress"])
        chosen = BuiltLp(chosen)
    return next(iter(bounds(source, [chosen], time_limit, **options).values()))


def bounds(
    instance: Instance | PathLike,
    kinds: str | UserFunction | Iterable[str | UserFunction] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
    node_limit: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    single_stack: bool = False,
    **options: Any,
) -> dict[str, Bound]:
    """Compute several upper bounds on the optimum. Each of ours honours the instance's constraints.

    A user's bound is a claim. It is held against the packing of a short solve, and refuted with a warning.

    Args:
        instance: The instance, or its name or path.
        kinds: Some of ``volume``, ``layered``, ``intervals``, ``slice`` and ``stack``, "module:function",
            or functions from an instance to a number or to a model that is a relaxation. The default is all
            of ours, less those that refuse the instance, which are skipped with a warning. ``single-stack``
            gives the LP of that model, which is no bound.
        time_limit: Seconds for all kinds. Each may take an equal part of what is left.
        break_symmetry: As for ``build``.
        tighten: As for ``build``.
        max_variables: The largest model to build, or None for no limit.
        node_limit: The most nodes of a user's model, or yields of a user's generator.
        seed: The seed of a user's function and of its model's solver.
        on_progress: Called now and then with a ``Progress``.
        single_stack: Whether to add the LP of ``single-stack``, if that model can be built.
        options: Options of a user's function, or such as ``solver`` for its model.

    Returns:
        The bounds by kind. That of a function is under ``module:function``.

    Raises:
        InputError: A kind is unknown, one that is named refuses the instance, or no kind takes an option.
            Or a user's function raised, or gave no bound.
    """
    wanted = _by_name(KINDS if kinds is None else kinds)
    extra = {name: kind for name, kind in BOUNDS.items() if single_stack and not kind.is_bound}
    Run(time_limit, node_limit=node_limit, seed=seed)
    if node_limit is not None and all(kind.is_ours for kind in wanted.values()):
        raise InputError(f"{option_text('node_limit')} is only for a bound of your own", option="node_limit")
    flags = {"break_symmetry": break_symmetry, "tighten": tighten}
    options |= {name: flag for name, flag in flags.items() if flag is not None}
    limits = {} if max_variables == MAX_VARIABLES else {"max_variables": max_variables}
    own = _options_of(wanted | extra, options, limits)

    problem = lower(instance_of(instance))
    wanted = _supported(wanted, problem, own, may_skip=kinds is None)
    wanted |= {name: kind for name, kind in extra.items() if not _obstacle(kind, problem, own[name])}
    for kind in wanted.values():
        kind.prepare(problem)

    run, found = Run(time_limit, seed=seed, on_progress=on_progress), {}
    with run.catching_ctrl_c():
        for done, (name, kind) in enumerate(sorted(wanted.items(), key=lambda pair: pair[1].effort)):
            part = run.part(run.remaining / (len(wanted) - done), node_limit)
            part = part if kind.is_bound and kind.is_ours else part.muted()
            found[name] = replace(kind.measure(problem, part, own[name]), kind=name)
            part.report(0.0, found[name].value)
    return _judged({name: found[name] for name in wanted}, problem.instance, run)


def _by_name(kinds: str | UserFunction | Iterable[str | UserFunction]) -> dict[str, BoundKind]:
    """Return each kind once. Different functions of one name, such as two lambdas, are numbered."""
    given = list(kinds) if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    named: dict[str, BoundKind] = {}
    for at, one in enumerate(given):
        if one not in given[:at]:
            kind = kind_for(one)
            namesakes = sum(other.name == kind.name for other in named.values())
            named[f"{kind.name} ({namesakes + 1})" if namesakes else kind.name] = kind
    return named


def _options_of(kinds: Mapping[str, BoundKind], options: Options, limits: Options) -> dict[str, Options]:
    """Give each kind the options that it takes, and refuse one that none takes. ``limits`` may go unused."""
    taken = {name: kind.option_names(options) for name, kind in kinds.items()}
    for option in options:
        if not any(option in names for names in taken.values()):
            if takers := [name for name, kind in BOUNDS.items() if option in kind.option_names({})]:
                cause = f"{option_text(option)} is only for the kinds {', '.join(takers)}"
                raise InputError(cause, option=option)
            known = list(dict.fromkeys(name for names in taken.values() for name in names))
            check_options(f"the {' or '.join(kinds)} bound", [option], known)
    own: dict[str, Options] = {}
    for name, kind in kinds.items():
        own[name] = {key: value for key, value in {**options, **limits}.items() if key in taken[name]}
        kind.check(own[name])
    return own


def _supported(
    kinds: Mapping[str, BoundKind], problem: Problem, options: Mapping[str, Options], may_skip: bool
) -> dict[str, BoundKind]:
    """Return the kinds that take the problem. Any other is skipped with a warning, or else is an error."""
    supported = dict(kinds)
    for name, kind in kinds.items():
        if not may_skip:
            kind.require_support(problem, options[name])
        elif cause := _obstacle(kind, problem, options[name]):
            del supported[name]
            warnings.warn(f"skipped the {name} bound: {cause}", SemifluidWarning, stacklevel=3)
    return supported


def _obstacle(kind: BoundKind, problem: Problem, options: Options) -> str | None:
    """Say why a kind cannot be computed, if it cannot."""
    if feature := problem.unsupported(kind.features):
        return f"it cannot {feature}"
    try:
        kind.require_support(problem, options)
    except ModelTooLargeError as error:
        return f"its model would have {error.size} variables, over the limit of {error.limit:,}"
    return None


def _judged(found: dict[str, Bound], instance: Instance, run: Run) -> dict[str, Bound]:
    """Hold each claim against a verified packing, unless one of our bounds proves them all."""
    proven = [one.value for one in found.values() if one.is_bound and one.claim is None]
    least = min(proven, default=lower(instance).volume_bound)
    doubtful = {name: one for name, one in found.items() if one.claim is not None and one.value < least}
    if not doubtful or run.interrupted:
        return found
    with warnings.catch_warnings(action="ignore", category=SemifluidWarning):
        seconds = min(run.remaining, _REFUTING_SECONDS)
        result = solve(instance, time_limit=seconds, node_limit=_REFUTING_NODES, threads=1)
    for name, one in doubtful.items():
        if result.value is not None and refutes(result.value, one.value, one.claim):
            found[name] = replace(one, refuted_by=float(result.value))
            message = (
                f"the bound {one.value:.10g} of {name} is refuted: "
                f"a verified packing is worth {float(result.value):.10g}"
            )
            warnings.warn(message, SemifluidWarning, stacklevel=3)
    return found
