"""A packing as text for people."""

import math
from collections import Counter

from .packing import Packing
from .support.numbers import decimal_text
from .support.text import aligned, percent, printable

SUMMARY_ITEMS = 100
"""The most items that a summary lists by default."""

TUBE_CAVEAT = "Tube counts are rounded down. The fluid model only approximates real tubes."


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
