"""What is known of one row, and what each of its columns makes of a total."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import ListColumn, Rank
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.units import ROW, Measure, Unit
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import decimal_text

from .cells import ItemRow

_NEEDS = {"weight": "a weight", "bundle": "a number of bundles", "length": "a count, and lengths with a unit"}


class Statement(NamedTuple):
    """What one column makes of a row's volume, weight or value, taking its number to be ``per`` something."""

    column: ListColumn
    total: Fraction
    per: Unit
    measure: Measure

    def agrees(self, other: "Statement", share: float) -> bool:
        """Say whether two totals are within a share of each other, apart from rounding in the last digit."""
        if self.total == other.total:
            return True
        rounded = [each.measure for each in (self, other) if each.measure.number.denominator > 1]
        rounding = sum(min(measure.slack / measure.number, 0.05) for measure in rounded)
        return abs(self.total - other.total) / max(self.total, other.total) <= share + rounding

    def __str__(self) -> str:
        return f"{decimal_text(self.total, 7)} by {self.column.title}"


def surest(stated: Sequence[Statement]) -> Statement:
    """Return the statement that the others are checked against: an amount rather than a price."""
    return min(stated, key=lambda said: (said.column.is_bare, said.per is not ROW, not said.column.stated))


@dataclass
class Facts:
    """A row's numbers as they become known, in the instance's unit and in kg."""

    mapping: ListMapping
    doubts: Doubts
    row: ItemRow
    length: Fraction
    sides: Sequence[Fraction]
    count: Fraction | None = None
    bundles: Fraction | None = None
    volume: Fraction | None = None
    weight: Fraction | None = None
    discounts: Sequence[Fraction] = ()
    """The factors that its discount may mean: 15 is per cent, and 0.15 may be a share."""

    def measures(self, role: str) -> list[tuple[ListColumn, Measure]]:
        """Return the columns of a role that have a number in this row, each with that number."""
        own = self.row.measures
        return [(column, own[column.index]) for column in self.mapping.all(role) if column.index in own]

    def statements(self, role: str) -> list[Statement]:
        """Return what each column makes of the volume, weight or value. A quantity may be a weight."""
        stated = [said for column in self.mapping.all(role) if (said := self.statement(column))]
        for column, measure in self.measures("count") if role == "weight" else ():
            if measure.unit and measure.unit.kind == "weight":
                stated.append(Statement(column, measure.scaled, ROW, measure))
        return stated

    def unmet_need(self, role: str) -> str:
        """Say why a number that the row has gave no statement, if there is such a one."""
        for column, measure in self.measures(role):
            per = measure.per or column.per
            return f"{column.title} is per {per.name}, which needs {_NEEDS.get(per.kind, 'a count')}"
        return ""

    def differ(self, first: ListColumn, other: ListColumn, how: str = "") -> None:
        """Refuse two columns that contradict each other, unless the user has said which one is read."""
        both = how or f"{first.title} and {other.title} could both be the {first.role}"
        if first.rank == Rank.CHOSEN != other.rank and first.label == first.role:
            return
        if not (other.only_checks and other.is_settled):
            raise InputError(both, remedy=f"choose with {column_text(first.role)}", option="columns")
        self.doubts.add(f"{both}: {other.title} is only a check", self.row.place, ("check", other.index))

    def statement(self, column: ListColumn, per: Unit | None = None) -> Statement | None:
        measure = self.row.measures.get(column.index)
        if measure is None:
            return None
        per = per or measure.per or column.per
        number = self.mapping.converted(measure) if column.role == "volume" else measure.number
        if column.role == "weight":
            number = measure.scaled
        if per is ROW:
            return Statement(column, number, per, measure)
        times = self._times(per)
        return None if times is None else Statement(column, number * times, per, measure)

    def _times(self, per: Unit) -> Fraction | None:
        """Return how many of what a number is per the row has, if that is known."""
        if "volume" in per.kind:
            return None if self.volume is None else self.volume / self.mapping.factor(per)
        if per.kind == "quantity":
            column = self.mapping.quantity
            measure = self.row.measures.get(column.index) if column else None
            amount = measure.number if measure else self.count
        elif per.kind == "length":
            unit = self.mapping.unit
            amount = None if self.count is None or not unit else self.count * self.length * unit.size
        else:
            known = {"row": Fraction(1), "tube": self.count, "bundle": self.bundles, "weight": self.weight}
            amount = known[per.kind]
        return amount if amount is None or per.size == 1 else amount / per.size
