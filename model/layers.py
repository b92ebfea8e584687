"""How whole tubes lie in layers. The verifier has its own account of this."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

TICKS = 100_000
"""Heights are counted in ticks, of which a layer has so many, because whole numbers are quick."""

_SAVED_TICKS = TICKS - 86_603

SAVING = Fraction(_SAVED_TICKS, TICKS)
"""The share of a diameter by which a layer in the grooves sinks, rounded down."""

_SINKINGS_A_LAYER = 8
"""So many layers must sink to make room for one more. That costs half as many tubes, or none."""


class Block(NamedTuple):
    """The tubes of one piece."""

    tubes: int
    layers: int
    staggered: bool
    height: Fraction


class Layers(NamedTuple):
    """A layer of an item holds ``abreast`` tubes, each ``across`` wide, and is ``pitch`` high.

    If ``may_stagger``, every second layer of a staggered piece holds ``fewer`` tubes less. Square layers may
    lie on a staggered piece, so n layers of which g are sunk hold n abreast - ceil(g / 2) fewer tubes, for
    any g < n. No other pile of pieces with as many layers, and as many sunk, holds more.
    """

    abreast: int
    across: Fraction
    pitch: Fraction
    may_stagger: bool
    fewer: int

    def ticks(self, layers: int, sunk: int) -> int:
        return layers * TICKS - sunk * _SAVED_TICKS

    def height(self, layers: int, sunk: int) -> Fraction:
        return self.pitch * Fraction(self.ticks(layers, sunk), TICKS)

    def capacity(self, layers: int, sunk: int) -> int:
        return layers * self.abreast - (sunk + 1) // 2 * self.fewer

    def lowest(self, tubes: int) -> list[Block]:
        """Return the one or two pieces, the lower first, that hold so many tubes in the least height."""
        if not tubes:
            return []
        ways = [(layers := -(-tubes // self.abreast), 0)]
        while self.may_stagger and ways[-1][1] < ways[-1][0] - 1:
            spare = layers * self.abreast - tubes
            ways.append((layers, min(layers - 1, 2 * spare) if self.fewer else layers - 1))
            layers += 1
        layers, sunk = min(ways, key=lambda way: self.ticks(*way))
        if not sunk:
            return [Block(tubes, layers, False, layers * self.pitch)]
        square = layers - sunk - 1
        top = Block(tubes - square * self.abreast, sunk + 1, True, self.height(sunk + 1, sunk))
        return [Block(square * self.abreast, square, False, square * self.pitch), top] if square else [top]

    def most(self, room: Fraction) -> int:
        """Return the most tubes that fit in so much height.

        Each further layer takes seven or eight sinkings. So either every one gains tubes, or none after the
        first does, and it is enough to try the first and the last.
        """
        ticks = room * TICKS // self.pitch
        square = ticks // TICKS
        best = self.capacity(square, 0)
        if self.may_stagger and square:
            all_sunk = 1 + (ticks - TICKS) // (TICKS - _SAVED_TICKS)
            for layers in min(square + 1, all_sunk), all_sunk:
                sunk = max(0, -((ticks - layers * TICKS) // _SAVED_TICKS))
                best = max(best, self.capacity(layers, sunk))
        return best

    def piles(self, layers: int) -> list[tuple[int, int]]:
        """Return (ticks, tubes) of the ways to lay so many layers, but for some that a lower pile beats."""
        if not self.may_stagger:
            return [(self.ticks(layers, 0), self.capacity(layers, 0))]
        least = 0
        if 2 * self.abreast >= _SINKINGS_A_LAYER:  # One more layer, with eight more sunk, is better.
            least = max(0, layers - _SINKINGS_A_LAYER) // 2 * 2
        choices = [*range(least, layers * self.fewer, 2), layers - 1]
        return [(self.ticks(layers, sunk), self.capacity(layers, sunk)) for sunk in choices]

    def block(self, tubes: int, height: Fraction) -> Block:
        """Describe a valid piece."""
        layers = -(-tubes // self.abreast)
        if height == layers * self.pitch:
            return Block(tubes, layers, False, height)
        return Block(tubes, round((height / self.pitch - SAVING) / (1 - SAVING)), True, height)


@lru_cache(maxsize=4096)
def layers_of(cell: tuple[Fraction, Fraction], width: Fraction, staggered: bool) -> Layers:
    """Return the layers of tubes that each take this width and height, in a container of this ``width``."""
    across, pitch = cell
    abreast = width // across
    may_stagger = staggered and abreast > 0
    fewer = abreast - (width - across / 2) // across if may_stagger else 0
    return Layers(abreast, across, pitch, may_stagger, fewer)
