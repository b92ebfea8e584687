"""``semifluid verify``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.certifying import naming, verify_certificate
from semifluid.instances import check_fleet, check_result, read_result
from semifluid.model import InputError, Instance, Packing
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import counted

from .common import say
from .source import reads_source


@reads_source
def command(
    instance: Instance,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A file with a packing.")],
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also confirm the bound, gap and status from this certificate."),
    ] = None,
) -> None:
    """Check a result's packing and its stated value exactly. Exit with status 1 if they do not hold."""
    document = read_result(result)
    if "packings" in document:
        if certificate is not None:
            raise InputError(f"{result}: a result of containers has no certificate")
        with naming(result):
            packings = check_fleet(instance, document)
        say(f"The packings are valid: {counted(len(packings), 'container')} with every item packed exactly.")
        say("The lower bound is unchecked, and so is any claim of optimality.")
        return
    if certificate is not None:
        proven = verify_certificate(instance, result, certificate)
        _say_valid(proven.packing)
        leaves = "1 leaf" if proven.leaves == 1 else f"{proven.leaves} leaves"
        if proven.infeasible:
            say(f"The certificate holds: {leaves}. No packing meets the constraints.")
            return
        say(f"The certificate holds: {leaves}, bound {decimal_text(proven.bound, 12)}.")
        if proven.packing is None:
            return
        gap, tolerance = decimal_text(proven.gap, 3), decimal_text(proven.tolerance)
        if proven.optimal:
            say(f"The gap is {gap}: the packing is optimal within the run's tolerance of {tolerance}.")
        else:
            say(f"The gap is {gap}, over the run's tolerance of {tolerance}: optimality is not proven.")
        return
    with naming(result):
        checked = check_result(instance, document)
    _say_valid(checked.packing)
    if checked.packing is None:
        say(f"Without a certificate its status {checked.status} and any bound are unchecked.")
    elif checked.bound is not None:
        say(
            f"The bound {decimal_text(checked.bound, 12)} is not below that value. "
            "Without a certificate the bound is unchecked, and so is any claim of optimality."
        )


def _say_valid(packing: Packing | None) -> None:
    if packing is None:
        return say("The result has no packing.")
    say(f"The packing is valid: {counted(len(packing), 'piece')}, value {decimal_text(packing.value, 12)}.")
