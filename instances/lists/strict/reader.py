"""``read_by``: the items of a table, by a mapping."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.sizes import given_section
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.instances.units import AS_CONTAINER, PERCENT, Measure, Unit
from semifluid.model import Constraint, InputError, Item
from semifluid.model.constraints import MAX_CONSTRAINTS

from .cells import ItemRow
from .facts import Facts
from .items import make_item, row_facts
from .rows import LeftOut, SortedRows


@dataclass(frozen=True)
class ListReading:
    """A list as it was read. Unless there are faults, each of the ``rows`` has its facts and its item."""

    sheet: Sheet
    mapping: ListMapping
    rows: Sequence[ItemRow]
    left_out: Sequence[LeftOut]
    facts: Sequence[Facts]
    items: Sequence[Item]
    constraints: Sequence[Constraint]

    @property
    def goods_left_out(self) -> tuple[str, ...]:
        """The places of the rows with goods that the mapping or a column such as "Include" leaves out."""
        return tuple(row.line.place for row in self.left_out if row.has_goods)

    def guessed_unit(self, size: str) -> Unit | None:
        """Return the unit that was taken for the bare "length" or "diameter", if nobody gave one."""
        if self.mapping.options.unit:
            return None
        if size == "diameter" and self.mapping.options.diameter is not None:
            bare = given_section(self.mapping.options.diameter, None).sides[0].unit is None
            return self.mapping.diameter_unit if bare and self.mapping.is_guess else None
        roles = ("length",) if size == "length" and self.mapping.all("length") else SIZES[1:]
        for column in (each for role in roles for each in self.mapping.all(role)[:1]):
            if column.unit is AS_CONTAINER:
                return self.mapping.unit
            if column.assumed and self.mapping.is_guess:
                return column.unit
        return None

    def pairs(self) -> Iterator[tuple[ItemRow, Item]]:
        return zip(self.rows, self.items, strict=True)


def read_by(sheet: Sheet, mapping: ListMapping, doubts: Doubts) -> ListReading:
    """Read the rows that are items, and say why each other one is left out."""
    rows = SortedRows(sheet, mapping, doubts)
    # Where a column is missing, that is the one fault of every row.
    row_faults = Doubts(tolerant=True) if mapping.missing else doubts
    facts, items, constraints = [], list[Item](), list[Constraint]()
    for row in rows.items:
        try:
            own = row_facts(mapping, row, doubts)
            items.append(make_item(own))
            facts.append(own)
            for column, measure in facts[-1].measures("min_count") + facts[-1].measures("min_share"):
                if measure.number:
                    constraints.append(_least_amount(column.role, measure, len(items) - 1, items[-1]))
            if len(constraints) > MAX_CONSTRAINTS:
                raise InputError(f"more least amounts than the limit of {MAX_CONSTRAINTS} constraints")
        except InputError as error:
            row_faults.refuse(mapping.with_remedy(error, row.line), row.place)
    return ListReading(sheet, mapping, rows.items, rows.left_out, facts, items, constraints)


def _least_amount(role: str, measure: Measure, index: int, item: Item) -> Constraint:
    whole = item.count if role == "min_count" else 1
    least = measure.scaled
    if whole is None or measure.unit not in (None, PERCENT):
        raise InputError("min_count needs a count, and both must be in tubes")
    if least > whole:
        most = f"the count of {whole}" if role == "min_count" else "1: write a share as 0.5 or 50%"
        raise InputError(f"{role} is above {most}")
    return Constraint({index: whole}, min=least, name=f"{role} of {item.name or index}")
