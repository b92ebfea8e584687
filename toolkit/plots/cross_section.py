"""Drawing one packing on Matplotlib axes."""

import colorsys
import heapq
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from semifluid.loading.cargo.tube_layers import Laying, laying_of
from semifluid.model import Container, InputError, Instance, Packing, Piece
from semifluid.model.support.text import counted, percent, printable

MAX_LABELS = 200
"""Only so many of the largest pieces are labelled."""

MAX_LEGEND_ITEMS = 20

MAX_LAYERS = 5000
"""A packing of more layers is drawn without them, as they could not be told apart."""

OUTLINE = "#333333"

_MIXED = (0.87, 0.87, 0.87)
"""Mixed layers are grey, which no item is."""

_FONT_SIZES = (10, 8, 6.5, 5)


def draw(
    ax: Axes,
    instance: Instance,
    packing: Packing,
    frame: Container | None = None,
    steps: Mapping[Piece, int] | None = None,
    aspect: float | None = None,
) -> None:
    """Draw the pieces as one collection, with the layers of whole tubes, and label those that have room.

    The axes show ``frame``, which is the container unless several share one scale. ``aspect`` is their height
    over their width. With ``steps``, a label starts with its piece's number.
    """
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
            facecolors=[piece_colour(piece) for piece in packing],
            edgecolors=OUTLINE,
            linewidths=0.6 if len(boxes) <= 200 else 0.2 if len(boxes) <= 1000 else 0,
        ),
        autolim=False,
    )
    layings = [laying_of(instance, piece) for piece in packing]
    _draw_layers(ax, boxes, layings)
    for index in heapq.nlargest(MAX_LABELS, range(len(boxes)), key=lambda at: boxes[at][2] * boxes[at][3]):
        piece = packing.pieces[index]
        step = None if steps is None else steps[piece]
        texts = _label_texts(instance, piece, layings[index], step)
        ax.add_artist(label := _PieceLabel(Bbox.from_bounds(*boxes[index][:4]), texts))
        if layings[index] or steps:  # Lines would cross it.
            label.set_bbox({"facecolor": piece_colour(piece), "linewidth": 0, "boxstyle": "square,pad=0.05"})
    _draw_frame(ax, instance, frame or instance.container, aspect)


def _draw_layers(ax: Axes, boxes: Sequence[tuple[float, ...]], layings: Sequence[Laying | None]) -> None:
    """Draw a line between each two layers. It is dashed where they are staggered, and so overlap."""
    if not 0 < sum(laying.layers - 1 for laying in layings if laying) <= MAX_LAYERS:
        return
    lines, styles = [], []
    for (x, z, length, *_), laying in zip(boxes, layings, strict=True):
        if laying is not None:
            levels = [
                z + float(laying.thickness / 2 + laying.rise * (2 * k - 1) / 2)
                for k in range(1, laying.layers)
            ]
            lines += [((x, level), (x + length, level)) for level in levels]
            styles += [(0, (12, 9)) if laying.staggered else "solid"] * len(levels)
    ax.add_collection(
        LineCollection(lines, colors=OUTLINE, alpha=0.45, linewidths=0.3, linestyles=styles), autolim=False
    )


def _draw_frame(ax: Axes, instance: Instance, frame: Container, aspect: float | None) -> None:
    box, unit = instance.container, f" ({instance.unit})" if instance.unit else ""
    depth, height = float(box.depth), float(box.height)
    aspect = aspect or _aspect(frame)
    stretch = aspect * float(frame.depth / frame.height)
    along, up = (
        f", stretched {factor:.3g} times" if factor > 1.005 else "" for factor in (1 / stretch, stretch)
    )
    ax.set(xlim=(0, float(frame.depth)), ylim=(0, float(frame.height)), facecolor="white", box_aspect=aspect)
    ax.set(xlabel=f"depth{unit}{along}", ylabel=f"height{unit}" + up.replace(" ", "\n", 1))
    if (frame.depth, frame.height) != (box.depth, box.height):
        for side, at in ("top", height), ("right", depth):
            ax.spines[side].set_position(("data", at))
        for side, spine in ax.spines.items():
            spine.set_bounds(0, height if side in ("left", "right") else depth)
        ax.xaxis.label.set_x(depth / float(frame.depth) / 2)
        ax.set_xticks([at for at in ax.get_xticks() if 0 <= at <= depth])
        ax.set_yticks([at for at in ax.get_yticks() if 0 <= at <= height])


def _label_texts(instance: Instance, piece: Piece, laying: Laying | None, step: int | None) -> list[str]:
    """Return what a piece's label may say, the fullest first."""
    name = "mixed" if piece.mix else printable(instance.label(piece.item), 30)
    head = name if step is None else f"({step}) {name}"
    texts = [head]
    if piece.mix:
        texts.insert(0, f"{head}: {counted(piece.tubes or 0, 'tube')} of {counted(len(piece.mix), 'item')}")
    if laying is not None:
        tubes = counted(laying.tubes, "tube")
        texts[:0] = (f"{head}{gap}{said}" for said in (laying, tubes) for gap in ("\n", ": "))
    return texts if step is None else [*texts, f"({step})", str(step)]


def add_legend(ax: Axes, packing: Packing) -> bool:
    """List a few items beside the axes, each with what is packed of it. Say whether there is a list."""
    instance = packing.instance
    if not 0 < len(instance.items) <= MAX_LEGEND_ITEMS:
        return False
    shares, tubes = list(enumerate(packing.shares)), packing.tubes
    legend = ax.legend(
        [
            Patch(facecolor=colour(item) if share else "white", edgecolor=OUTLINE, lw=0.6)
            for item, share in shares
        ],
        ["item"] * len(shares),
        title="tubes packed" if instance.whole else "packed",
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=8,
    )
    # Set afterwards, as a legend drops a label that starts with an underscore.
    for text, (item, share) in zip(legend.get_texts(), shares, strict=True):
        packed = f"{tubes[item]} of {instance.items[item].count}" if instance.whole else percent(share)
        text.set(text=f"{printable(instance.label(item), 30)}: {packed}", parse_math=False)
    return True


def piece_colour(piece: Piece) -> tuple[float, float, float]:
    return _MIXED if piece.mix else colour(piece.item)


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


class _PieceLabel(Text):
    """A label that takes, each time it is drawn, the fullest text and the largest size that fit its piece."""

    def __init__(self, piece: Bbox, texts: Sequence[str]) -> None:
        x, z = piece.get_points().mean(axis=0)
        super().__init__(
            x, z, texts[0], ha="center", va="center", color="black", parse_math=False, usetex=False
        )
        self.set_in_layout(False)
        self._piece, self._texts = piece, texts

    def draw(self, renderer: RendererBase) -> None:
        piece = self._piece.transformed(self.get_transform())
        room = abs(piece.width), abs(piece.height)
        if min(room) < 0.8 * _FONT_SIZES[-1] * self.figure.dpi / 72:
            return
        if self.axes and not self.axes.viewLim.padded(*self.axes.viewLim.size).contains(*self.get_position()):
            return  # The piece of an invalid packing may be too far out for the renderer.
        for wording in self._texts:
            self.set(text=wording, fontsize=_FONT_SIZES[0], rotation=0)
            text = self.get_window_extent(renderer)
            width, height = text.width / _FONT_SIZES[0], text.height / _FONT_SIZES[0]
            for rotation, (along, across) in ((0, room), (90, room[::-1])):
                for size in _FONT_SIZES:
                    if width * size <= 0.94 * along and height * size <= 0.92 * across:
                        self.set(fontsize=size, rotation=rotation)
                        super().draw(renderer)
                        return
