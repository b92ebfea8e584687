"""Making a changed skeleton fit, and giving out the depth that it leaves unused."""

from semifluid.colgen.classes import Ints
from semifluid.colgen.kernels import between, inner, uniform, wide

from .skeleton import BASE, MOST_CHAINS, PINNED, SUPPORT, TOP, Stock, add_chain, longest_within

_NEW_CHAIN = 0.5  # The chance that spare depth goes to a new chain, and not to those that are there.
_SHORTER = 0.6  # The chance that a new chain is not the longest that fits.


@inner
def settle(stock: Stock, rough: Ints, settled: Ints, seed: Ints, lists: Ints) -> None:
    """Write ``rough`` to ``settled`` from the floor up. ``lists`` is scratch of two lines."""
    origin, load = (
        lists[0],
        lists[1],
    )  # Each settled chain's line in ``rough``, and the chains on one support.
    settled[0, SUPPORT], origin[0], support = 1, 0, 0
    while support < settled[0, SUPPORT]:
        room = stock.lengths[settled[support, TOP]] if support else stock.depth
        count = _fit_load(stock, rough, seed, origin[support], room, load)
        if count == 1 and support:  # A chain that stands alone joins its support.
            origin[support], settled[support, TOP] = load[0], max(rough[load[0], TOP], rough[load[0], BASE])
            continue
        for at in range(count):
            origin[add_chain(settled, support, rough[load[at], BASE], rough[load[at], TOP])] = load[at]
        support += 1


@inner
def _fit_load(stock: Stock, rough: Ints, seed: Ints, support: int, spare: int, load: Ints) -> int:
    """Change the bases of the chains on a support until they just fit. List and count those that stay."""
    lengths, classes, count = stock.lengths, len(stock.lengths) - 1, wide(0)
    for chain in range(1, rough[0, SUPPORT]):
        if rough[chain, SUPPORT] == support:
            at = int(uniform(seed) * (count + 1))
            load[count], load[at] = load[at], chain
            count, spare = count + 1, spare - lengths[rough[chain, BASE]]
    while (count or not support) and spare >= lengths[classes - 1] and rough[0, SUPPORT] < MOST_CHAINS:
        if count > 1 and uniform(seed) > _NEW_CHAIN:
            break
        c = longest_within(lengths, spare)
        c = between(seed, c, classes) if uniform(seed) < _SHORTER else c
        load[count] = add_chain(rough, support, c, classes - 1)
        rough[load[count], PINNED] = 1
        count, spare = count + 1, spare - lengths[c]
    for shrinking in True, False:
        for pinned in range(2):
            for at in range(count):
                chain = load[at]
                if spare and (spare < 0) == shrinking and rough[chain, PINNED] == pinned:
                    spare += lengths[rough[chain, BASE]]
                    rough[chain, BASE] = longest_within(lengths, spare)
                    spare -= lengths[rough[chain, BASE]]
    kept = 0
    for at in range(count):
        load[kept] = load[at]
        kept += rough[load[at], BASE] < classes
    return kept


@inner
def drop_empty(skeleton: Ints, lines: Ints) -> None:
    """Close up a settled skeleton. What is on a chain without a top goes down to its support."""
    size, skeleton[0, SUPPORT], lines[0] = skeleton[0, SUPPORT], 1, 0
    for chain in range(1, size):
        lines[chain] = lines[skeleton[chain, SUPPORT]]
        if skeleton[chain, TOP] >= 0:
            lines[chain] = add_chain(skeleton, lines[chain], skeleton[chain, BASE], skeleton[chain, TOP])
