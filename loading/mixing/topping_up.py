"""Adding single tubes to a load where layers may be mixed, as the solver packs a mixed layer whole or not."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random

from semifluid.loading.arranging.balance import places_at_wall
from semifluid.loading.arranging.stowage import Prefer, Stowage, Work
from semifluid.loading.cargo.tube_layers import laying_of
from semifluid.loading.cargo.weights import packed_shares
from semifluid.model import Packing, Piece
from semifluid.model.constraints import Side
from semifluid.model.packing import Tubes
from semifluid.model.support.numbers import exact_dot

from .mixed_layers import Mix, Mixer, layer_piece

_MOST_ITEMS = 300
"""Only the first so many items are tried."""


def topped_up(
    packing: Packing, left: dict[int, int], sides: Sequence[Side], mixer: Mixer, work: Work
) -> Packing:
    """Add tubes to the layers that are not full, and then in new layers.

    Args:
        packing: A valid packing.
        left: The tubes of each item to add, the most wanted first. Those that find room are taken from it.
        sides: The constraints that the packing must keep.
        mixer: Forms the new layers.
        work: The effort allowed.
    """
    filler = _Filler(packing, left, sides)
    pieces: list[Piece] = []
    for piece in packing:
        pieces += [piece] if work.is_over else filler.filled(piece)
    load, rng = Stowage(Packing(packing.instance, pieces), work), Random(0)
    for mix in () if work.is_over else mixer.layers(filler.affordable()):
        piece = layer_piece(packing.instance, mix, Fraction(0), Fraction(0))
        cargo, amount = load.cargo(piece.mix or piece.item), 1 if piece.mix else piece.tubes or 0
        loaded = amount - load.put_in(cargo, amount, rng, Prefer.LARGE)
        for item, tubes in mix:
            filler.take(item, int(tubes * loaded // amount))
    return load.packing(places_at_wall(load))


class _Filler:
    """Keeps account of the tubes that are left, and of the room under each constraint."""

    def __init__(self, packing: Packing, left: dict[int, int], sides: Sequence[Side]) -> None:
        self._instance, self._left, self._sides = packing.instance, left, sides
        self._items = list(islice((item for item, tubes in left.items() if tubes), _MOST_ITEMS))
        shares = packed_shares(packing)
        self._rooms = [side.limit - exact_dot(side.terms, shares) for side in sides]
        self._known_uses: dict[int, list[tuple[int, Fraction]]] = {}

    def take(self, item: int, tubes: int) -> None:
        self._left[item] -= tubes
        self._charge(self._rooms, item, tubes)

    def affordable(self) -> dict[int, int]:
        """Return tubes that the constraints allow all together: at most a layer of each item."""
        rooms, chosen = list(self._rooms), {}
        for item in self._items:
            chosen[item] = min(self._most(rooms, item), self._instance.container.width // self._cell(item)[0])
            self._charge(rooms, item, chosen[item])
        return chosen

    def filled(self, piece: Piece) -> list[Piece]:
        """Return a piece with more tubes in its top layer, which may thereby become a piece of its own."""
        laying = laying_of(self._instance, piece)
        if laying is not None and laying.staggered:
            return [piece]
        top: Mix = piece.mix if laying is None else (Tubes(piece.item, laying.top),)
        height = piece.height if laying is None else laying.thickness
        added = tuple(self._beside(top, self._instance.items[piece.item].length, height))
        if not added:
            return [piece]
        layer = layer_piece(self._instance, top + added, piece.x, piece.z + piece.height - height)
        if laying is None or laying.layers == 1:
            return [layer]
        return [replace(piece, height=piece.height - height, tubes=laying.tubes - laying.top), layer]

    def _beside(self, layer: Mix, length: Fraction, height: Fraction) -> Iterator[Tubes]:
        """Take tubes that fit in a layer without making it longer or higher."""
        spare = self._instance.container.width - sum(tubes * self._cell(item)[0] for item, tubes in layer)
        for item in self._items:
            across, high = self._cell(item)
            fits = across <= spare and high <= height and self._instance.items[item].length <= length
            if fits and (tubes := min(self._most(self._rooms, item), spare // across)):
                self.take(item, tubes)
                spare -= tubes * across
                yield Tubes(item, tubes)

    def _cell(self, item: int) -> tuple[Fraction, Fraction]:
        cell = self._instance.items[item].cell
        assert cell is not None
        return cell

    def _uses(self, item: int) -> list[tuple[int, Fraction]]:
        """Return what a tube takes of each side. Room that it makes is ignored, as it may not be loaded."""
        if item not in self._known_uses:
            count = self._instance.items[item].count or 1
            terms = ((at, side.terms[item]) for at, side in enumerate(self._sides) if item in side.terms)
            self._known_uses[item] = [(at, use / count) for at, use in terms if use > 0]
        return self._known_uses[item]

    def _most(self, rooms: list[Fraction], item: int) -> int:
        return min([self._left[item], *(rooms[at] // use for at, use in self._uses(item))])

    def _charge(self, rooms: list[Fraction], item: int, tubes: int) -> None:
        for at, use in self._uses(item) if tubes else ():
            rooms[at] -= tubes * use
