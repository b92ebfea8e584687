"""``solve``: down from an instance to its core problem, through a method, and up to a verified result."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from . import model
from .methods.frame import Frame
from .methods.method import Method
from .methods.registry import method_for, names_where
from .methods.running import run_method
from .methods.starts import given_start
from .methods.user_functions import UserFunction
from .model import InputError, Instance, Packing, Progress, Result, SemifluidWarning
from .model.fleet import loads_of
from .model.loads import Load
from .model.problem import Feature, Problem, lower
from .model.result import packing_of
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from .model.support.files import PathLike
from .sources import instance_of

if TYPE_CHECKING:
    from .variants.base import BaseVariant


def solve(
    instance: Instance | PathLike,
    method: str | UserFunction | Method = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Packing | Result | None = None,
    certificate: PathLike | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    tidy: bool = False,
    variant: "str | BaseVariant | None" = None,
    **options: Any,
) -> Result:
    """Pack an instance. Ctrl-C ends the run with the best result so far.

    Args:
        instance: The instance, or a benchmark name or a path to ``read``.
        method: A name such as "colgen" or "lbf", "module:function", or a function from an instance to a
            packing, to a model of PySCIPOpt, highspy, PuLP or Pyomo, to the path of an .lp or .mps file, or
            to a ``Claim``. A model may come as (model, decode). A generator may yield packings or forests,
            and the best one within the limits counts.
        time_limit: Seconds of wall time, compiling aside.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes to explore, or the most yields of a generator.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        start: A feasible packing to start from. The exact methods otherwise start from the heuristics.
        certificate: A file to write the proof of the bound to, for ``auto`` and ``colgen``.
        on_progress: Called now and then with a ``Progress``.
        tidy: Whether to ``tidy`` the packing of a fluid. Whole tubes are always tidied.
        variant: "bridging", "turning" or a ``Variant``, by which the packing is verified and valued.
        options: Options of the method: the fields of ``semifluid.colgen.Settings`` for ``auto`` and
            ``colgen``, or such as ``solver`` and ``plain`` for a formulation.

    Returns:
        A verified packing that is never worse than ``start``, with a bound that holds however the run ended.

    Raises:
        InputError: A setting cannot be used, an explicit model is too large, or a user's function or
            plug-in raised.
        VerificationError: The start, or the packing of a user's function, is not feasible.

    >>> from semifluid import Container, Item
    >>> result = solve(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> result.value, result.status
    (Fraction(36, 1), 'optimal')
    """
    instance = instance_of(instance)
    frame = Frame(time_limit, gap, node_limit, threads, seed, on_progress, certificate)
    problem = lower(instance)
    if variant is None:
        judge, chosen = None, method_for(method)
    else:
        from .variants import judging

        judge = judging.supported(variant, instance)
        chosen = judging.method_of(judge, method)
    chosen = able_for(chosen, problem)
    chosen.require_support(problem)
    recorded = chosen.checked(options)
    given: Any = given_start(problem, start) if judge is None else judging.start_of(judge, instance, start)
    if certificate is not None:
        options["certificate"] = _new_certificate(instance, chosen, judge)
    runner: Callable[..., Result] = run_method
    if judge is not None:
        if tidy:
            raise InputError(f"a packing of the variant {judge.name} cannot be tidied", option="tidy")
        runner = partial(judging.run_judged, judge)
    elif tidy or problem.in_layers:
        from .loading.single_load import check_time, run_and_tidy

        check_time(chosen, problem, time_limit)
        runner = run_and_tidy
    chosen.prepare(problem)
    chosen.prepare_options(problem, options)
    with frame.running() as run:
        result = runner(chosen, problem, run, given, options)
        frame.write_certificate(lambda path: options["certificate"].write(path, gap))
    status = frame.final_status(result.status, result.gap <= gap, result.open_because)
    if result.packing is not None and judge is None:
        warn_of_loads(loads_of(result))
    open_because = result.open_because if status is result.status else None
    return replace(result, status=status, seconds=run.elapsed, settings=recorded, open_because=open_because)


def verify(
    instance: Instance | Result,
    packing: Packing | Result | None = None,
    *,
    variant: "str | BaseVariant | None" = None,
) -> Fraction:
    """Check a packing, or that of a result, in exact arithmetic. A result's bound is not checked.

    Args:
        instance: The instance. A result knows its own, and so may stand here alone.
        packing: A packing or a result.
        variant: The variant that judges it. The default is a result's own, and else the paper's problem.

    Returns:
        The packing's value.

    Raises:
        VerificationError: It is not feasible. The message names the piece and the rule, or the constraint.
    """
    if variant is None:
        variant = getattr(instance if packing is None else packing, "judge", None)
    if variant is None:
        return model.verify(instance, packing)
    from .variants.judging import verify_judged

    return verify_judged(variant, *packing_of(instance, packing))


def able_for(method: Method, problem: Problem) -> Method:
    """Return a method, wrapped so that it mixes layers if that is all that it lacks for the problem."""
    if problem.features - method.features != {Feature.MIXED_LAYERS}:
        return method
    from .loading.single_load import Mixing

    return Mixing(method)


def _new_certificate(instance: Instance, method: Method, variant: "BaseVariant | None") -> object:
    if variant is not None:
        certificate = variant.new_certificate(instance)
        if not method.certifies:
            raise InputError(f"{method.name} writes no certificate of the variant {variant.name}")
        return certificate
    if not method.certifies:
        raise InputError(f"only the methods {names_where('certifies', ' and ')} write a certificate")
    from .colgen import Certificate

    return Certificate(instance)


def warn_of_loads(loads: Sequence[Load]) -> None:
    """Warn of what a loader must know, at the caller of ``solve`` or ``containers``."""
    if loads and loads[0].packing.instance.is_cargo:
        from .loading.cargo.load_warnings import plan_warnings

        for message in plan_warnings(loads):
            warnings.warn(message, SemifluidWarning, stacklevel=3)
