"""From the search's forests to skeletons, and back."""

from collections import Counter, defaultdict

from semifluid.colgen.classes import Ints
from semifluid.colgen.packings.layout import Layout, Pieces
from semifluid.model import FLOOR

from .annealing import Walk, fill_best
from .filling import PARTS, Filling
from .skeleton import BASE, MOST_CHAINS, SUPPORT, TOP, Stock, bare_floor


def skeleton_of(pieces: Pieces) -> Ints:
    """Return the skeleton of a forest, as far as there are lines for it."""
    skeleton, loads, chain_of = bare_floor(), Counter(piece[1] for piece in pieces), {FLOOR: 0}
    for piece, (c, support, *_) in enumerate(pieces):
        if (chain := chain_of.get(support)) is None:
            continue
        if support == FLOOR or loads[support] > 1:
            if (new := int(skeleton[0, SUPPORT])) == MOST_CHAINS:
                continue
            skeleton[0, SUPPORT], skeleton[new, SUPPORT], skeleton[new, BASE], chain = new + 1, chain, c, new
        skeleton[chain, TOP], chain_of[piece] = c, chain
    return skeleton


def best_layout(stock: Stock, filling: Filling, walk: Walk) -> Layout:
    """Return the layout of a walk's best skeleton, with a piece for each class that a chain holds."""
    fill_best(stock, filling, walk)
    count, first, class_of = filling.sizes[PARTS], stock.first.tolist(), stock.class_of.tolist()
    lots, heights = filling.part_lot[:count], filling.part_height[:count]
    taken = (heights / stock.height.clip(max=1.0)[lots]).tolist()
    parts = defaultdict(list)
    for chain, lot, share in zip(filling.part_chain[:count].tolist(), lots.tolist(), taken, strict=True):
        parts[chain].append((lot, share))
    forest: list[tuple[int, int, int]] = []
    shares: list[float] = []
    tops = [FLOOR]
    for chain in range(1, walk.best[0, SUPPORT]):
        top, last = tops[walk.best[chain, SUPPORT]], -1
        for lot, share in parts[chain]:
            if (c := class_of[lot]) != last:
                forest.append((c, top, 1))
                shares += [0.0] * (first[c + 1] - first[c])
                top, last = len(forest) - 1, c
            shares[lot - first[c + 1]] = share
        tops.append(top)
    return Layout(tuple(forest), shares, float(stock.rate[lots] @ heights))
