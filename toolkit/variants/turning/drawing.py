"""A packing in three dimensions. Each piece is lifted a little off the one that it rests on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from mpl_toolkits.mplot3d import proj3d  # type: ignore[import-untyped]
from numpy.typing import NDArray

from semifluid.model import InputError
from semifluid.model.packing import FLOOR
from semifluid.model.support.numbers import decimal_text
from semifluid.plots.cross_section import OUTLINE, colour

from .packing import DIRECTIONS, TurningPacking

Floats = NDArray[np.float64]

_MOST_LIFT, _MOST_LIFT_IN_ALL = 0.1, 0.6
"""The gap under one piece, and the gaps in one stack, as shares of the container's height."""

_SHADES = (0.8, 0.9, 1.0)
"""How bright the faces are that look along the depth, along the width, and up."""

_LINES = 40
"""So many lines would cover the container's long side. They run along the tubes."""


def draw(ax: Any, packing: TurningPacking) -> None:
    """Draw a packing, which need not be valid, on axes in three dimensions."""
    instance, box = packing.instance, packing.instance.container
    for index, piece in enumerate(packing):
        if not 0 <= piece.item < len(instance.items):
            raise InputError(
                f"piece {index} names item {piece.item}, but there are {len(instance.items)} items"
            )
    size = np.array([box.depth, box.width, box.height], float)
    near = np.array([(one.x, one.y, one.z) for one in packing], float).reshape(-1, 3)
    far = near + np.array([(one.depth, one.width, one.height) for one in packing], float).reshape(-1, 3)
    tiers = _tiers(packing)
    lift = size[2] * min(_MOST_LIFT, _MOST_LIFT_IN_ALL / max([1, *tiers]))
    for corners in near, far:
        corners[:, 2] += lift * np.array(tiers)
    top = max([size[2], *far[:, 2]])
    shape = np.array([*size[:2], top])
    ax.set_proj_type("ortho")
    ax.view_init(elev=24, azim=-125)
    ax.set_box_aspect(np.maximum(shape, shape.max() / 6), zoom=0.92)
    unit = f" {instance.unit}" if instance.unit else ""
    ax.set(xlim=(0, size[0]), ylim=(0, size[1]), zlim=(0, top), xticks=[], yticks=[], zticks=[])
    for axis, side in zip((ax.xaxis, ax.yaxis, ax.zaxis), ("depth", "width", "height"), strict=True):
        axis.set_label_text(f"{side} {decimal_text(getattr(box, side), 6)}{unit}")
        axis.labelpad = -5
    ax.grid(False)
    note = "Lines run along the tubes. Pieces are lifted off their supports."
    ax.text2D(0.5, -0.02, note, transform=ax.transAxes, ha="center", va="top", fontsize=8)
    ax.add_collection(_Boxes(packing, near, far, size[:2].max() / _LINES), autolim=False)


def _tiers(packing: TurningPacking) -> list[int]:
    """Return the number of pieces under each piece."""
    tiers = [0] * len(packing)
    for index in sorted(range(len(packing)), key=lambda index: packing.pieces[index].z):
        if (below := packing.supports[index]) != FLOOR:
            tiers[index] = tiers[below] + 1
    return tiers


class _Boxes(PolyCollection):
    """Boxes, painted from back to front for the current view. Matplotlib's own order of faces is a guess."""

    def __init__(self, packing: TurningPacking, near: Floats, far: Floats, spacing: float) -> None:
        super().__init__([])
        self._pieces, self._near, self._far, self._spacing = packing.pieces, near, far, spacing

    def do_3d_projection(self) -> float:
        ax: Any = self.axes
        elevation, azimuth = np.radians([ax.elev, ax.azim])
        eye = [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
        outline = 0.6 if len(self._pieces) <= 200 else 0.2
        shapes, colours, widths = [], [], []
        for index in _back_to_front(self._near, self._far, eye):
            piece = self._pieces[index]
            along = DIRECTIONS.index(piece.along)
            for axis in range(3):
                near, far = self._near[index].copy(), self._far[index].copy()
                near[axis] = far[axis] = far[axis] if eye[axis] > 0 else near[axis]
                faces = [_rectangle(near, far, axis)]
                if axis != along:
                    across = 3 - axis - along
                    count = int(min(_LINES, max(0, (far[across] - near[across]) / self._spacing)))
                    for level in np.linspace(near[across], far[across], count + 2)[1:-1]:
                        near[across] = far[across] = level
                        faces.append(_rectangle(near, far, axis))
                shapes += faces
                colours += [np.multiply(colour(piece.item), _SHADES[axis])] * len(faces)
                widths += [outline] + [0.12] * (len(faces) - 1)
        x, y, _ = proj3d.proj_transform(*np.reshape(shapes, (-1, 3)).T, ax.M)
        self.set_verts(list(np.column_stack([x, y]).reshape(-1, 4, 2)))
        self.set(facecolor=colours, edgecolor=OUTLINE, linewidth=widths or 0)
        return 0.0


def _rectangle(near: Floats, far: Floats, axis: int) -> Floats:
    """Return the corners of a face that looks along ``axis``."""
    corners, side = np.array([near, near, far, far]), (axis + 1) % 3
    corners[1, side], corners[3, side] = far[side], near[side]
    return corners


def _back_to_front(near: Floats, far: Floats, eye: Sequence[float]) -> list[int]:
    """Order boxes by cutting them apart with planes. Boxes that overlap keep their order."""
    order: list[int] = []
    groups, slack = [np.arange(len(near))], 1e-12 * np.abs(far).max(axis=0, initial=0)
    while groups:
        group = groups.pop()
        for axis in range(3):
            rising = group[np.argsort(near[group, axis])]
            reach = np.maximum.accumulate(far[rising, axis])
            cuts = 1 + np.flatnonzero(near[rising[1:], axis] >= reach[:-1] - slack[axis])
            if len(cuts):
                groups += np.split(rising, cuts)[:: -1 if eye[axis] > 0 else 1]
                break
        else:
            order += group.tolist()
    return order
