"""Drawing one packing on Matplotlib axes."""

import colorsys
import heapq

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from semifluid.model import Container, InputError, Instance, Packing
from semifluid.model.support.text import percent, printable

MAX_LABELS = 200
"""Only so many of the largest pieces are labelled."""

MAX_LEGEND_ITEMS = 20

_FONT_SIZES = (10, 8, 6.5, 5)


def draw(ax: Axes, instance: Instance, packing: Packing) -> None:
    """Draw the pieces as one collection, and label those that have room."""
    boxes = []
    for index, piece in enumerate(packing):
        if not 0 <= piece.item < len(instance.items):
            raise InputError(
                f"piece {index} names item {piece.item}, but there are {len(instance.items)} items"
            )
        length = instance.items[piece.item].length
        boxes.append((float(piece.x), float(piece.z), float(length), float(piece.height), piece.item))
    ax.add_collection(
        PolyCollection(
            [((x, z), (x + dx, z), (x + dx, z + dz), (x, z + dz)) for x, z, dx, dz, _ in boxes],
            facecolors=[colour(item) for *_, item in boxes],
            edgecolors="#333333",
            linewidths=0.6 if len(boxes) <= 200 else 0.2 if len(boxes) <= 1000 else 0,
        ),
        autolim=False,
    )
    for x, z, dx, dz, item in heapq.nlargest(MAX_LABELS, boxes, key=lambda box: box[2] * box[3]):
        ax.add_artist(_Label(Bbox.from_bounds(x, z, dx, dz), printable(instance.label(item), 30)))
    unit = f" ({instance.unit})" if instance.unit else ""
    box = instance.container
    ax.set(xlim=(0, float(box.depth)), ylim=(0, float(box.height)), facecolor="white")
    ax.set(xlabel=f"depth{unit}", ylabel=f"height{unit}", box_aspect=_aspect(box))


def add_legend(ax: Axes, packing: Packing) -> bool:
    """List a few items beside the axes, each with its share packed. Say whether there is a list."""
    instance = packing.instance
    if not 0 < len(instance.items) <= MAX_LEGEND_ITEMS:
        return False
    shares = list(enumerate(packing.shares))
    legend = ax.legend(
        [
            Patch(facecolor=colour(item) if share else "white", edgecolor="#333333", lw=0.6)
            for item, share in shares
        ],
        ["item"] * len(shares),
        title="packed",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=8,
    )
    # Set afterwards, as a legend drops a label that starts with an underscore.
    for text, (item, share) in zip(legend.get_texts(), shares, strict=True):
        text.set(text=f"{printable(instance.label(item), 30)}: {percent(share)}", parse_math=False)
    return True


def colour(item: int) -> tuple[float, float, float]:
    """Return an item's colour: light enough for black text, and far in hue from its neighbours'."""
    return colorsys.hls_to_rgb((0.58 + item * 0.381966) % 1, (0.76, 0.85, 0.69)[item % 3], 0.62)


def panel_size(container: Container, side: float) -> tuple[float, float]:
    """Return the width and height in inches of a panel about as large as a square of this side."""
    root = _aspect(container) ** 0.5
    return (side - 0.8) / root + 0.8, (side - 0.8) * root + 0.9


def plain(text: str) -> str:
    """Return a title with its line breaks kept and other control characters spelled out."""
    return "\n".join(printable(line, 120) for line in text.split("\n"))


def _aspect(container: Container) -> float:
    """Draw to scale, unless the container is so long or so tall that its pieces would be slivers."""
    return min(max(float(container.height / container.depth), 0.35), 1.5)


class _Label(Text):
    """A name that takes, each time it is drawn, the largest size at which it fits its piece."""

    def __init__(self, piece: Bbox, name: str) -> None:
        x, z = piece.get_points().mean(axis=0)
        super().__init__(x, z, name, ha="center", va="center", color="black", parse_math=False, usetex=False)
        self.set_in_layout(False)
        self._piece = piece

    def draw(self, renderer: RendererBase) -> None:
        piece = self._piece.transformed(self.get_transform())
        room = abs(piece.width), abs(piece.height)
        if min(room) < 0.8 * _FONT_SIZES[-1] * self.figure.dpi / 72:
            return
        self.set(fontsize=_FONT_SIZES[0], rotation=0)
        text = self.get_window_extent(renderer)
        width, height = text.width / _FONT_SIZES[0], text.height / _FONT_SIZES[0]
        for rotation, (along, across) in ((0, room), (90, room[::-1])):
            for size in _FONT_SIZES:
                if width * size <= 0.94 * along and height * size <= across:
                    self.set(fontsize=size, rotation=rotation)
                    super().draw(renderer)
                    return
