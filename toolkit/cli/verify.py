"""``semifluid verify``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.instances import check_result, read_result
from semifluid.instances.text import located
from semifluid.model import Instance, VerificationError
from semifluid.model.numbers import decimal_text
from semifluid.model.summary import counted

from .common import reads_source, say


@reads_source
def command(
    instance: Instance,
    result: Annotated[Path, typer.Argument(metavar="RESULT.json", help="A file with a packing.")],
) -> None:
    """Check a result's packing and its stated value exactly. Exit with status 1 if they do not hold."""
    document = read_result(result)
    try:
        with located(result):
            checked = check_result(instance, document)
    except VerificationError as error:
        raise VerificationError(f"{result}: {error}") from None
    packing = checked.packing
    say(f"The packing is valid: {counted(len(packing), 'piece')}, value {decimal_text(packing.value, 12)}.")
    if checked.bound is not None:
        say(
            f"The bound {decimal_text(checked.bound, 12)} is not below that value. "
            "Without a certificate the bound is unchecked, and so is any claim of optimality."
        )
