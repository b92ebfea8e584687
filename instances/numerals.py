"""Numbers as people type them: decimal commas, thousands separators and a unit behind."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from semifluid.model import InputError
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import MAX_DIGITS, exact, quote

POINT, COMMA = ".", ","

_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN |= str.maketrans("\u00a0\u2009\u202f\u2007\u3000\u2212\u2019", "     -'")
_SPELLED = re.compile(
    r"(?P<before>(?:US|R)?\$|[€£¥￥₹]|EUR|USD|GBP|CHF|JPY|CNY|RMB)? ?"
    r"(?P<number>[+-]?[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]))*+(?:[eE][+-]?[0-9]+)?(?: ?/ ?[0-9][0-9.]*+)?)"
    r"(?:(?<=[.,])--?)? ?(?P<after>(?:[^\W\d]|[$€£¥₹₽%/\"'\u201d\u2033]).{0,15})?"
)
_DIGIT = re.compile(r"[\d\u00bc-\u00be\u2150-\u215e]")
_ONE_WAY = re.compile(r"[0-9]+[.,][0-9][0-9]?")
_FORMS = {
    mark: re.compile(
        rf"([+-]?)(\d*|[1-9]\d{{0,2}}([ '{other}])\d{{3}}(?:\3\d{{3}})*"
        rf"|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:{re.escape(mark)}(\d*))?([eE][+-]?\d+)?"
    )
    for mark, other in ((POINT, ","), (COMMA, r"\."))
}


class Numeral(str):
    """A number of JSON or of a workbook, as text. Its decimal mark is a point beyond doubt."""


def decimal_mark(option: str | None) -> str | None:
    """Return the mark that the ``decimal`` option names."""
    marks = {None: None, "point": POINT, "dot": POINT, POINT: POINT, "comma": COMMA, COMMA: COMMA}
    if option not in marks:
        raise InputError(f"{option_text('decimal')} is point or comma, not {quote(option)}", option="decimal")
    return marks[option]


def split_unit(cell: object) -> tuple[object, str]:
    """Return a cell without the unit or currency beside its number, and that unit.

    >>> split_unit("6,5 m"), split_unit("$1,200.50"), split_unit("n/a")
    (('6,5', 'm'), ('1,200.50', '$'), ('n/a', ''))
    """
    if isinstance(cell, Numeral):  # A workbook's number format may add a unit.
        number, _, unit = cell.partition(" ")
        return Numeral(number) if unit else cell, unit
    if (
        type(cell) is not str
        or len(cell) > MAX_DIGITS
        or (cell.isascii() and cell.replace(".", "", 1).isdigit())
    ):
        return cell, ""
    match = _SPELLED.fullmatch(cell.translate(_PLAIN).strip())
    if match is None or (match["before"] and (match["after"] or "/")[0] != "/"):
        return cell, ""
    return match["number"], ((match["before"] or "") + (match["after"] or "")).strip()


def is_number(cell: object) -> bool:
    """Say whether a cell looks like a number, in any spelling."""
    if type(cell) is str:
        return (
            cell.isdecimal()
            or _SPELLED.fullmatch(cell[: MAX_DIGITS + 1].translate(_PLAIN).strip()) is not None
        )
    return cell is not None


def is_blank(cell: object) -> bool:
    """Say whether a cell is empty, a dash, or a word like n/a."""
    if type(cell) is not str or cell[0].isdigit():
        return cell is None
    if not cell.strip("-\u2013\u2014/ "):
        return True
    from .notation.vocabulary import meanings

    return len(cell) < 6 and cell[0] != "#" and "nothing" in meanings(cell)


def has_digit(cell: object) -> bool:
    """Say whether a cell may hold a number."""
    return cell.isdecimal() or _DIGIT.search(cell) is not None if type(cell) is str else cell is not None


def is_zero(cell: object) -> bool:
    """Say whether a cell is a zero, with or without a unit."""
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and not cell
    return "0" in cell[:6] and re.fullmatch(r"[+-]?0*[.,]?0+", str(split_unit(cell)[0])) is not None


def rough(cell: object) -> float | None:
    """Return about what a plain number is, before the decimal mark is known, or None for anything else."""
    try:
        number = float(cell.replace(",", ".") if isinstance(cell, str) else cell)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


class NumberReader:
    """Reads the numbers of one file, whose clear cases settle its ambiguous ones.

    ``mark`` is the decimal mark that the user chose. ``counts`` are cells known to be whole numbers.
    ``point_is_usual`` says that in this kind of file 1.200 has a decimal point, failing any other clue.

    >>> NumberReader(["1,200", "0,5"]).read("1,200", "length")
    Fraction(6, 5)
    >>> NumberReader(["1,200", "0.5"]).read("1,200", "length")
    Fraction(1200, 1)
    """

    def __init__(
        self,
        cells: Iterable[object],
        counts: Iterable[object] = (),
        mark: str | None = None,
        point_is_usual: bool = True,
    ) -> None:
        self._chosen = mark
        self._known: dict[str, Fraction] = {}
        self.clues: dict[str, object] = {}
        """For each decimal mark, a cell that can be read with that mark alone."""
        for whole, group in ((False, cells), (True, counts)):
            for cell in group:
                readings = _readings(cell)
                if whole and len(readings) == 2:
                    readings = {key: text for key, text in readings.items() if re.fullmatch(r"\d+\.0*", text)}
                if len(readings) == 1:
                    self.clues.setdefault(next(iter(readings)), cell)
        self._mark = mark or (next(iter(self.clues)) if len(self.clues) == 1 else None)
        self._point_is_usual = point_is_usual and not self.clues
        self._one_mark = True

    @property
    def mark(self) -> str | None:
        """The decimal mark that all the numbers so far were read by, if there is one."""
        if not self._one_mark:
            return None
        return self._mark or (POINT if self._point_is_usual else None)

    @staticmethod
    def fits(cell: object) -> bool:
        """Say whether a cell is a plain number under some decimal mark."""
        return bool(_readings(cell))

    def read(self, cell: object, what: str) -> Fraction:
        """Return a cell's number. ``what`` names it in an error."""
        if isinstance(cell, str) and len(cell) < 19 and cell.isascii() and cell.isdigit():
            return Fraction(int(cell))
        if type(cell) is not str:
            return exact(cell, what)
        if cell not in self._known:
            self._known[cell] = self._read_text(cell if cell.isascii() else cell.translate(_PLAIN), what)
        return self._known[cell]

    def _read_text(self, cell: str, what: str) -> Fraction:
        readings = _readings(cell)
        if self._mark in readings:
            return exact(readings[self._mark], what)
        if not readings:
            return exact(cell, what)
        if self._chosen:
            name = "point" if self._chosen == POINT else "comma"
            chosen = option_text("decimal", name)
            raise InputError(f"{what} is {quote(cell)}, which is no number with {chosen}", option="decimal")
        if self._point_is_usual and POINT in cell and POINT in readings:
            return exact(readings[POINT], what)
        self._one_mark = False
        if len(set(readings.values())) == 1:
            return exact(next(iter(readings.values())), what)
        point, comma = (readings[mark].rstrip("0").rstrip(".") for mark in (POINT, COMMA))
        raise InputError(
            f"{what} {quote(cell)} is ambiguous",
            remedy=f"give {option_text('decimal', 'point')} to read it as {point}, "
            f"or {option_text('decimal', 'comma')} to read it as {comma}",
            option="decimal",
        )

    def notes(self) -> list[str]:
        """Say how numbers were read, where that is not the plain way."""
        if self._chosen or self._mark != COMMA:
            return []
        return [f"the decimal mark is a comma, judging by {quote(self.clues[COMMA])}"]


def _readings(cell: object) -> dict[str, str]:
    """Return a cell in plain spelling under each decimal mark that fits it. Plain digits need none."""
    if not isinstance(cell, str) or isinstance(cell, Numeral) or len(cell) > MAX_DIGITS or cell.isdigit():
        return {}
    if _ONE_WAY.fullmatch(cell):
        return {COMMA if COMMA in cell else POINT: cell.replace(COMMA, POINT)}
    readings = {}
    for mark, form in _FORMS.items():
        match = form.fullmatch(cell)
        if match and (match[2] or match[4]):
            digits = re.sub(r"\D", "", match[2])
            readings[mark] = f"{match[1]}{digits}.{match[4] or ''}{match[5] or ''}"
    return readings
