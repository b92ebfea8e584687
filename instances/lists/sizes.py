"""Sizes as the trade spells them: 20'-6 1/2", 2-3/8, Ø110x3.2, RHS 60x40x3 and 20/27."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from semifluid.instances.decoding import located
from semifluid.instances.notation.profiles import outer_box
from semifluid.instances.notation.vocabulary import (
    LONGEST_TEXT,
    Word,
    folded,
    meanings,
    said_in,
    spellings,
    words,
)
from semifluid.instances.numerals import NumberReader, is_blank, rough, split_unit
from semifluid.instances.units import FOOT, INCH, LENGTH_UNITS, MM, Measure, Unit, find_unit
from semifluid.model import InputError
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import Number, exact, quote

_VULGAR = re.compile("[\u00bc-\u00be\u2150-\u215e]")
_FRACTION = r"(?:(\d+)[ .-]+)?(\d+) ?/ ?(\d+)"
_FEET_AND_INCHES = re.compile(
    r"(\d+) ?(?:'|ft\.?|feet|foot)[ -]*(\d\d?(?:\.\d+)?|(?:\d\d?[ -]+)?\d\d?/\d\d?) ?"
    r"(?:\"|in\.?|inch(?:es)?)?"
)
_WHOLE_FEET = re.compile(r"(\d{1,3})(?:\.0*)?'?")
_UNDER_A_FOOT = re.compile(r"((?:1[01]|\d)(?:\.\d+|[ -]\d\d?/\d\d?)?|\d\d?/\d\d?)\"?")
_NUMBER = r"(?:\d+[ .-]+)?\d+/\d+(?![.,]?\d)|\d+(?:[.,]\d+)*(?: ?/ ?\d+(?:[.,]\d+)?)?|\.\d+"
_BY = " ?[x\u00d7*\u0445] ?"
_LARGEST_HSS = 24
"""An HSS is named in inches up to this size, and in mm beyond it."""

_SIGN_BEHIND = re.compile(rf"^([\d.][\d.,/ -]*+(?:\"|mm|in)?) ?(?:o\.?d\.?|dia\.?|ø)(?={_BY}|$)")
_GAUGE = re.compile(rf"{_BY}\d\d? ?(?:ga|gauge|swg|bwg)\b\.?")
_SLASHED = re.compile(r"(?:^k ?|(?<![\d/.,]))(\d{2,3})/(\d{2,3})/(\d\d?(?:[.,]\d)?)(?![\d/])")
_LIKE_A_SECTION = re.compile(rf"\d\"?{_BY}\.?\d|[ø⌀∅φф] ?\d")
_STRAY_SIGN = re.compile(r"\d(?![\u0445\u043c\u00d7ø]|\u0441\u043c)[\u00c0-\u052f\u2500-\u259f]")
"""A letter or sign that may be a ½ in the wrong code page."""
_BAR = re.compile(r"(db|rb|ha|hd|[bhnrty#])[ -]?([0-9][0-9]?)(?: ?mm)?", re.IGNORECASE)
_BAR_SIZES = (6, 8, 9, 10, 12, 13, 14, 15, 16, 18, 19, 20, 22, 24, 25, 28, 32, 36, 40, 50)
_SHAPES = {"round", "diameter", "square", "rectangular", "flat", "hss"}
_BESIDE_A_DIAMETER = _SHAPES | {"outer", "thing", "about", "wall", "nominal"}
_NO_PROFILE = _BESIDE_A_DIAMETER | {"inner", "material", "other"}


_Sides = tuple[Measure, ...]


@dataclass(frozen=True)
class Section:
    """One side for a round tube, or a width and a height."""

    sides: tuple[Measure, ...]
    length: Measure | None = None


class SlashError(InputError):
    """A size has a slash, and its column is not known to be in inches."""


class NoTubeError(InputError):
    """A size is that of a fitting, or of a profile whose name does not give its outer box."""


@dataclass(frozen=True)
class SizeReader:
    """Reads sizes. ``usual`` is the unit of those that state none, and ``divides`` makes 3/7 a number."""

    numbers: NumberReader
    usual: Unit | None = None
    divides: bool = False

    def size(self, cell: object, what: str, unit: Unit | None) -> Measure:
        """Return the one size in a cell under a header with this unit."""
        if isinstance(cell, str) and cell.replace(".", "", 1).isdigit():
            return Measure(self.numbers.read(cell, what), unit)
        number, suffix = split_unit(cell)
        own = find_unit(suffix, "length") if suffix else None
        if type(cell) is not str or len(cell) > LONGEST_TEXT:
            return Measure(self.numbers.read(number if own else cell, what), own or unit)
        if "/" not in str(number) and (
            own or (not suffix and cell[0].isdigit() and self.numbers.fits(number))
        ):
            return Measure(self.numbers.read(number, what), own or unit)
        return self._spelled_size(cell, what, unit)

    def _spelled_size(self, cell: str, what: str, unit: Unit | None) -> Measure:
        """Return a size that has feet and inches, a fraction, or marks around it."""
        number, suffix = split_unit(cell)
        text = _without_marks(_plain(cell))
        if match := _FEET_AND_INCHES.fullmatch(text):
            inches = self._number(match[2], what, INCH)
            if inches >= 12:
                raise InputError(f"{what} {quote(cell)} has 12 inches or more after its feet")
            return Measure(12 * int(match[1]) + inches, INCH)
        if match := _part().fullmatch(text):
            unit = find_unit(match[2], "length") if match[2] else unit
            return Measure(self._number(match[1], what, unit), unit)
        if text != _plain(cell) and text:
            return self.size(text, what, unit)
        if suffix:
            raise InputError(f"{what} must be a number, but has {quote(suffix)} beside it")
        if "/" in str(number) and cell[0] != "#" and not self.divides:
            raise InputError(f"{what} is {quote(cell)}: a slash in a size is read only in inches")
        return Measure(self.numbers.read(number, what), unit)

    def section(
        self, cell: object, what: str, unit: Unit | None, round_tubes: bool, shape: str = "", wall: float = 0
    ) -> Section:
        """Return the section in a cell.

        ``round_tubes`` says that its column is one of diameters. ``shape`` is what the row's description
        calls it, which counts where the cell has only numbers. ``wall`` is the thickness that another column
        gives, if any: a second number that is over twice that is a side.
        """
        text = _plain(cell) if type(cell) is str and not cell.isdigit() else ""
        if bar := bar_diameter(text, round_tubes or shape in ("bar", "round")):
            return Section((bar,))
        if box := outer_box(text):
            return Section(tuple(self.size(side, what, unit) for side in box))
        text = _SIGN_BEHIND.sub(r"od \1", text)
        text = re.sub(r"^box(?= ?\d)|(?<=[\dm\"] )box$", "rhs ", text).strip()
        simple = not text or (
            not re.search(f"/|{_BY}\\.?\\d", text) and not text[0].isalpha() and text[0] not in "⌀∅□"
        )
        if simple and round_tubes:
            return Section((self.size(cell, what, unit),))
        return self._chained_section(text, cell, what, unit, round_tubes, shape=shape, wall=wall)

    def _chained_section(
        self,
        text: str,
        cell: object,
        what: str,
        unit: Unit | None,
        round_tubes: bool,
        *,
        shape: str,
        wall: float,
    ) -> Section:
        """Return the section in a text such as RHS 60x40x3, which is the cell in plain letters."""
        text, gauged = _GAUGE.subn("", _SLASHED.sub(_as_product, text))
        chain, said = _find_chain(text or str(cell), cell, what, round_tubes)
        parts = _chain_parts(chain)
        if unit is None and _is_hss_in_inches(parts[0][0], shape, said):
            unit = INCH
        first, own = parts[0]
        if len(parts) == 1 and (outer := self._pair(first, what, own or unit)):
            if not round_tubes and re.fullmatch(r"\d+[05] ?/ ?\d+[05]", text):
                raise _unclear(cell, "a rectangle, or two diameters", "write RHS 60x40, or only Ø60")
            return Section((outer,))
        sizes, length = self._sizes_and_length(parts, what, unit)
        if gauged:  # A wall is thin, and its thickness is not needed.
            sizes.append(Measure(min(size.number for size in sizes) / 20, sizes[-1].unit))
        if len(sizes) == 1 and shape == "square" and not said & _SHAPES:
            said.add(shape)
        if any(size.number <= 0 for size in sizes):
            raise InputError(f"{what} must be positive, but is {quote(cell)}")
        if _are_slim_sides(sizes, unit, wall) and not _is_called_round(shape, said):
            return Section(tuple(sizes), length)
        described = None if said & _SHAPES else _described_sides(sizes, shape, cell)
        return Section(described or _sides(sizes, said, round_tubes, cell, what), length)

    def _sizes_and_length(
        self, parts: Sequence[tuple[str, Unit | None]], what: str, unit: Unit | None
    ) -> tuple[list[Measure], Measure | None]:
        """Return the sizes across, which share a unit that only one of them states, and any length."""
        length = None
        if len(parts) > 2 and self._is_length(parts, what, unit):
            *parts, (last, own) = parts
            length = Measure(self._number(last, "length", own or unit), own or unit)
        shared = parts[-1][1] or parts[0][1] or unit
        return [
            Measure(self._number(number, what, own or shared), own or shared) for number, own in parts
        ], length

    def _number(self, text: str, what: str, unit: Unit | None) -> Fraction:
        inches = (unit or self.usual) in (INCH, FOOT)
        if "/" not in text:
            return (
                exact(text, what)
                if inches and re.fullmatch(r"\d?\d?\.\d+", text)
                else self.numbers.read(text, what)
            )
        match = re.fullmatch(_FRACTION, text)
        if (
            match
            and inches
            and int(match[2]) < int(match[3])
            and (int(match[3]) <= 12 or 128 % int(match[3]) == 0)
        ):
            return int(match[1] or 0) + Fraction(int(match[2]), int(match[3]))
        if self.divides and not (match and match[1]):
            return exact(text, what)
        if inches:
            raise InputError(f"{what} is {quote(text)}, which is no fraction of an inch such as 1 1/2")
        raise SlashError(
            f"{what} is {quote(text)}: a slash in a size is read only in inches",
            remedy="if these are inches, say so in the header",
        )

    def _pair(self, text: str, what: str, unit: Unit | None) -> Measure | None:
        """Return the outer diameter of 20/27 (inner and outer) or 110/3.2 (outer and wall)."""
        if "/" not in text or re.search(r"\d[ -]+\d|\.\d/\d$", text) or (unit or self.usual) in (INCH, FOOT):
            return None
        first, second = (self.numbers.read(part.strip(), what) for part in text.split("/"))
        inch_like = first < second and second in (2, 4, 8, 16, 32, 64) and first % 2 == 1
        if inch_like or first < 5 or 2 * first < second:
            return None
        return Measure(max(first, second), unit)

    def _is_length(self, parts: Sequence[tuple[str, Unit | None]], what: str, unit: Unit | None) -> bool:
        """Say whether the last of three or four sizes is a length, as in 108x4x6000 and 48.3x3.2x6m."""
        (first, first_unit), (last, last_unit) = parts[0], parts[-1]
        if len(parts) > 3 or (last_unit and last_unit.size > 300 and last_unit != first_unit):
            return True
        return "/" not in last and self._number(last, what, unit) > 3 * self._number(
            first, what, first_unit or unit
        )


def given_section(given: Number | None, unit: Unit | None) -> Section:
    """Return the section that ``--diameter`` gives, if any."""
    if given is None:
        return Section(())
    cell = given.strip() or "''" if isinstance(given, str) else given
    with located(option_text("diameter")):
        section = SizeReader(NumberReader([cell]), unit).section(cell, "the diameter", None, round_tubes=True)
    if section.length or any(side.number <= 0 for side in section.sides):
        raise InputError(
            f"{option_text('diameter')} must be a size such as 110mm or 60x40, not {quote(given)}",
            option="diameter",
        )
    return section


def bar_diameter(cell: object, of_bars: bool = False) -> Measure | None:
    """Return the diameter of a reinforcing bar such as DB20 or T12.

    T40 is also a tee, and #4 a number, so those count only in a column ``of_bars``.
    """
    match = _BAR.fullmatch(cell) if type(cell) is str else None
    if match is None:
        return None
    grade, size = match[1].lower(), int(match[2])
    if grade == "#":
        return Measure(Fraction(size, 8), INCH) if of_bars and 3 <= size <= 8 else None
    may_be_profile = grade in ("t", "h") and size > 32 and not of_bars
    return Measure(Fraction(size), MM) if size in _BAR_SIZES and not may_be_profile else None


def looks_like_section(cell: object) -> bool:
    """Say whether a text holds something like 60x40 or Ø110."""
    return type(cell) is str and _LIKE_A_SECTION.search(_plain(cell)) is not None


def _plain(cell: str) -> str:
    if cell.isascii():
        return folded(cell[:LONGEST_TEXT])
    spaced = _VULGAR.sub(lambda match: " " + unicodedata.normalize("NFKC", match[0]), cell[:LONGEST_TEXT])
    return folded(spaced.replace("\u2013", "-"))


def _as_product(match: re.Match[str]) -> str:
    """Write 80/40/3 as 80x40x3, where the last can only be a wall."""
    width, height, wall = (rough(part.replace(",", ".")) or 0 for part in match.groups())
    return "x".join(match.groups()) if 4 * wall <= min(width, height) else match[0]


def _without_marks(text: str) -> str:
    """Drop a sign that a size is approximate, and the "L=" before a length."""
    text = re.sub("^(?:[~\u2248\u223c]|l ?=) ?", "", text)
    first = re.match(r"([^\W\d]+)\.? ?", text)
    return text[first.end() :] if first and "about" in meanings(first[1]) else text


@cache
def _part() -> re.Pattern[str]:
    """Return the pattern of a number and its unit."""
    units = {"".join(phrase) for unit in LENGTH_UNITS for phrase in spellings(unit)}
    names = "|".join(map(re.escape, sorted(units, key=lambda name: (-len(name), name))))
    return re.compile(rf"({_NUMBER})(?: ?({names})s?\.?(?![^\W\dx\u0445]))?")


def _chain_parts(chain: str) -> list[tuple[str, Unit | None]]:
    """Return each number of a chain of sizes, with its own unit if it has one."""
    return [
        (match[1], find_unit(match[2], "length") if match[2] else None) for match in _part().finditer(chain)
    ]


def _is_hss_in_inches(first_size: str, shape: str, said: set[str]) -> bool:
    return "hss" in (*said, shape) and (rough(first_size) or 0) <= _LARGEST_HSS


def _is_called_round(shape: str, said: set[str]) -> bool:
    return shape == "round" or bool(said & {"round", "diameter", "hss"})


def _are_slim_sides(sizes: Sequence[Measure], unit: Unit | None, wall: float) -> bool:
    """Say whether the second of two sizes looks like a wall, but is over twice the wall that is known."""
    if len(sizes) != 2 or sizes[1].unit != unit:
        return False
    return 0 < 2 * wall < sizes[1].number < sizes[0].number / 2


def _find_chain(text: str, cell: object, what: str, round_tubes: bool) -> tuple[str, set[str]]:
    """Return the sizes in a text, such as 60x40x3, and what the words around them say."""
    part = _part().pattern
    chains = list(re.finditer(rf"{part}(?:{_BY}{part})*", text))
    several = [chain for chain in chains if re.search(rf"{_BY}\.?\d", chain[0])]
    best = several or [chain for chain in chains if _word_before(chain) & _SHAPES] or chains
    rest = words(f"{text[: best[0].start()]} {text[best[0].end() :]}" if best else text)
    said = {meaning for word in rest for meaning in word.meanings}
    lead = _word_before(best[0]) if best else frozenset()
    if ("no_tube" in said and not said & {*_SHAPES, "thing"}) or "profile_letter" in lead:
        raise NoTubeError(quote(cell))
    if best and _is_nominal(lead, said, bool(several)):
        raise InputError(f"{what} {quote(cell)} is a nominal size: write the outer diameter in its place")
    is_sound = _words_fit_a_tube(text, rest, said, round_tubes, cell) and not _STRAY_SIGN.search(text)
    if len(best) != 1 or not is_sound or re.search(r"(^|\d ?)-$", text[: best[0].start()]):
        raise InputError(f"{what} must be a size such as Ø110, 110x3.2 or 60x40x3, not {quote(cell)}")
    return best[0][0], said


def _word_before(chain: re.Match[str]) -> frozenset[str]:
    """Return the meanings of the word or sign in front of a chain of sizes."""
    lead = re.search(r"([^\W\d]+|[⌀∅□])[ .=-]*$", chain.string[: chain.start()])
    return words(lead[1])[-1].meanings if lead and words(lead[1]) else frozenset()


def _is_nominal(lead: frozenset[str], said: set[str], has_several_sizes: bool) -> bool:
    if lead & {"diameter", "hss"} or not said & {"nominal", "schedule"}:
        return False
    return "nominal" in lead or not has_several_sizes


def _words_fit_a_tube(
    text: str, rest: Sequence[Word], said: set[str], round_tubes: bool, cell: object
) -> bool:
    """Say whether the words around the sizes may stand there. The name of another profile is refused."""
    if not round_tubes and said & {*_SHAPES, "thing"} and "inner" not in said:
        return True
    named = re.match(r"([^\W\d]+)[ .-]?\d", text)  # As the RH of RH250*125*6*9.
    if named and not (round_tubes or said_in(named[1]) & _NO_PROFILE):
        raise NoTubeError(quote(cell))
    return all(word.meanings & _BESIDE_A_DIAMETER for word in rest)


def _described_sides(sizes: list[Measure], shape: str, cell: object) -> _Sides | None:
    """Return the sides that two bare numbers mean for a shape, if the shape settles them."""
    if len(sizes) != 2:
        return None
    first, second = (size.scaled for size in sizes)
    if shape == "flat" or (shape == "rectangular" and 4 * second >= first):
        return tuple(sizes)
    if shape in ("square", "rectangular") and (8 * second <= first or (4 * second < first and second <= 6)):
        return _square_with_wall(sizes, cell) if shape == "rectangular" else (sizes[0], sizes[0])
    if shape == "round":  # The other number is the wall or the inner diameter.
        return (sizes[1] if second > first else sizes[0],)
    return None


def _unclear(cell: object, readings: str, fix: str) -> InputError:
    return InputError(f"{quote(cell)} may be {readings}: {fix}, or give the column a shape in a mapping")


def _square_with_wall(sizes: Sequence[Measure], cell: object) -> _Sides:
    """Return the sides of an RHS 80x4. An 80x10 is also a usual size of a slim rectangular tube."""
    if sizes[1].scaled >= 10 and sizes[0].scaled <= 120:
        raise InputError(f"{quote(cell)} may be a square tube or a slim one: write both sides and the wall")
    return sizes[0], sizes[0]


def _may_be_inner_and_outer(sizes: Sequence[Fraction]) -> bool:
    """Say whether two sizes are close, as 20x22 and 100x90 are and the rectangle 30x40 is not."""
    lesser, greater = sorted(sizes)
    return 8 <= lesser < greater <= (1.4 if lesser % 5 or greater % 5 else 1.15) * lesser


def _sides(sizes: list[Measure], said: set[str], round_tubes: bool, cell: object, what: str) -> _Sides:
    """Return the sides that one, two or three sizes mean, by the words in their cell."""
    scaled = [size.scaled for size in sizes]
    angular, is_round = said & {"square", "rectangular", "flat"}, said & {"round", "diameter"}
    if len(sizes) == 1:
        if "square" in said:
            return sizes[0], sizes[0]
        if (is_round or round_tubes) and not angular:
            return (sizes[0],)
        fix = f"if the column holds outer diameters, give {column_text('diameter')}"
        raise InputError(f"{what} {quote(cell)} may be a nominal size", remedy=fix, option="columns")
    if len(sizes) == 3 and 2 * scaled[2] < min(scaled[:2]) and (angular or not is_round):
        return sizes[0], sizes[1]
    if len(sizes) == 2 and (sides := _two_sizes(sizes, scaled, said, cell)):
        return sides
    raise InputError(f"{what} must be a size such as Ø110, 110x3.2 or 60x40x3, not {quote(cell)}")


def _two_sizes(sizes: list[Measure], scaled: list[Fraction], said: set[str], cell: object) -> _Sides | None:
    """Tell a diameter and its wall from a width and a height."""
    first, second = sizes
    ratio = scaled[1] / scaled[0]
    if "flat" not in said and "square" in said:
        return first, first if ratio < 0.5 else second
    if "flat" not in said and "rectangular" in said and ratio <= 0.15:
        return _square_with_wall(sizes, cell)
    if said & {"flat", "rectangular"}:
        return first, second
    is_round = said & {"round", "diameter"}
    thin = ratio <= 0.125 or (ratio <= 0.25 and scaled[1] <= 6)
    if ratio < 0.5 and (is_round or "hss" in said or thin):
        return (first,)
    if is_round or ratio > 5:
        return None
    if ratio < 0.5:
        raise _unclear(cell, "a rectangle, or a diameter and its wall", "write RHS, FL or Ø before it")
    if first.unit != INCH and _may_be_inner_and_outer(scaled):
        raise _unclear(
            cell, "a rectangle, or two diameters", "write RHS before it or only the outer diameter"
        )
    return first, second


def feet_and_inches(first: object, second: object) -> str | None:
    """Return two cells as one length, or None if they are not whole feet and under 12 inches."""
    feet = _WHOLE_FEET.fullmatch("0" if is_blank(first) else str(first))
    inches = _UNDER_A_FOOT.fullmatch("0" if is_blank(second) else str(second))
    if not (feet and inches):
        return None
    return f"{feet[1]}'-{inches[1]}\"" if int(feet[1]) or inches[1].strip("0.") else "0"
