"""The one column that a list lacks, and the unused ones that could change its meaning."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches

from semifluid.instances.formats.json_text import warn_of_unknown_keys
from semifluid.model import InputError
from semifluid.model.support.numbers import quote

from .doubts import Doubts
from .header_rows import LIST_SCORE, header_score
from .headers import SIZES, SUMS, Column, Rank
from .layout import ROLES, Layout, holds_numbers, is_row_number, sample, switch_state
from .sizes import SizeReader, looks_like_section
from .spelling import NumberReader, is_number, rough
from .tables import Sheet
from .unit_columns import cell_unit
from .units import BUNDLE, MEASURES, ROW, TUBE, Unit, unit_among
from .vocabulary import folded, meanings, words

_OPTIONS = {"count": ", or --count 1 if each row is one tube", "diameter": ", or --diameter D for all rows"}
_KNOWN_UNITS = dict.fromkeys(SIZES, "mm, cm, m, in or ft") | {"volume": "cm3, l, m3, in3 or ft3"}
_NUMBERS = (*SIZES[:-1], *SUMS, "count", "per_bundle", "min_count", "min_share")


def check_needs(sheet: Sheet, layout: Layout, given: Collection[str], choices: Mapping[str, str]) -> None:
    """Refuse a list that lacks a column, and say which of its columns may be meant."""
    missing = ["length"] * (not layout.all("length") and not _has_length_in_section(sheet, layout))
    if not missing and not any(column.per == ROW for column in layout.all("volume")):
        missing += ["count"] * (not any(_gives_tubes(each, layout) for each in layout.all("count")))
        missing += ["diameter"] * (not (layout.has_sections or layout.all("volume")))
    if missing := [role for role in missing if role not in given]:
        what = "volume, or for count and diameter" if missing[1:] else missing[0]
        if len(sheet.header.cells) == 1 and re.search(r"\S  +\S", str(sheet.header.at(0))):
            raise InputError("columns that are lined up with spaces are not read: save the list as CSV")
        chosen_first = sorted([*layout.unused, *layout.used], key=lambda each: each.rank != Rank.CHOSEN)
        for role in missing:
            for hint in _hints(role, sheet, chosen_first):
                raise InputError(f"no column for {what}: {hint}")
        shown = ", ".join(quote(cell) for cell in sheet.header.cells[:12] if cell is not None)
        fix = "give --column ROLE=HEADER, --count N or --diameter D" if missing[1:] else _fix(missing[0])
        raise InputError(f"no column for {what}{',' * len(missing[1:])} among {shown}: rename one, or {fix}")
    for column in () if layout.all("value") or "value" in choices else layout.unused:
        if column.role == "value" and column.unknown and column.rank <= Rank.LOOSE:
            fix = "give --column value=HEADER, or unit_price=HEADER, or value= for none"
            raise InputError(f"{_unclear(column)}: {fix}")


def _gives_tubes(column: Column, layout: Layout) -> bool:
    if column.unit == BUNDLE:
        return bool(layout.all("per_bundle"))
    return column.unit is None or "length" in column.unit.kind


def _has_length_in_section(sheet: Sheet, layout: Layout) -> bool:
    column = layout.first("diameter") or layout.first("section")
    for cell in sample(sheet, column)[:5] if column else ():
        with suppress(InputError):
            if SizeReader(NumberReader([cell])).section(cell, "section", None, False).length:
                return True
    return False


def _fix(role: str) -> str:
    return f"give --column {role}=HEADER{_OPTIONS.get(role, '')}"


def _unclear(column: Column) -> str:
    unknown = quote(" ".join(word.text for word in column.unknown))
    if column.role in _KNOWN_UNITS and not column.unit and all(word.bracketed for word in column.unknown):
        return f"{quote(column.header)} has the unknown unit {unknown}, and not {_KNOWN_UNITS[column.role]}"
    return f"{quote(column.header)} may be the {column.label}, but {unknown} is not understood"


def _hints(role: str, sheet: Sheet, columns: Sequence[Column]) -> Iterator[str]:
    """Yield why each column that comes close to a role does not fill it, and what to do."""
    for column in columns:
        if column.unknown and column.role in (role, *(("section", "volume") if role == "diameter" else ())):
            yield f"{_unclear(column)}: {_fix(column.role)}"
    hinter = {"length": _length_hint, "count": _count_hint, "diameter": _diameter_hint}[role]
    yield from filter(None, (hinter(column, sample(sheet, column)) for column in columns))
    for column in columns:
        if {role, "empty"} <= column.says:
            yield f"{quote(column.header)} is empty: fill it in, or {_fix(role)}"
        elif not column.role and get_close_matches(folded(column.header), [role], cutoff=0.75):
            yield f"{quote(column.header)} may be a misspelling: {_fix(role)}"


def _length_hint(column: Column, cells: Sequence[object]) -> str:
    if column.role == "count" and column.unit and "length" in column.unit.kind and "count" not in column.says:
        return f"{quote(column.header)} is taken for all tubes of a row: if it is of one, {_fix('length')}"
    return ""


def _count_hint(column: Column, cells: Sequence[object]) -> str:
    header = quote(column.header)
    if column.role == "count" and column.unit and column.unit.kind in ("weight", "volume"):
        return f"the quantity {header} is a {column.unit.kind}, not a number of tubes: add a column of pieces"
    if column.role == "per_bundle":
        return (
            f"{header} is per bundle: give --column bundles=HEADER, or count=HEADER if each row is one bundle"
        )
    if column.label == "bundles" and not column.is_weak:
        return f"{header} counts bundles: add a column of tubes per bundle, or {_fix('count')}"
    if column.role == "count" and is_row_number(cells):
        return f"{header} runs 1, 2, 3, so it is a row number: {_fix('count')}"
    if column.says <= {"number", "no"} and column.says and holds_numbers(cells) and not is_row_number(cells):
        return f"{header} may be the count, or only a numbering: {_fix('count')}"
    return ""


def _diameter_hint(column: Column, cells: Sequence[object]) -> str:
    header = quote(column.header)
    if column.role == "nominal":
        caveat = "though it is only nominal, and tubes may be thicker"
        return f"{header} may be the diameter, {caveat}: {_fix('diameter')}"
    if column.role == "inner":
        return f"{header} is the inner diameter, and the outer one is needed: {_fix('diameter')}"
    if column.role in ("width", "height"):
        other = "height" if column.role == "width" else "width"
        return f"{header} needs a {other} beside it: {_fix(other)}"
    if any(map(looks_like_section, cells)):
        return f"{header} seems to hold sections: {_fix('section')}{_OPTIONS['diameter']}"
    return ""


def check_unused(sheet: Sheet, layout: Layout, choices: Mapping[str, str], doubts: Doubts) -> None:
    """Name each unused column that could change what the list means."""
    unused = [column for column in layout.unused if column.label not in choices]
    if sheet.only_items:
        keys = [column.header for column in unused if "empty" not in column.says]
        warn_of_unknown_keys(keys, ROLES, "an item")
        for key in filter(ROLES.__contains__, keys):
            doubts.add(f"the key {quote(key)} of an item was not used")
    valueless = not layout.all("value") and "value" not in choices
    for column in unused:
        cells, header = sample(sheet, column), quote(column.header or f"column {column.index + 1}")
        if valueless and column.header and _may_hold_values(column, cells):
            cause = f"if {header} holds them, give --column value=HEADER" if cells else f"{header} is empty"
            doubts.add(f"no values were found, so volume is maximised: {cause}", kind="no values")
        elif cells and not sheet.only_items:
            numeric = holds_numbers(cells) and (column.role in _NUMBERS or "other" not in column.says)
            doubt = _numbers_doubt(column, cells, sheet, layout, choices) if numeric else ""
            if doubt := doubt or _words_doubt(column, sheet, layout.first("count"), choices):
                doubts.add(doubt if doubt.startswith(header) else f"{header} {doubt}")


def _may_hold_values(column: Column, cells: Sequence[object]) -> bool:
    if not cells:
        return "value" in column.says
    unknown = not column.role and column.says <= {"neutral", "net", "gross"}
    plain = holds_numbers(cells) and not is_row_number(cells, least=1)
    return bool(column.unknown) and (column.role == "value" or unknown) and plain


def _numbers_doubt(
    column: Column, cells: Sequence[object], sheet: Sheet, layout: Layout, choices: Mapping[str, str]
) -> str:
    count = layout.first("count")
    if column.role == "count" and choices.get("count"):
        return ""
    if column.unknown and column.role in _NUMBERS:
        taken = layout.first(column.role)
        if taken and sample(sheet, taken) == cells:
            return ""
        outcome = f"{quote(taken.header)} was read" if taken else "it was not read"
        per_one = column.role in SUMS and "per" in meanings(column.unknown[0].text.split()[0])
        label = {"value": "unit_price"}.get(column.role, f"unit_{column.role}") if per_one else column.role
        return f"{_unclear(column)}, so {outcome}: choose with --column {label}=HEADER"
    if count and "total" not in count.says and any(rough(cell) not in (1, None) for cell in cells):
        several = column.role == "factor" or (
            column.role == "count" and column.says & {"assembly", "assemblies"}
        )
        if several or (column.label == "bundles" and not column.is_weak and _is_uneven(sheet, count, column)):
            return f"was not used: if {quote(count.header)} is per one of those, add a column with the total"
    if count and "spare" in column.says and "total" not in count.says and any(map(rough, cells)):
        return f"was not used: if those are to be loaded too, add them to {quote(count.header)}"
    diameter = layout.first("diameter")
    if column.role in ("width", "height") and diameter and sample(sheet, diameter) != cells:
        return f"was not used: {quote(diameter.header)} was read as the tube's width and height"
    per_cent = (
        not column.role and column.unknown and "percent" in column.says and len(layout.all("value")) == 1
    )
    if (column.role == "discount" or (per_cent and layout.all("value")[0].per != ROW)) and any(
        map(rough, cells)
    ):
        return "was not used: if it is a discount, add a column with the net amounts"
    if column.unit and not (column.role or column.unknown):
        return "holds lengths, and was not used: write a length in one cell, as in 20'-6\""
    if count and _may_change_counts(column, cells, layout):
        fix = f"if it adds to {quote(count.header)} or multiplies it, add a column with the total"
        return f"is not understood, and was not used: {fix}"
    like = get_close_matches(folded(column.header), ROLES, n=1, cutoff=0.8) if column.unknown else []
    return f"was not used: did you mean {like[0]!r}?" if like else ""


def _may_change_counts(column: Column, cells: Sequence[object], layout: Layout) -> bool:
    """Say whether an unknown column holds small whole numbers, in a list where nothing confirms the count."""
    counts = layout.all("count")
    confirmed = "total" in counts[0].says or any(
        layout.all(role)[1:] for role in ("count", "value", "weight")
    )
    if (
        confirmed
        or counts[0].rank == Rank.CHOSEN
        or column.role
        or column.says - {"neutral"}
        or not column.unknown
    ):
        return False
    numbers = [rough(cell) or 0 for cell in cells]
    whole = all(number % 1 == 0 and number < 100 for number in numbers)
    return whole and max(numbers) > 1 and not is_row_number(cells)


def _words_doubt(column: Column, sheet: Sheet, count: Column | None, choices: Mapping[str, str]) -> str:
    """Return the doubt about a column that may switch rows off, multiply them or hold their units."""
    cells = list(dict.fromkeys(str(cell) for row in sheet.rows if (cell := row.at(column.index)) is not None))
    cells = cells[:1000]
    if "switch" not in choices:
        states = {switch_state(cell) for cell in cells}
        two_ways = states == {True, False} and not column.says - {"neutral", "stage"}
        stopped = [cell for cell in cells if "stop" in meanings(cell)]
        if two_ways or (column.says & {"switch", "stop"} and states != {None}):
            stopped += [cell for cell in cells if switch_state(cell) is ("stop" in column.says)]
        if stopped:
            fix = "give --column switch=HEADER, or delete them"
            return f"says {quote(stopped[0])} in some rows, and they were read all the same: {fix}"
        marks = states == {True} and column.unknown and not any(map(is_number, cells))
        if marks and "other" not in column.says and any(row.at(column.index) is None for row in sheet.rows):
            return "marks some rows, and all were read alike"
        if column.role == "status" and len(set(map(folded, cells))) > 1:
            return "was not used: rows were read whatever their status"
    stock = [cell for cell in cells if "stock" in meanings(cell)]
    if stock and len(stock) < len(cells):
        return (
            f"says {quote(stock[0])} in some rows, and they were read as cargo: delete them if they are none"
        )
    ranges = [cell for cell in cells if re.fullmatch(r"\d+ ?[-~] ?\d+", cell)]
    if ranges and column.says & {"bundle", "bundles"} and count and "total" not in count.says:
        return (
            f"names several bundles, as in {quote(ranges[0])}: {quote(count.header)} was read as their total"
        )
    units = [cell_unit(cell) for cell in cells]
    if (
        BUNDLE in units
        and TUBE in units
        and "unit" not in choices
        and count
        and not count.unit
        and not count.says & {"piece", "total"}
    ):
        fix = "give --column unit=HEADER"
        return f"names both pieces and bundles, but {quote(count.header)} was read as tubes: {fix}"
    measured = any(unit and unit.kind in MEASURES for unit in units) and set(cells) - set("LGT")
    mostly = 2 * sum(map(bool, units)) > len(units) and not column.says & {
        "other",
        "name",
        "code",
        "price_unit",
    }
    if "unit" not in choices and mostly and measured:
        return "holds units, and was not used: give --column unit=HEADER"
    return ""


def _is_uneven(sheet: Sheet, count: Column, bundles: Column) -> bool:
    """Say whether most rows' tubes cannot be shared evenly among their bundles."""
    pairs = [(rough(row.at(count.index)), rough(row.at(bundles.index))) for row in sheet.rows]
    uneven = [bool(tubes % number) for tubes, number in pairs if tubes and number and number > 1]
    return 2 * sum(uneven) > len(uneven)


