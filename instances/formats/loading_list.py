"""The loading list: a packing's pieces as CSV, in an order that can be loaded."""

import csv
import io
from collections import defaultdict

from semifluid.model import FLOOR, Packing
from semifluid.model.summary import printable
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.numbers import decimal_text

VERSION = 1


def loading_order(packing: Packing) -> list[int]:
    """Return the pieces' indices, stack by stack from x = 0, each piece after the one under it."""
    carried = defaultdict(list)
    for index in sorted(range(len(packing)), key=lambda index: packing.pieces[index].x, reverse=True):
        carried[packing.supports[index]].append(index)
    order, waiting = [], carried[FLOOR]
    while waiting:
        order.append(waiting.pop())
        waiting += carried[order[-1]]
    return order


def write_loading_list(packing: Packing, path: PathLike) -> None:
    """Write one row for each piece of a valid packing, for a spreadsheet."""
    instance = packing.instance
    unit = f" ({instance.unit})" if instance.unit else ""
    tubes = any(item.count is not None for item in instance.items)
    sizes = [f"{size}{unit}" for size in ("length", "x", "z", "height")]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["step", "item", "name", *sizes, "rests_on", "share", *["tubes"] * tubes, "version"])
    steps: dict[int, int | str] = {FLOOR: "floor"}
    for step, index in enumerate(loading_order(packing), 1):
        steps[index] = step
        piece = packing.pieces[index]
        item = instance.items[piece.item]
        share = piece.height / instance.heights[piece.item]
        row = [step, piece.item, _as_text(instance.label(piece.item))]
        row += map(decimal_text, (item.length, piece.x, piece.z, piece.height))
        row += [steps[packing.supports[index]], decimal_text(share, 6)]
        if tubes:
            row.append("" if item.count is None else f"{float(item.count * share):.1f}")
        writer.writerow([*row, VERSION])
    content = text.getvalue()
    # Without the mark, Excel takes UTF-8 for a code page.
    write_text(path, content if content.isascii() else "\ufeff" + content)


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    name = printable(name)
    return "'" + name if name.lstrip().startswith(("=", "+", "-", "@")) else name
