"""The errors and warnings that a user may meet. Each message is one line: the place, then the cause."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_PART_OF_A_FILE = re.compile(r"(line|row|sheet|item|piece|record|constraint) [\d']")
"""Such a place follows the one around it after a comma, and anything else after a colon."""

_in_command = False


class SemifluidError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(SemifluidError, ValueError):
    """A file, name, number or option cannot be used. The arguments are also its attributes.

    Args:
        cause: What is wrong.
        places: Where, from the outside in, such as a file and then a line.
        remedy: What to do about it, if that is known.
        option: The keyword of the option that the remedy or the cause names, if any.
    """

    def __init__(
        self, *cause: object, places: Sequence[str] = (), remedy: str = "", option: str | None = None
    ) -> None:
        super().__init__(*cause)
        self.places, self.remedy, self.option = tuple(places), remedy, option

    @property
    def cause(self) -> str:
        # A subclass may word its message itself.
        return super().__str__() if self.places or self.remedy else str(self)

    def __str__(self) -> str:
        message = super().__str__() + (f": {self.remedy}" if self.remedy else "")
        for place in reversed(self.places):
            message = f"{place}{',' if _PART_OF_A_FILE.match(message) else ':'} {message}"
        return message


class VerificationError(SemifluidError, ValueError):
    """A packing, result or certificate does not hold."""


class SolverError(SemifluidError):
    """SCIP or SoPlex failed. ``solve`` turns this into a warning, and returns the best result so far."""


class SemifluidWarning(UserWarning):
    """The base of every warning that this package gives."""


class LostOutputWarning(SemifluidWarning):
    """A file could not be written, but the result is worth having. A command then exits with status 2."""


def within(place: object, error: InputError) -> InputError:
    """Return an error with a place around its own."""
    places = (str(place), *error.places) if place else error.places
    return InputError(error.cause, places=places, remedy=error.remedy, option=error.option)


def option_text(keyword: str, value: str | bool | None = None) -> str:
    """Return an option as its user writes it: a flag during a command, and a keyword otherwise.

    >>> option_text("time_limit"), option_text("decimal", "comma"), option_text("whole", True)
    ('time_limit=...', 'decimal="comma"', 'whole=True')
    >>> with naming_flags():
    ...     option_text("time_limit"), option_text("decimal", "comma"), option_text("whole", True)
    ('--time-limit', '--decimal comma', '--whole')
    """
    if _in_command:
        flag = f"--{keyword.replace('_', '-')}"
        return f"{flag} {value}" if isinstance(value, str) else flag
    if isinstance(value, str) and value.islower():
        return f'{keyword}="{value}"'
    return f"{keyword}={'...' if value is None else value}"


def fluid_text() -> str:
    """Return the option that asks for the paper's model of counted tubes."""
    return "--fluid" if _in_command else "whole=False"


def column_text(role: str | None = None, header: str | None = "HEADER", *, again: bool = False) -> str:
    """Return the option that gives a role to a column, or with an empty header to none.

    With ``again``, the flag is left out, as the message has named it already.

    >>> column_text("length"), column_text("value", ""), column_text()
    ('columns={"length": HEADER}', 'columns={"value": ""}', 'columns=...')
    """
    if role is None:
        return option_text("column" if _in_command else "columns")
    if _in_command:
        choice = role if header is None else f"{role}={header}"
        return choice if again else f"--column {choice}"
    key = f'"{role}"' if role.islower() else role
    if header is None:
        return f"columns[{key}]"
    return "columns={" + key + ": " + (header or '""') + "}"


def is_naming_flags() -> bool:
    return _in_command


@contextmanager
def naming_flags() -> Iterator[None]:
    """Have the messages of the block name flags, and not keywords."""
    global _in_command
    before, _in_command = _in_command, True
    try:
        yield
    finally:
        _in_command = before
