"""What a campaign compares: each method, command or bound, with its label and its options."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from semifluid.methods.bound_kinds import BOUNDS
from semifluid.methods.method import Method, Options
from semifluid.methods.registry import METHODS, method_for, names_where
from semifluid.methods.user_bounds import kind_for
from semifluid.methods.user_functions import UserFunction, names_function
from semifluid.model import InputError
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS, SolverOptions
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote
from semifluid.variants.base import BaseVariant

from .bound_runs import PackedBound, pack_bound
from .commands import parse_command
from .shipping import PackedMethod, pack_command, pack_method

OptionsByMethod = Options | Sequence[Options | None] | Callable[[str], Options] | None
"""Options for all methods, a list with those of each, or a function of the method's name."""


@dataclass(frozen=True)
class Entrant:
    """``options`` are as a line records them, with a function by its name. ``plug_ins`` are those functions.

    ``label`` is None if the method goes by its own name.
    """

    method: PackedMethod
    label: str | None
    options: Options
    plug_ins: Mapping[str, PackedMethod]

    @property
    def code(self) -> str | None:
        """A digest of all the user's code that takes part, or None if none does."""
        if not self.plug_ins:
            return self.method.code
        codes = [self.method.code, *(self.plug_ins[option].code for option in sorted(self.plug_ins))]
        return hashlib.sha256(repr(codes).encode()).hexdigest()[:12]


def listed(some: Any) -> list[Any]:
    """Return one thing, several or None as a list."""
    if some is None:
        return []
    return list(some) if isinstance(some, Iterable) and not isinstance(some, str) else [some]


def checked_label(label: object, method: str | None = None) -> str:
    """Return a label for a method. It cannot pass off one method as another of ours."""
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a label must be a name, not {quote(label)}")
    if label in METHODS and label != method:
        raise InputError(f"the label {label} is a built-in method's name: choose another, such as my-{label}")
    return label


def pack_commands(texts: Sequence[str], decoders: Sequence[str], here: bool) -> list[PackedMethod]:
    """Pack each command, with its decoder. ``here`` says that the programs run on this machine."""
    modellers = [at for at, text in enumerate(texts) if parse_command(text).writes_model]
    if decoders and len(decoders) != len(modellers):
        raise InputError(
            "give one decoder for each command with {model.lp} or {model.mps}, or none: "
            f"there are {len(decoders)} for {len(modellers)}"
        )
    decoder_at = dict(zip(modellers, decoders, strict=False))
    return [pack_command(text, here, decoder_at.get(at)) for at, text in enumerate(texts)]


def entrants_of(
    methods: Sequence[str | UserFunction],
    commands: Sequence[PackedMethod],
    bounds: Sequence[str | UserFunction],
    labels: Sequence[str],
    options: OptionsByMethod,
    for_models: Options,
    variant: BaseVariant | None = None,
) -> list[Entrant]:
    """Give each method, command and bound its label and options. ``for_models`` go to possible models."""
    packed = [*(pack_method(method, variant) for method in methods), *commands, *map(pack_bound, bounds)]
    if not packed:
        raise InputError("no method is given")
    if for_models and not any(method.uses_solver for method in packed):
        raise InputError(
            f"{' and '.join(for_models)}: only for {names_where('uses_solver')}, a function that returns a "
            "model, or a command with {model.lp} or {model.mps}"
        )
    given = _options(packed, options)
    for name in for_models:
        if all(name in own for method, own in zip(packed, given, strict=True) if method.uses_solver):
            raise InputError(f"{option_text(name)} has no effect, as every model has it among its options")
    each = [
        {**for_models, **own} if method.uses_solver else own
        for method, own in zip(packed, given, strict=True)
    ]
    for function, one, own in zip(methods, packed, each, strict=False):
        _check_options(one.ours or method_for(function), own)
    for bound, own in zip(bounds, each[len(methods) + len(commands) :], strict=True):
        kind_for(bound).check(own)
    for command, own in zip(commands, each[len(methods) :], strict=False):
        if own.keys() - set(SOLVER_OPTIONS if command.uses_solver else ()):
            raise InputError("options are for methods: write those of a program into its command")
        if own:
            SolverOptions(**own)
    return list(map(_entrant, packed, _labels(packed, labels), each))


def _labels(methods: Sequence[PackedMethod], labels: Sequence[str]) -> list[str | None]:
    """A label that is the method's own name is none."""
    if labels and len(labels) != len(methods):
        raise InputError(
            "give one label for each method, command and bound, or none: "
            f"there are {len(labels)} for {len(methods)}"
        )
    kept: list[str | None] = []
    names: dict[str, str] = {}
    for method, label in zip(methods, labels or [method.name for method in methods], strict=True):
        if names.setdefault(checked_label(label, method.name), method.name) != method.name:
            raise InputError(f"the label {label!r} is given to both {names[label]} and {method.name}")
        if isinstance(method, PackedBound) and label in BOUNDS and label != method.name:
            raise InputError(
                f"the label {label} is a built-in bound's name: choose another, such as my-{label}"
            )
        kept.append(None if label == method.name else label)
    return kept


def _options(methods: Sequence[PackedMethod], options: OptionsByMethod) -> list[Options]:
    each: list[Any]
    if isinstance(options, list | tuple):
        each = list(options)
        if len(each) != len(methods):
            raise InputError(
                f"give options for each method, command and bound: there are {len(each)} for {len(methods)}"
            )
    elif callable(options):
        each = [options(one.name) if one.command is None or one.uses_solver else None for one in methods]
    elif isinstance(options, Mapping) and any(method.command is None for method in methods):
        for_models = {name: value for name, value in options.items() if name in SOLVER_OPTIONS}
        each = []
        for one in methods:
            if one.command is None:
                each.append(options)
            else:
                each.append(for_models if one.uses_solver else None)
    else:
        each = [options] * len(methods)
    for own in each:
        if own is not None and not isinstance(own, Mapping):
            raise InputError(f"options are a mapping from names to values, not {quote(own)}")
    return [own or {} for own in each]


def _entrant(method: PackedMethod, label: str | None, options: Options) -> Entrant:
    plug_ins = {}
    for option, value in options.items():
        if callable(value) or (method.ours is not None and names_function(value)):
            plug_ins[option] = pack_method(value)
    recorded = {**options, **{option: function.name for option, function in plug_ins.items()}}
    try:
        return Entrant(method, label, json.loads(json.dumps(recorded, allow_nan=False)), plug_ins)
    except (TypeError, ValueError) as error:
        raise InputError(f"options are recorded, so they must be JSON values or functions: {error}") from None


def _check_options(chosen: Method, options: Options) -> None:
    """Refuse now what would fail in every run."""
    if "variant" in options:
        raise InputError(f"no option can be named variant: {option_text('variant')} is the campaign's own")
    chosen.checked(options)
    if chosen.certifies and options.get("record_tree"):
        raise InputError("record_tree is not for bench, whose lines hold no tree: use solve")
