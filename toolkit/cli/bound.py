"""``semifluid bound``."""

import inspect
import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Annotated, Any

import typer

from semifluid.bounding import bounds
from semifluid.methods.bound_kinds import KINDS, Bound
from semifluid.model import InputError, Instance, Status
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, printable

from .app import complain
from .common import (
    Json,
    NodeLimit,
    Quiet,
    Seed,
    Solver,
    TimeLimit,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    note,
    parse_option,
    print_json,
    say,
)
from .export import BreakSymmetry, MaxVariables, Tighten
from .source import reads_source

_NO_BOUND_NOTE = "LP of {} is no bound: that model cannot express every packing"


@reads_source
def command(
    instance: Instance,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            "--bound",
            metavar="KIND",
            help=f"{', '.join(KINDS)}, module:function, or the LP of single-stack, which is no bound. "
            "May be repeated. Default: all of ours.",
        ),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    node_limit: NodeLimit = None,
    seed: Seed = 0,
    solver: Solver = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="For your function, as JSON or text. May be repeated."),
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
    break_symmetry: BreakSymmetry = None,
    tighten: Tighten = None,
    max_variables: MaxVariables = MAX_VARIABLES,
) -> None:
    """Compute upper bounds on the optimum, with their sizes and times side by side."""
    options = _options(option or [], solver)
    with live_progress("bounding", quiet) as on_progress:
        found = bounds(
            instance,
            kind or None,
            time_limit,
            break_symmetry=break_symmetry,
            tighten=tighten,
            max_variables=max_variables,
            node_limit=node_limit,
            seed=seed,
            on_progress=on_progress,
            single_stack=not (kind or as_json),
            **options,
        )
    failure = "; ".join(_failures(found.values())) or None
    if as_json:
        values = {name: bound.value if math.isfinite(bound.value) else None for name, bound in found.items()}
        print_json({**values, "failure": failure} if failure else values)
        for bound in found.values():
            if not bound.is_bound:
                complain(f"the {_NO_BOUND_NOTE.format(bound.kind)}", "warning")
            elif bound.claim is not None and not quiet:
                note(f"the bound of {bound.kind} is a claim, with the status {bound.status}")
            elif bound.status is Status.INFEASIBLE and not quiet:
                note(f"the {bound.kind} bound proves that no packing meets the constraints")
            elif bound.status is not Status.COMPLETE and not quiet:
                note(f"the {bound.kind} bound holds, but has not converged: {bound.status}")
    else:
        say(table(list(found.values())))
    for bound in found.values():
        exit_if_interrupted(bound.status)
    exit_if_failed(failure)


def _options(texts: Iterable[str], solver: str | None) -> dict[str, Any]:
    options: dict[str, Any] = {} if solver is None else {"solver": solver}
    for name, value in map(parse_option, texts):
        if name in inspect.signature(bounds).parameters:
            raise InputError(f"--option {name}: that name is taken, see semifluid bound --help")
        if options.setdefault(name, value) != value:
            raise InputError(f"the option {name} is given twice")
    return options


def _failures(found: Iterable[Bound]) -> list[str]:
    return [
        f"the {bound.kind} bound broke off: {bound.failure}" for bound in found if bound.failure is not None
    ]


def table(found: list[Bound]) -> str:
    """Return the bounds side by side, each rounded up so that the printed figure is a bound too."""
    standing = [bound for bound in found if bound.is_bound and bound.refuted_by is None]
    least = min((bound.value for bound in standing), default=0)
    upwards = Context(prec=9, rounding=ROUND_CEILING)
    lines = [["kind", "bound", "over least", "rows", "columns", "iterations", "seconds", "status"]]
    for bound in found:
        counts = [f"{count:,}" if bound.rows else "-" for count in (bound.rows, bound.columns)]
        counts.append(f"{bound.iterations:,}" if bound.rows or bound.iterations else "-")
        value = excess = "-"
        if math.isfinite(bound.value):
            value = decimal_text(Fraction(upwards.create_decimal(bound.value)))
            excess = f"{bound.value / least - 1:.2%}" if least > 0 else "-"
        if bound not in standing:
            excess = "refuted" if bound.is_bound else "no bound"
        lines.append([printable(bound.kind), value, excess, *counts, f"{bound.seconds:.3f}", bound.status])
    text, notes = "\n".join(aligned(lines, "<>>>>>><")), _notes(found)
    return "\n".join([text, "", *notes]) if notes else text


def _notes(found: list[Bound]) -> list[str]:
    notes = []
    if any(bound.is_bound and bound.claim is None and bound.value < 0 for bound in found):
        notes.append("No packing meets the constraints.")
    for bound in found:
        name = printable(bound.kind)
        if not bound.is_bound:
            notes.append(f"The {_NO_BOUND_NOTE.format(name)}.")
        elif bound.refuted_by is not None:
            notes.append(f"REFUTED: a verified packing of value {bound.refuted_by:.9g} beats {name}.")
        elif bound.claim is not None:
            notes.append(f"The bound of {name} is its own claim, which nothing here proves.")
    return notes + [f"FAILED: {printable(failure, 300)}." for failure in _failures(found)]
