"""A column of an item list: its role, its unit, and its first cells."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import pairwise

from semifluid.instances.notation.vocabulary import Word
from semifluid.instances.numerals import is_number, rough
from semifluid.instances.units import ANY_LENGTH, ANY_VOLUME, BUNDLE, QUANTITY, ROW, Unit
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.numbers import quote

from .tables.sheet import Uncalculated

ROLES = (
    "name", "length", "inches", "volume", "unit_volume", "count", "total_length", "bundles", "per_bundle",
    "loose", "diameter", "section", "width", "height", "value", "unit_value", "unit_price", "price_unit",
    "discount", "currency", "weight", "unit_weight", "min_count", "min_share", *SHARE_RULES, "unit", "switch",
    "stop",
)  # fmt: skip
"""The roles as the user names them."""

SIZES = ("length", "diameter", "width", "height", "section")
SUMS = ("volume", "weight", "value")
"""What a row has in all, and may also state per tube, bundle, length or weight."""
_CASES = {
    "bundles": ("count", ROW),
    "total_length": ("count", ROW),
    "unit_value": ("value", ANY_VOLUME),
    "unit_price": ("value", QUANTITY),
    "unit_volume": ("volume", QUANTITY),
    "unit_weight": ("weight", QUANTITY),
}


def role_of(label: str) -> str:
    """Return the role that a label such as "unit_price" is a case of."""
    return _CASES[label][0] if label in _CASES else label


class Rank(IntEnum):
    """How sure a column's role is: the user gave it, or the header names it more or less plainly."""

    MAPPED = -1
    CHOSEN = 0
    OWN_NAME = 1
    USUAL = 2
    LOOSE = 3
    KNOWN = 4
    GUESSED = 5


@dataclass(frozen=True)
class ListColumn:
    """How a column is read. ``role`` is empty where no packing depends on it."""

    header: str
    role: str = ""
    rank: Rank = Rank.KNOWN
    unit: Unit | None = None
    """That of the cells which state none."""
    assumed: bool = False
    """Whether the unit is not the header's own."""
    per: Unit = ROW
    """What a volume, a weight or a value is per."""
    stated: bool = False
    """Whether there is no doubt about ``per``."""
    shape: str = ""
    """That of a section whose cell has only numbers."""
    only_checks: bool = False
    """Whether another column is read in its place, so that a difference is a doubt and no error."""
    says: frozenset[str] = frozenset()
    """The meanings of all the header's words."""
    unknown: tuple[Word, ...] = ()
    """The header's words that are not understood."""
    index: int = -1
    cells: tuple[object, ...] = field(default=(), compare=False)
    """The first cells that are not blank."""

    @property
    def label(self) -> str:
        """The role as the user names it."""
        if self.role == "count" and self.unit == BUNDLE:
            return "bundles"
        if self.role == "count" and "length" in self.says:
            return "total_length"
        if self.role not in SUMS or self.per == ROW:
            return self.role
        return "unit_price" if self.role == "value" and "volume" not in self.per.kind else f"unit_{self.role}"

    def labelled(self, label: str) -> "ListColumn":
        """Return the column with the role that the user names."""
        role, per = _CASES.get(label, (label, ROW))
        column = replace(self, role=role, per=per if role in SUMS else self.per)
        if label == "total_length":
            return replace(column, unit=self.unit or ANY_LENGTH, says=self.says | {"length"})
        return replace(column, unit=BUNDLE) if label == "bundles" else column

    @property
    def lacks_unit(self) -> bool:
        """Whether it holds sizes or volumes, and its header states no unit."""
        return self.role in (*SIZES, "volume") and self.unit is None

    @property
    def title(self) -> str:
        """The header as a message shows it."""
        return quote(self.header or f"column {self.index + 1}")

    @property
    def is_settled(self) -> bool:
        """Whether the user gave its role."""
        return self.rank <= Rank.CHOSEN

    @property
    def is_weak(self) -> bool:
        """Whether the header may well mean something else, as "N" may."""
        return self.rank in (Rank.LOOSE, Rank.GUESSED)

    @property
    def may_be_per_100_ft(self) -> bool:
        """Whether it is per CFT, which is a cubic foot to a forwarder and 100 ft to a tube mill."""
        return self.per.name == "ft3" and "cft" in self.header.casefold()

    @property
    def may_be_count(self) -> bool:
        """Whether it is a plain "Amount" of whole numbers."""
        plain = self.role == "value" and self.says - {"neutral"} == {"amount"} and not self.is_settled
        return plain and all((rough(cell) or 0) % 1 == 0 for cell in self.cells)

    @property
    def is_bare(self) -> bool:
        """Whether it is a price or a weight that could as well be per tube as of the row."""
        vague = self.role == "weight" or ("price" in self.says and not self.says & {"value", "amount"})
        return vague and self.per == ROW and not self.stated

    @property
    def holds_numbers(self) -> bool:
        numbers = sum(
            isinstance(cell, Uncalculated) or (is_number(cell) and type(cell) is not bool)
            for cell in self.cells
        )
        return bool(self.cells) and 2 * numbers >= len(self.cells)

    @property
    def steps(self) -> list[float]:
        """The differences between one of its numbers and the next."""
        numbers = [number for cell in self.cells if (number := rough(cell)) is not None]
        return [after - before for before, after in pairwise(numbers)]

    @property
    def numbers_rows(self) -> bool:
        """Whether its cells run 1, 2, 3, perhaps with a gap or a new start."""
        steps = self.steps
        begun = len(steps) > 1 or (bool(steps) and rough(self.cells[0]) == 1)
        return begun and 10 * steps.count(1) >= 7 * len(steps)

    def unclear(self) -> str:
        """Say which word of the header is not understood."""
        unknown = quote(" ".join(word.text for word in self.unknown))
        if self.lacks_unit and all(word.bracketed for word in self.unknown):
            known = "cm3, l, m3, in3 or ft3" if self.role == "volume" else "mm, cm, m, in or ft"
            return f"{self.title} has the unknown unit {unknown}, and not {known}"
        return f"{self.title} may be the {self.label}, but {unknown} is not understood"
