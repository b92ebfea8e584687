"""The loading list: a packing's pieces as CSV, in an order that can be loaded."""

from collections import defaultdict
from collections.abc import Sequence

from semifluid.model import FLOOR, Packing
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import csv_text

VERSION = 1


def loading_order(packing: Packing) -> list[int]:
    """Order the pieces stack by stack from x = 0, each after the one under it.

    Args:
        packing: A valid packing.

    Returns:
        The indices of its pieces.
    """
    carried = defaultdict(list)
    for index in sorted(range(len(packing)), key=lambda index: packing.pieces[index].x, reverse=True):
        carried[packing.supports[index]].append(index)
    order, waiting = [], carried[FLOOR]
    while waiting:
        order.append(waiting.pop())
        waiting += carried[order[-1]]
    return order


def write_loading_list(packing: Packing, path: PathLike) -> None:
    """Write one row for each piece of a valid packing, for a spreadsheet.

    Args:
        packing: A valid packing.
        path: The CSV file, which is replaced atomically.

    Raises:
        InputError: The file cannot be written.
    """
    instance = packing.instance
    unit = f" ({instance.unit})" if instance.unit else ""
    tubes = any(item.count is not None for item in instance.items)
    sizes = [f"{size}{unit}" for size in ("length", "x", "z", "height")]
    header = ["step", "item", "name", *sizes, "rests_on", "share", *["tubes"] * tubes, "version"]
    rows: list[Sequence[object]] = [header]
    steps: dict[int, int | str] = {FLOOR: "floor"}
    for step, index in enumerate(loading_order(packing), 1):
        steps[index] = step
        piece = packing.pieces[index]
        item = instance.items[piece.item]
        share = piece.height / instance.heights[piece.item]
        row = [step, piece.item, instance.label(piece.item)]
        row += map(decimal_text, (item.length, piece.x, piece.z, piece.height))
        row += [steps[packing.supports[index]], decimal_text(share, 6)]
        if tubes:
            row.append("" if item.count is None else f"{float(item.count * share):.1f}")
        rows.append([*row, VERSION])
    content = csv_text(rows, "\r\n")
    # Without the mark, Excel takes UTF-8 for a code page.
    write_text(path, content if content.isascii() else "\ufeff" + content)
