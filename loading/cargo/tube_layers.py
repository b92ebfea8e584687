"""The layers of a piece of whole tubes, as a loader lays them."""

from fractions import Fraction
from typing import NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.layers import SAVING
from semifluid.model.packing import Piece
from semifluid.model.problem import lower
from semifluid.model.support.text import counted


class Laying(NamedTuple):
    """Layers from the bottom up hold ``first`` and ``second`` tubes in turn, but the last holds ``top``.

    A tube is ``thickness`` high, and each layer lies ``rise`` above the one before.
    """

    tubes: int
    layers: int
    staggered: bool
    first: int
    second: int
    top: int
    thickness: Fraction
    rise: Fraction

    @property
    def pattern(self) -> str:
        return "staggered" if self.staggered else "square"

    @property
    def lacking(self) -> int:
        """The tubes that the top layer is short of."""
        return (self.first if self.layers % 2 else self.second) - self.top

    @property
    def top_is_full(self) -> bool:
        return not self.lacking

    @property
    def centre(self) -> Fraction:
        """The mean height of the tubes' axes over the piece's base."""
        below = self.layers - 1
        firsts, seconds = (below + 1) // 2, below // 2
        rises = self.first * firsts * (firsts - 1) + self.second * seconds**2 + self.top * below
        return self.thickness / 2 + self.rise * rises / self.tubes

    def __str__(self) -> str:
        layer = "staggered layer" if self.staggered else "layer"
        return f"{counted(self.tubes, 'tube')}, {counted(self.layers, layer)}"


def laying_of(instance: Instance, piece: Piece) -> Laying | None:
    """Return how a piece is laid, or None if it is a fluid or mixed, or its tubes do not make its height."""
    if not instance.whole or piece.mix or not piece.tubes or piece.tubes < 0:
        return None
    layers = lower(instance).layers(piece.item)
    if not layers.abreast:
        return None
    block = layers.block(piece.tubes, piece.height)
    first, second = layers.abreast, layers.abreast - block.staggered * layers.fewer
    top = block.tubes - block.layers // 2 * first - (block.layers - 1) // 2 * second
    if block.layers < 1 or not 0 < top <= first:
        return None
    rise = layers.pitch * (1 - SAVING * block.staggered)
    return Laying(block.tubes, block.layers, block.staggered, first, second, top, layers.pitch, rise)
