"""A packing as text for people."""

import math
from collections import Counter

from .packing import Packing
from .support.numbers import decimal_text
from .support.text import aligned, percent, printable

SUMMARY_ITEMS = 100
"""The most items that a summary lists by default."""

TUBE_CAVEAT = "Tube counts are rounded down. The fluid model only approximates real tubes."


def describe_load(packing: Packing, max_items: int | None) -> list[str]:
    """Return the paragraphs of a summary that say what is packed."""
    instance = packing.instance
    paragraphs = [constraint_table(packing, max_items)] if instance.constraints else []
    return [*paragraphs, item_table(packing, max_items)] if instance.items else paragraphs


def constraint_table(packing: Packing, most: int | None = SUMMARY_ITEMS) -> str:
    """Return each constraint's use and slack."""
    constraints, shares = packing.instance.constraints, packing.shares
    rows = [["constraint", "min", "use", "max", "slack"]]
    for constraint in constraints[:most]:
        figures = constraint.min, constraint.use(shares), constraint.max, constraint.slack(shares)
        cells = ("" if figure is None else decimal_text(figure, 7) for figure in figures)
        rows.append([printable(constraint.name or "", 40), *cells])
    rest = len(constraints) + 1 - len(rows)
    return "\n".join([*aligned(rows, "<>>>>"), *[f"and {rest} more"] * (rest > 0)])


def item_table(packing: Packing, max_items: int | None = SUMMARY_ITEMS) -> str:
    """Return the share packed of each item, with its tubes where their count is known."""
    items, shares = packing.instance.items, packing.shares
    pieces = Counter(piece.item for piece in packing)
    named = any(item.name for item in items)
    tubes = any(item.count is not None for item in items)
    rows = [["item", *["name"] * named, "length", "pieces", "packed", *["tubes"] * tubes]]
    for index, item in enumerate(items[:max_items]):
        row = [str(index), *[printable(item.name or "", 40)] * named, decimal_text(item.length, 6)]
        row += [str(pieces[index]), percent(shares[index])]
        if tubes:
            row.append(
                "" if item.count is None else f"{math.floor(item.count * shares[index])} of {item.count}"
            )
        rows.append(row)
    lines = aligned(rows, ">" + "<" * named + ">" * (3 + tubes))
    if rest := shares[len(rows) - 1 :]:
        whole, none = rest.count(1), rest.count(0)
        lines.append(
            f"and {len(rest)} more: {whole} whole, {len(rest) - whole - none} in part, {none} left out"
        )
    return "\n".join([*lines, TUBE_CAVEAT] if tubes else lines)
