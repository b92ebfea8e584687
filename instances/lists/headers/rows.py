"""Where the header of a table is, and a header of several rows as one."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from semifluid.instances.lists.column import SIZES, SUMS, ListColumn
from semifluid.instances.lists.tables.sheet import LIST_SCORE, NO_HEADER, Sheet, SheetLine
from semifluid.instances.notation.vocabulary import LONGEST_TEXT, folded, words
from semifluid.instances.numerals import is_number
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

from .meanings import chosen_as, read_header, table_columns

_MAIN_ROLES = {*SIZES, "name", "count", "volume", "value"}
_QUALIFYING = {"total", "each", "bundle", "assembly", "inner", "nominal"}
_LENGTH_SCORE = 10
_SIZE = re.compile(r"\D{0,4}\d[\d.,/]*(?: ?[x\u00d7*] ?[\d.,]+)* ?(?:mm|cm|m|in|ft|[\"'])?", re.IGNORECASE)


def column_keys(headers: Sequence[object]) -> list[str]:
    """Return the name of each column in a mapping file. A second "Qty" is "Qty #2"."""
    keys, seen = [], Counter[str]()
    for number, header in enumerate(headers, 1):
        key = " ".join(str("" if header is None else header).split()) or f"column {number}"
        seen[folded(key)] += 1
        keys.append(key if seen[folded(key)] == 1 else f"{key} #{seen[folded(key)]}")
    return keys


def place_index(choice: str) -> int | None:
    """Return the index of a column that is named by its place, as in "column 3"."""
    match = re.fullmatch(r"column ?([1-9][0-9]{0,4})", folded(choice))
    return int(match[1]) - 1 if match else None


def chosen_columns(every: Sequence[ListColumn], choices: Mapping[str, str]) -> list[ListColumn]:
    """Return the columns that ``--column`` names, with their roles. An empty header names none."""
    chosen = []
    for label, header in (choice for choice in choices.items() if choice[1]):
        named = [column for column in every if folded(column.header) == folded(header)]
        named = named or [column for column in every if _is_chosen(column.header, header)]
        named = named or [column for column in every if column.index == place_index(header)]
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
    return len(roles) + (_LENGTH_SCORE if "length" in roles else 1 if "length" in unclear else 0)


def best_header(rows: Sequence[SheetLine], choices: Mapping[str, str]) -> tuple[int, int]:
    """Return the score and the index of the first row that does best as the header, or ``NO_HEADER``."""
    scores = [header_score(row.cells, choices) for row in rows]
    data = [at for at, row in enumerate(rows) if _is_data(row, scores[at], choices)]
    for at in data:
        scores[at] = 0
    best = max(scores, default=0)
    if best > 1 or not data:
        return best, scores.index(best) if rows else 0
    # Next to no word is known. A header is then a row above the numbers that is more than a title.
    widths = [sum(cell is not None for cell in row.cells) for row in rows]
    headers = [at for at in range(data[0]) if widths[at] >= min(2, widths[data[0]])]
    return best, max(headers, key=lambda at: (scores[at], widths[at]), default=NO_HEADER)


def _is_data(row: SheetLine, score: int, choices: Mapping[str, str]) -> bool:
    """Say whether a row is one of numbers, though a name in it may also be a word for a role."""
    sizes = [place_index(header) for role, header in choices.items() if role in SIZES]
    if any(is_number(row.at(index)) for index in sizes if index is not None):
        return True
    corner = read_header(str(row.at(0))[:LONGEST_TEXT])
    if corner.role in SIZES and not corner.unknown and len(corner.header) > 1:  # That of a cross table.
        return False
    return score < _LENGTH_SCORE and sum(map(is_number, row.cells)) >= max(score, 1)


def with_one_header(sheet: Sheet) -> Sheet:
    """Join the header with a row of group titles above it, and with rows of parts or units under it."""
    if not sheet.has_header:
        return sheet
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


def check_layout(sheet: Sheet, choices: Mapping[str, str]) -> None:
    """Refuse a table whose header cannot say what its columns are."""
    if not sheet.has_header:
        if not any(place_index(header) is not None for header in choices.values()):
            example = column_text("length", '"column 3"')
            fix = f"add one, or name each column by its place, as in {example}"
            raise InputError(f"{sheet.header.place} holds numbers, so there is no header", remedy=fix)
    elif sizes := _sizes_in_header(sheet, choices):
        shown = ", ".join(column.title for column in sizes[:4])
        raise InputError(
            f"this is a cross table, with a column of counts for each of {shown}",
            places=[sheet.header.place],
            remedy="give each size its own rows, under one column each for length, diameter and count",
        )


def _sizes_in_header(sheet: Sheet, choices: Mapping[str, str]) -> list[ListColumn]:
    """Return the columns such as "D10" and "D13", if no other gives what they do: a size and its count."""
    every = table_columns(sheet)
    sizes = [column for column in every if _SIZE.fullmatch(column.header[:40]) and column.holds_numbers]
    chosen = [column for column in chosen_columns(every, choices) if column.role in SIZES]
    others = [column for column in every if column not in sizes and not column.unknown]
    roles = {column.role for column in (*others, *chosen)}
    has_sizes = "volume" in roles or ("length" in roles and bool(roles & set(SIZES[1:])))
    counted = any(column.role in ("count", "volume") and "total" not in column.says for column in others)
    return (
        [] if len(sizes) < 2 or counted or (has_sizes and ("count" in roles or "count" in choices)) else sizes
    )


def check_one_table(sheet: Sheet, choices: Mapping[str, str]) -> None:
    """Refuse a table that has another one above it."""
    for line, after in pairwise([*sheet.above, sheet.header]):
        heads_numbers = not any(map(is_number, line.cells)) and sum(map(is_number, after.cells)) > 1
        if heads_numbers and header_score(line.cells, choices) >= LIST_SCORE:
            raise InputError(
                f"{line.place} and {sheet.header.place} each start a table: keep one in the file"
            )
