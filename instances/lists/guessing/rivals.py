"""Roles that depend on the other columns: which of several counts, sections, values or names is read."""

from collections.abc import Sequence
from dataclasses import replace

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import ListColumn, Rank
from semifluid.instances.lists.sizes import bar_diameter, looks_like_section
from semifluid.instances.numerals import rough
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import ANY_VOLUME, BUNDLE, QUANTITY, ROW
from semifluid.model.support.errors import column_text

_TIMES_THE_COUNT = {"length": (1, 1e-3, 1 / 12), "weight": (1,), "volume": (1,), "per_bundle": (1,)}
"""What a "Total" may be the count times, and by which scales: mm may add up to m, and inches to ft."""


def settle_rivals(
    used: list[ListColumn], options: ReaderOptions, only_items: bool, doubts: Doubts
) -> list[ListColumn]:
    """Return the columns that stay, with the best of each role first."""
    used = _with_counts(used, doubts)
    used = _with_one_section(used)
    used = _with_values(used, options.count is not None)
    return _with_one_name(sorted(used, key=_preference), only_items or "name" in options.choices)


def _with_counts(used: list[ListColumn], doubts: Doubts) -> list[ListColumn]:
    """Drop what only looks like a count, and refuse an "N" that may as well number the rows."""
    used = _without_lone_sets(used)
    guessed = [column for column in used if column.role == "count" and not column.is_settled]
    dropped = [column for column in guessed if _is_no_count(column, guessed, used)]
    has_amount = any(column.may_be_count for column in used)
    for column in guessed:
        rising = len(column.cells) > (2 if column.index else 1) and min(column.steps, default=0) > 0
        is_number = "number" in column.says and column.is_weak and column.unit != BUNDLE
        if column not in dropped and is_number and (has_amount or rising):
            doubts.refuse(f"{column.title} may be the count, or number the rows: give {column_text('count')}")
    return [column for column in used if column not in dropped]


def _without_lone_sets(used: list[ListColumn]) -> list[ListColumn]:
    """A word such as Kpl counts sets only where pieces have a column of their own."""
    counting = [column for column in used if column.role in ("count", "per_bundle")]
    if len(counting) == 1 and counting[0].says >= {"piece", "assembly"}:
        return [replace(column, unit=None) if column.role == "count" else column for column in used]
    return used


def _is_no_count(column: ListColumn, counts: Sequence[ListColumn], used: Sequence[ListColumn]) -> bool:
    """Say whether a column numbers the rows, or has bundles or metres that cannot be made into tubes."""
    roles = {each.role for each in used}
    sure = [each for each in counts if each.unit is None and not each.is_weak and each is not column]
    if column.unit == BUNDLE:
        size_is_known = len(sure) > 1 or "per_bundle" in roles or any(each.per == BUNDLE for each in used)
        return not size_is_known or (column.is_weak and column.numbers_rows)
    if column.label == "total_length":
        return "volume" in roles and not roles & {"diameter", "section", "width"}
    return "number" in column.says and _is_row_number(column, sure)


def _is_row_number(column: ListColumn, sure: Sequence[ListColumn]) -> bool:
    """Say whether a column that is headed as a number is no count. ``sure`` has the other, clear counts."""
    if column.is_weak:  # Such as "N".
        return column.numbers_rows or (bool(sure) and "piece" not in column.says)
    # Such as "Number of item", beside a "Qty".
    beside_a_count = any("number" not in each.says for each in sure)
    return beside_a_count and (column.numbers_rows or not column.says & {"piece", "count", "total"})


def _with_one_section(used: list[ListColumn]) -> list[ListColumn]:
    """Keep the column that holds most sections, and a width only with a height."""

    def sections_in(column: ListColumn) -> int:
        cells = column.cells
        return sum(
            bool(
                type(cell) in (list, tuple)
                or looks_like_section(cell)
                or bar_diameter(cell, column.shape == "bar")
            )
            for cell in cells
        )

    roles = {column.role for column in used}
    if not {"width", "height"} <= roles:
        used = [column for column in used if column.role not in ("width", "height")]
    sections = [column for column in used if column.role == "section"]
    best = max(sections, key=lambda column: (column.is_settled, sections_in(column)), default=None)
    if best and not best.is_settled and not sections_in(best) and roles & {"volume", "diameter"}:
        best = None
    return [column for column in used if column.role != "section" or column is best]


def _with_values(used: list[ListColumn], count_given: bool) -> list[ListColumn]:
    """Settle what each price is per, and drop a "Total" that is no money."""
    counted = count_given or any(column.role == "count" for column in used)
    has_price = any(column.role == "value" and (column.per != ROW or column.is_bare) for column in used)
    has_price_unit = any(column.role == "price_unit" for column in used)
    kept = []
    for column in used:
        if column.role == "price_unit" and not has_price and not column.is_settled:
            if column.holds_numbers and "price_unit" in column.says:  # As a database calls the unit price.
                kept.append(_price(replace(column, role="value", per=QUANTITY), counted, False))
        elif column.role != "value":
            kept.append(column)
        elif not _is_other_total(column, used):
            kept.append(_price(column, counted, has_price_unit))
    return kept


def _price(column: ListColumn, counted: bool, has_price_unit: bool) -> ListColumn:
    if column.is_bare and has_price_unit:
        column = replace(column, per=QUANTITY)
    if column.per == QUANTITY and not counted and "each" not in column.says:
        return replace(column, per=ANY_VOLUME)
    return replace(column, stated=False) if column.may_be_per_100_ft else column


def _is_other_total(column: ListColumn, used: Sequence[ListColumn]) -> bool:
    """Say whether a column named only "Total" is the count times something that is no price."""
    if column.is_settled or column.says - {"total", "sum_row", "neutral", "row"}:
        return False
    for count in (each for each in used if each.role == "count"):
        for other in (each for each in used if each.role in _TIMES_THE_COUNT):
            rows = zip(*(map(rough, each.cells[:3]) for each in (column, count, other)), strict=False)
            ratios = [total / (tubes * one) for total, tubes, one in rows if total and tubes and one]
            for scale in _TIMES_THE_COUNT[other.role]:
                if ratios and all(abs(ratio / scale - 1) < 0.002 for ratio in ratios):
                    return True
    return False


def _with_one_name(used: list[ListColumn], settled: bool) -> list[ListColumn]:
    """Keep the best column of names. Without any, a section such as CHS 60.3x3.2 is the name."""
    first = {column.role: column for column in reversed(used)}
    if "name" in first:
        return [column for column in used if column.role != "name" or column is first["name"]]
    if "section" in first and not settled and not first.keys() & {"volume", "diameter"}:
        return [*used, replace(first["section"], role="name")]
    return used


def _preference(column: ListColumn) -> tuple[object, ...]:
    """Return the key that sorts the columns of one role. Each part is false, or low, for the better one."""
    says = column.says
    parts: tuple[object, ...]
    if column.role == "count":
        parts = bool(column.unit), "length" in says, "total" not in says, column.is_weak
    elif column.role == "value":
        parts = (
            max(column.rank, Rank.USUAL),
            "gross" in says,
            column.per != ROW,
            "volume" not in column.per.kind,
        )
    elif column.role == "weight":
        parts = "gross" not in says, "estimated" in says, column.per != ROW, not column.stated
    else:
        parts = (column.is_weak and column.role not in ("name", "volume"),)
    return not column.is_settled, *parts, column.rank
