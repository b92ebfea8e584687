"""A mapping: all that has to be decided before a table can be read."""

import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from semifluid.instances.decoding import error_with_note
from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.sizes import SizeReader, SlashError
from semifluid.instances.numerals import NumberReader, is_number
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import AS_CONTAINER, BUNDLE, ROW, Measure, Unit
from semifluid.model import InputError
from semifluid.model.support.errors import option_text

from .column import ROLES, ListColumn
from .tables.sheet import SheetLine

ROW_KINDS = ("total", "sum", "remark", "unused", "charge", "no tube")
"""The kinds of rows that can be left out. A "sum" is a total that has sizes and no label."""

ANSWERS = {
    "hidden_rows": ("skip", "read"),
    "struck_rows": ("skip", "read"),
    "manual_formulas": ("read",),
    "number_formats": ("ignore",),
}
"""The keys of a mapping file that settle a doubt for which a list is refused, and their values."""

_REPLACED_BY = {
    "count": ("count", "per_bundle", "loose"),
    "diameter": ("diameter", "section", "width", "height"),
}
"""The roles that ``--count`` and ``--diameter`` replace."""


@dataclass(frozen=True)
class ListMapping:
    """What ``guessing`` infers or a mapping file states, and ``strict`` reads by."""

    options: ReaderOptions
    used: Sequence[ListColumn]
    """Of several columns with one role, the first is read and the others check it."""
    unused: Sequence[ListColumn]
    unit_columns: Mapping[int, int] = field(default_factory=dict)
    """By a column's index, that of the column with its units."""
    descriptions: Sequence[ListColumn] = ()
    """The unused columns that may say what a row is, such as "Type"."""
    wall: ListColumn | None = None
    """The unused column of wall thicknesses, which tells 80x10 from a diameter and its wall."""
    quantity_index: int | None = None
    """The count whose unit a unit price is per: "Qty" rather than "Pcs"."""
    numbers: NumberReader = field(default_factory=lambda: NumberReader([]))
    container_unit: Unit | None = None
    """That of a container which states none."""
    diameter_unit: Unit = AS_CONTAINER
    """That of a ``--diameter`` which states none."""
    leave_out: Sequence[str] = ROW_KINDS
    skip: Sequence[str] = ()
    """A row is left out if one of its cells is one of these."""
    skipped_places: Collection[str] = ()
    """The hidden or struck rows that are left out."""
    answers: Mapping[str, str] = field(default_factory=dict)
    """What a mapping file says under the keys of ``ANSWERS``."""
    places: Mapping[str | int, str] = field(default_factory=dict)
    """Where a mapping file has each key, and each column by its index. It is empty for a guess."""
    notes: Sequence[str] = ()
    _factors: dict[str, Fraction] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def _by_role(self) -> dict[str, list[ListColumn]]:
        return {role: [each for each in self.used if each.role == role] for role in ROLES}

    def all(self, role: str) -> list[ListColumn]:
        return self._by_role[role]

    def first(self, role: str) -> ListColumn | None:
        columns = self._by_role[role]
        return columns[0] if columns else None

    @cached_property
    def has_sections(self) -> bool:
        return bool(self.all("diameter") or self.all("section") or self.all("width"))

    @cached_property
    def describing(self) -> list[ListColumn]:
        """The columns that may say what a row is, with its name."""
        return [*self.all("name"), *self.descriptions]

    @cached_property
    def quantity(self) -> ListColumn | None:
        return next((each for each in self.all("count") if each.index == self.quantity_index), None)

    @property
    def unit(self) -> Unit | None:
        """The unit of the container, and so of the instance."""
        return self.options.container_unit or self.options.unit or self.container_unit

    @property
    def is_guess(self) -> bool:
        return not self.places

    @cached_property
    def missing(self) -> list[str]:
        """Which of "length", "count" and "diameter" is needed, and given by no column or option."""
        missing = []
        if not self.all("length") and not has_length_in_section(self.used):
            missing.append("length")
        if not any(column.per == ROW for column in self.all("volume")):
            if not any(map(self._gives_tubes, self.all("count"))):
                missing.append("count")
            if not (self.has_sections or self.all("volume")):
                missing.append("diameter")
        return [role for role in missing if role not in self.options.given]

    def _gives_tubes(self, count: ListColumn) -> bool:
        if count.unit == BUNDLE:
            return bool(self.all("per_bundle"))
        return count.unit is None or "length" in count.unit.kind

    def converted(self, size: Measure) -> Fraction:
        """Return a size or a volume in the instance's unit."""
        factor = self.factor(size.unit)
        return size.number if factor == 1 else size.number * factor

    def factor(self, unit: Unit | None) -> Fraction | int:
        """Return how many of the instance's unit a unit of length or volume is."""
        if unit is None or unit.kind not in ("length", "volume"):
            return 1
        if self.unit is None:
            fix = f"state one after its sizes, as in 12x2.35x2.39m, or give {option_text('unit')}"
            raise InputError(
                f"the list is in {unit.name}, but the container has no unit", remedy=fix, option="unit"
            )
        if unit.name not in self._factors:
            self._factors[unit.name] = unit.size / self.unit.size ** (3 if unit.kind == "volume" else 1)
        return self._factors[unit.name]

    def line_to_write(self, line: str) -> str:
        """Return the advice to put a line into the mapping file."""
        where = self.options.mapping or "a mapping from inspect --save-mapping"
        return f"write {line} above [columns] in {where}"

    def skip_advice(self, text: str) -> str:
        """Return the advice to leave out the rows that have this text in a cell."""
        return self.line_to_write(f"skip = [{json.dumps(text, ensure_ascii=False)}]")

    def with_remedy(self, fault: InputError, line: SheetLine, column: ListColumn | None = None) -> InputError:
        """Add to a row's fault the option or the line of the mapping that settles it."""
        places = self.places
        if fault.option == "decimal" and "decimal" in places:
            return error_with_note(fault, f" (or set decimal in {places['decimal']})")
        if column and column.index in places:
            if isinstance(fault, SlashError):  # A header that is changed no longer fits the mapping.
                remedy = "if these are inches, say so as the column's unit in the mapping"
                fault = InputError(fault.cause, remedy=remedy)
            fault = error_with_note(fault, f" (see {places[column.index]})")
        if fault.option or line.place.startswith("item"):  # An item of JSON is no row.
            return fault
        texts = [cell for cell in line.cells if type(cell) is str and not is_number(cell)]
        columns = (*self.used, *self.unused)
        texts.sort(key=lambda text: any(each.cells.count(text) > 1 for each in columns))  # Its own first.
        text = texts[0] if texts and len(texts[0]) < 60 else "TEXT"
        return error_with_note(fault, f"; to leave the row out, {self.skip_advice(text)}")


def has_length_in_section(used: Sequence[ListColumn]) -> bool:
    """Say whether the sections are such as 108x4x6000."""
    for column in used:
        for cell in column.cells[:5] if column.role in ("diameter", "section") else ():
            with suppress(InputError):
                if SizeReader(NumberReader([cell])).section(cell, "section", None, False).length:
                    return True
    return False


def without_replaced(used: list[ListColumn], options: ReaderOptions, doubts: Doubts) -> list[ListColumn]:
    """Drop the columns whose role ``--count`` or ``--diameter`` fills."""
    for option in options.given:
        for column in used:
            if column.role in _REPLACED_BY[option] and not column.is_weak:
                doubts.add(f"{option_text(option)} holds for every row, so {column.title} is not used")
        used = [column for column in used if column.role not in _REPLACED_BY[option]]
    return used
