"""``semifluid bound``."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Annotated

import typer

from semifluid.bounding import KINDS, NO_BOUND, Bound, bounds
from semifluid.model import Instance, Status
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, printable

from .app import complain
from .common import (
    Json,
    Quiet,
    TimeLimit,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    note,
    print_json,
    say,
)
from .export import BreakSymmetry, MaxVariables, Tighten
from .source import reads_source

_NO_BOUND_NOTE = f"LP of {NO_BOUND} is no bound: that model cannot express every packing"


@reads_source
def command(
    instance: Instance,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help=f"{', '.join(KINDS)}, or the LP of {NO_BOUND}, which is no bound. "
            "May be repeated. Default: all.",
        ),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: Json = False,
    quiet: Quiet = False,
    break_symmetry: BreakSymmetry = None,
    tighten: Tighten = None,
    max_variables: MaxVariables = MAX_VARIABLES,
) -> None:
    """Compute upper bounds on the optimum, with their sizes and times side by side."""
    with live_progress("bounding", quiet) as on_progress:
        found = bounds(
            instance,
            kind or None,
            time_limit,
            break_symmetry=break_symmetry,
            tighten=tighten,
            max_variables=max_variables,
            on_progress=on_progress,
            single_stack=not (kind or as_json),
        )
    failure = "; ".join(_failures(found.values())) or None
    if as_json:
        values = {name: bound.value if math.isfinite(bound.value) else None for name, bound in found.items()}
        print_json({**values, "failure": failure} if failure else values)
        for bound in found.values():
            if not bound.is_bound:
                complain(f"the {_NO_BOUND_NOTE}", "warning")
            elif bound.status is Status.INFEASIBLE and not quiet:
                note(f"the {bound.kind} bound proves that no packing meets the constraints")
            elif bound.status is not Status.COMPLETE and not quiet:
                note(f"the {bound.kind} bound holds, but has not converged: {bound.status}")
    else:
        say(table(list(found.values())))
    for bound in found.values():
        exit_if_interrupted(bound.status)
    exit_if_failed(failure)


def _failures(found: Iterable[Bound]) -> list[str]:
    return [
        f"the {bound.kind} bound broke off: {bound.failure}" for bound in found if bound.failure is not None
    ]


def table(found: list[Bound]) -> str:
    """Return the bounds side by side, each rounded up so that the printed figure is a bound too."""
    least = min((bound.value for bound in found if bound.is_bound), default=0)
    upwards = Context(prec=9, rounding=ROUND_CEILING)
    lines = [["kind", "bound", "over least", "rows", "columns", "iterations", "seconds", "status"]]
    for bound in found:
        counts = [
            f"{count:,}" if bound.rows else "-" for count in (bound.rows, bound.columns, bound.iterations)
        ]
        value = decimal_text(Fraction(upwards.create_decimal(bound.value))) if bound.value >= 0 else "-"
        excess = f"{bound.value / least - 1:.2%}" if least > 0 else "-"
        if not bound.is_bound:
            excess = "no bound"
        lines.append([bound.kind, value, excess, *counts, f"{bound.seconds:.3f}", bound.status])
    notes = []
    if least < 0:
        notes.append("No packing meets the constraints.")
    if not all(bound.is_bound for bound in found):
        notes.append(f"The {_NO_BOUND_NOTE}.")
    notes += [f"FAILED: {printable(failure, 300)}." for failure in _failures(found)]
    text = "\n".join(aligned(lines, "<>>>>>><"))
    return "\n".join([text, "", *notes]) if notes else text