def check_titles(sheet: Sheet, unit: Unit | None, choices: Mapping[str, str], doubts: Doubts) -> None:
    """Name a row above the header that changes the list. ``unit`` is that taken for sizes without one."""
    for line, after in zip(sheet.above, [*sheet.above[1:], sheet.header], strict=False):
        cells = [cell for cell in line.cells if cell is not None]
        heads_numbers = not any(map(is_number, cells)) and sum(map(is_number, after.cells)) > 1
        if heads_numbers and header_score(line.cells, choices) >= LIST_SCORE:
            raise InputError(
                f"{line.place} and {sheet.header.place} each start a table: keep one in the file"
            )
        text = " ".join(map(str, cells))
        found = words(text)
        says = {meaning for word in found for meaning in word.meanings}
        numbers = [int(word.text) for word in found if word.text.isdecimal()]
        named = [word for word in found if word.text not in ("in", "'") or word is found[-1]]
        stated = {own for word in named if (own := unit_among(word.meanings, "length"))}
        about_sizes = says & {"length", "section", "unit", "uom"} or "units" in text.lower()
        if unit and about_sizes and stated and unit not in stated and not numbers:
            doubts.add(
                f"{quote(text)} was not used, and sizes were read in {unit.name}: give --unit", line.place
            )
        if says & {"assemblies", "factor"} and len(numbers) == 1 and numbers[0] > 1:
            doubts.add(f"{quote(text)} was not used: the counts were not multiplied", line.place)
