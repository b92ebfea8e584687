"""A result as text for people."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from .packing import Packing
from .support.numbers import decimal_text

if TYPE_CHECKING:
    from .result import Result

SUMMARY_ITEMS = 100
"""The most items that a summary lists by default."""

TUBE_CAVEAT = "Tube counts are rounded down. The fluid model only approximates real tubes."

_UNSAFE = frozenset({"Cc", "Cs", "Zl", "Zp"})
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str, most: int | None = None) -> str:
    r"""Return text as one line that cannot steer a terminal, cut to at most so many characters.

    >>> print(printable("a\x1b[31m"), printable("Conduit 50", 8))
    a\x1b[31m Condu...
    """
    if not text.isprintable():
        text = "".join(
            ascii(letter)[1:-1]
            if letter in _REORDERING or unicodedata.category(letter) in _UNSAFE
            else letter
            for letter in text
        )
    return text if most is None or len(text) <= most else text[: most - 3] + "..."


def percent(share: Fraction) -> str:
    """Return a share to one decimal. Only nothing shows as 0% and only everything as 100%."""
    if share in (0, 1):
        return f"{share * 100}%"
    return f"{min(max(float(share), 0.001), 0.999):.1%}"


def summarise(result: "Result", max_items: int | None) -> str:
    """Return a result's figures, then the table of its items."""
    packing, instance = result.packing, result.packing.instance
    figures = {
        "instance": f"{printable(instance.name, 80)}: {counted(len(instance.items), 'item')}, "
        f"container {instance.container_text}",
        "method": f"{printable(result.method)}, {result.seconds:.2f} s, {counted(result.nodes, 'node')}",
        "status": str(result.status),
        "value": decimal_text(result.value),
        "bound": decimal_text(result.bound),
        "gap": f"{100 * result.gap:.3g}%" if result.gap < 0.9995 else "100%",
        "fill": f"{percent(packing.fill)} in {counted(len(packing), 'piece')}",
    }
    if result.start_value is not None:
        gain = result.value - result.start_value
        relative = f" ({float(gain / result.start_value):+.2%})" if result.start_value * 10**9 > gain else ""
        start = decimal_text(result.start_value)
        figures["gain"] = f"{decimal_text(gain, 6)}{relative} over the warm start of {start}"
    lines = [f"{name:<9} {text}" for name, text in figures.items()]
    return "\n".join([*lines, "", item_table(packing, max_items)] if instance.items else lines)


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
    lines = _aligned(rows, left=1 if named else None)
    if rest := shares[len(rows) - 1 :]:
        whole, none = rest.count(1), rest.count(0)
        lines.append(
            f"and {len(rest)} more: {whole} whole, {len(rest) - whole - none} in part, {none} left out"
        )
    return "\n".join([*lines, TUBE_CAVEAT] if tubes else lines)


def counted(number: int, noun: str) -> str:
    """Return "1 item" or "2 items"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _aligned(rows: Sequence[Sequence[str]], left: int | None) -> list[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(at: int, cell: str) -> str:
        room = " " * (widths[at] - _width(cell))
        return cell + room if at == left else room + cell

    return ["  ".join(padded(at, cell) for at, cell in enumerate(row)).rstrip() for row in rows]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
