"""Where the header of a table is, and a header of several rows as one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from semifluid.instances.lists.column import SIZES, SUMS, ListColumn
from semifluid.instances.lists.tables.sheet import LIST_SCORE, Sheet, SheetLine
from semifluid.instances.notation.vocabulary import LONGEST_TEXT, folded, words
from semifluid.instances.numerals import is_number
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

from .meanings import chosen_as, read_header

_MAIN_ROLES = {*SIZES, "name", "count", "volume", "value"}
_QUALIFYING = {"total", "each", "bundle", "assembly", "inner", "nominal"}


def chosen_columns(every: Sequence[ListColumn], choices: Mapping[str, str]) -> list[ListColumn]:
    """Return the columns that ``--column`` names, with their roles. An empty header names none."""
    chosen = []
    for label, header in (choice for choice in choices.items() if choice[1]):
        named = [column for column in every if folded(column.header) == folded(header)]
        named = named or [column for column in every if _is_chosen(column.header, header)]
        if not named:
            raise InputError(
                f"there is no column {quote(header)}", places=[column_text(label, None)], option="columns"
            )
        chosen += [chosen_as(column, label) for column in named]
    return chosen


def _is_chosen(header: str, choice: str) -> bool:
    """Say whether ``--column`` names a header, perhaps without its unit."""
    whole, wanted = folded(header), folded(choice)
    unit = r"\s*[(\[].*|[\s_,/]+(in )?\w{1,3}$"
    return wanted in (whole, re.sub(unit, "", whole), re.sub(r"[_.:*#-]", " ", whole).strip())


def header_score(cells: Sequence[object], choices: Mapping[str, str]) -> int:
    """Return how well a row would do as the header: its number of roles, and ten more with a length."""
    roles, unclear = set[str](), set[str]()
    for cell in cells[:1000]:
        if (
            type(cell) is str
            and len(cell) <= LONGEST_TEXT
            and not (is_number(cell) or re.search(r"[;\t|]", cell))
        ):
            column = read_header(cell)
            chosen = {role for role, header in choices.items() if header and _is_chosen(cell, header)}
            (unclear if column.unknown and not chosen else roles).update(
                chosen or {column.role} & _MAIN_ROLES
            )
    return len(roles) + (10 if "length" in roles else 1 if "length" in unclear else 0)


def best_header(rows: Sequence[SheetLine], choices: Mapping[str, str]) -> tuple[int, int]:
    """Return the score and the index of the first row that does best as the header."""
    scores = [header_score(row.cells, choices) for row in rows]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def with_one_header(sheet: Sheet) -> Sheet:
    """Join the header with a row of group titles above it, and with rows of parts or units under it."""
    header, rows, above, tiers = sheet.header, sheet.rows, sheet.above, [sheet.header]
    if above and _is_upper_tier(above[-1]):
        tiers.append(above[-1])
        header, above = header._replace(cells=_joined(above[-1], header, sheet, titles=True)), above[:-1]
    while rows and len(tiers) < 4 and _is_lower_tier(rows[0], header):
        tiers.append(rows[0])
        header, rows = header._replace(cells=_joined(header, rows[0], sheet)), rows[1:]
    repeated = [list(tier.cells) for tier in tiers]
    return replace(sheet, header=header, above=above, rows=[row for row in rows if row.cells not in repeated])


def _texts(line: SheetLine) -> dict[int, str]:
    """Return a row's cells by their index, or nothing if one of them is a number."""
    cells = {at: cell for at, cell in enumerate(line.cells) if cell is not None}
    texts = {at: cell for at, cell in cells.items() if type(cell) is str and not is_number(cell)}
    return texts if len(texts) == len(cells) else {}


def _is_known(text: str) -> bool:
    return all(word.meanings for word in words(text))


def _is_upper_tier(line: SheetLine) -> bool:
    texts = _texts(line)
    return any(at > 0 for at in texts) and not any(":" in text for text in texts.values())


def _is_lower_tier(line: SheetLine, header: SheetLine) -> bool:
    texts = [
        text for at, text in _texts(line).items() if read_header(str(header.at(at) or "")).role != "name"
    ]
    known = [text for text in texts if _is_known(text)]
    if len(texts) == 1:
        return bool(known) and (not words(texts[0]) or read_header(texts[0], "count").unit is not None)
    return bool(known) and 2 * len(known) >= len(texts) and list(line.cells) != list(header.cells)


def _joined(upper: SheetLine, lower: SheetLine, sheet: Sheet, titles: bool = False) -> list[object]:
    """Join two rows cell by cell. ``titles`` says that the upper one may be no part of the header."""
    cells: list[object] = []
    group = None
    for at in range(max(len(upper.cells), len(lower.cells))):
        own, below = upper.at(at) or sheet.merged.get((upper.place, at)), lower.at(at)
        group = own or (group if below and _goes_on(str(group), str(below)) else None)
        if below is None or not words(str(below)):
            cells.append(upper.at(at))
        elif group is None or (titles and not _is_title(str(group))):
            cells.append(below)
        else:
            cells.append(_joined_cell(str(group), str(below)))
    return cells


def _goes_on(group: str, below: str) -> bool:
    """Say whether a title, which was perhaps merged before the table was saved as text, covers a cell."""
    column = read_header(below)
    if column.role in SIZES and not column.unknown:
        return read_header(group).role == "section"
    return not _has_noun(below) and _is_known(below) and "other" not in column.says


def _has_noun(header: str) -> bool:
    column = read_header(header)
    return column.role in column.says or bool(column.says & {"price", "amount", "code", "other"})


def _joined_cell(upper: str, lower: str) -> str:
    """Return the header of a cell under a title: "Weight" and "kg" give "Weight (kg)"."""
    title, alone = read_header(upper), read_header(lower)
    if title.role == "section" and alone.role in SIZES and not alone.unknown:
        return f"{lower} ({title.unit.name})" if title.unit and not alone.unit else lower
    if not _has_noun(lower):
        stands_alone = alone.role in (*SIZES, "count") and not alone.unit and title.role != alone.role
        counts = alone.role == "per_bundle" or "bundles" in alone.says or {"total", "piece"} <= alone.says
        if (counts or (stands_alone and not _has_noun(upper))) and not title.says & _QUALIFYING:
            return lower
        return f"{upper} ({lower.strip('()[]')})"
    both = read_header(f"{upper} {lower}")
    return both.header if title.says & _QUALIFYING or (both.role and not both.unknown) else lower


def _is_title(text: str) -> bool:
    """Say whether a cell above the header can say something about the column under it."""
    column = read_header(text)
    about = column.role in (*SIZES, *SUMS, "count") or bool(column.says & _QUALIFYING)
    return about and _is_known(text) and "other" not in column.says


def check_one_table(sheet: Sheet, choices: Mapping[str, str]) -> None:
    """Refuse a table that has another one above it."""
    for line, after in pairwise([*sheet.above, sheet.header]):
        heads_numbers = not any(map(is_number, line.cells)) and sum(map(is_number, after.cells)) > 1
        if heads_numbers and header_score(line.cells, choices) >= LIST_SCORE:
            raise InputError(
                f"{line.place} and {sheet.header.place} each start a table: keep one in the file"
            )
