"""What ``semifluid inspect`` shows: how a list is read, and what stands in the way."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, counted, printable

from .notes import column_roles, general_notes
from .strict.reader import ListReading

_MOST_LINES = 50
_MOST_PLACES = 10


@dataclass(frozen=True)
class Inspection:
    """A list as far as it can be read. With any of the ``faults``, ``read`` refuses it."""

    name: str
    reading: ListReading
    doubts: Sequence[str]
    faults: Sequence[str]

    def __str__(self) -> str:
        reading, sheet = self.reading, self.reading.sheet
        left_out = [
            f"{line.place} {why.why}: {first_values(line.cells, 4)}" for line, why in reading.left_out
        ]
        titles = [f"{line.place} is above the header: {first_values(line.cells, 4)}" for line in sheet.above]
        parts = [
            [f"The header is in {sheet.header.place}." if sheet.has_header else "There is no header."],
            aligned(list(self._columns()), "<<<<"),
            _listed("Notes", general_notes(reading)),
            _listed("Rows left out", [*titles, *left_out]),
            [self._totals()],
            _listed("Doubts", self.doubts),
            _listed("Faults, for which the list is refused", _grouped(self.faults)),
        ]
        if reading.mapping.options.container is None:
            parts.append([f"To check the sizes against a container, give {option_text('container')}."])
        return "\n\n".join("\n".join(part) for part in parts if part)

    def _columns(self) -> Iterator[list[str]]:
        mapping, roles = self.reading.mapping, column_roles(self.reading)
        yield ["column", "role", "unit", "first values"]
        for index, column in sorted({each.index: each for each in (*mapping.unused, *mapping.used)}.items()):
            own = [(role, how) for each, role, how in roles if each.index == index] or [("not used", "")]
            header = printable(" ".join(column.header.split()) or column.title, 40)
            how = "".join(how for _, how in own)
            yield [header, " and ".join(role for role, _ in own), printable(how), first_values(column.cells)]
        for role in mapping.missing:
            yield ["MISSING", role, "", ""]

    def _totals(self) -> str:
        rows, facts = self.reading.rows, self.reading.facts
        parts = [counted(len(rows), "item")]
        counts = [each.count for each in facts if each.count is not None]
        if not facts and (count := self.reading.mapping.first("count")):  # As where the length is missing.
            measures = (row.measures.get(count.index) for row in rows)
            counts = [each.number for each in measures if each and each.unit is None]
        weights = [each.weight for each in facts if each.weight is not None]
        for numbers, unit, what in ((counts, "tubes", "counts"), (weights, "kg", "weights")):
            total = f"{decimal_text(sum(numbers), 12)} {unit}" if numbers else f"no {what}"
            parts.append(f"{total} in {len(numbers)} of them" if 0 < len(numbers) < len(rows) else total)
        return f"Totals: {', '.join(parts)}"


def first_values(cells: Iterable[object], most: int = 3) -> str:
    """Return the first cells that are not empty, as one short line."""
    filled = [printable(str(cell), 24) for cell in cells if cell is not None]
    return " | ".join(filled[:most])


def _grouped(faults: Sequence[str]) -> list[str]:
    """Give a fault that many rows have in the same words one line, so that it does not bury the others."""
    places: dict[str, list[str]] = {}
    for fault in faults:
        place, colon, message = fault.partition(": ")
        places.setdefault(colon + message, []).append(place)
    lines = []
    for message, own in places.items():
        more = f" and {len(own) - _MOST_PLACES} more" if own[_MOST_PLACES:] else ""
        lines.append(f"{', '.join(own[:_MOST_PLACES])}{more}{message}")
    return lines


def _listed(title: str, lines: Sequence[str]) -> list[str]:
    more = [f"and {len(lines) - _MOST_LINES} more"] if lines[_MOST_LINES:] else []
    return [f"{title}:", *(f"  {printable(line)}" for line in (*lines[:_MOST_LINES], *more))] if lines else []
