"""Random changes to a skeleton. They may leave chains that do not fit, which ``settle`` mends."""

from semifluid.colgen.classes import Ints
from semifluid.colgen.kernels import between, inner, near, uniform, wide

from .skeleton import BASE, MOST_CHAINS, PINNED, SUPPORT, TOP, Stock, add_chain, longest_within

_FIRST = wide(1)  # The first line after the floor's.
_KINDS = 7  # Of moves. Each is as likely.
_REBASE, _RETOP, _FORK, _UNDERLAY, _SWAP, _SHIFT, _SQUEEZE_IN = range(_KINDS)

_EITHER = 0.5  # The chance of each of two variants of a move.
_LENGTHEN = 0.7  # The chance that a support which is too short for its load gets a longer base.
_RIVALS = 3  # A chain changes places with the most alike of so many.


@inner
def move(stock: Stock, skeleton: Ints, seed: Ints) -> None:
    size, classes = skeleton[0, SUPPORT], len(stock.lengths) - 1
    if size == _FIRST:
        return
    chain, kind = between(seed, _FIRST, size), int(uniform(seed) * _KINDS)
    support = skeleton[chain, SUPPORT]
    if kind == _REBASE or size == MOST_CHAINS or (kind == _RETOP and not support):
        _rebase(skeleton, chain, near(seed, skeleton[chain, BASE], classes))
        _make_room(stock, skeleton, seed, support)
    elif kind == _RETOP:
        skeleton[support, TOP] = near(seed, skeleton[support, TOP], classes)
        _rebase(skeleton, support, min(skeleton[support, BASE], skeleton[support, TOP]))
    elif kind == _FORK:
        _fork(stock, skeleton, seed, chain)
    elif kind == _UNDERLAY:
        _underlay(stock, skeleton, seed, chain)
    elif kind == _SQUEEZE_IN:
        skeleton[add_chain(skeleton, support, near(seed, classes - 1, classes), classes - 1), PINNED] = 1
        _make_room(stock, skeleton, seed, support)
    else:
        _relocate(stock, skeleton, seed, chain, kind == _SWAP)


@inner
def _rebase(skeleton: Ints, chain: int, base: int) -> None:
    skeleton[chain, BASE], skeleton[chain, TOP], skeleton[chain, PINNED] = (
        base,
        max(base, skeleton[chain, TOP]),
        1,
    )


@inner
def _make_room(stock: Stock, skeleton: Ints, seed: Ints, support: int) -> None:
    """Perhaps let a support give up its shortest classes, so that its load need not be squeezed.

    If that is not enough it may get a longer base, for which its own support makes room in turn.
    """
    growing = uniform(seed) < _EITHER
    while support and growing:
        load = 0
        for chain in range(_FIRST, skeleton[0, SUPPORT]):
            load += stock.lengths[skeleton[chain, BASE]] * (skeleton[chain, SUPPORT] == support)
        needed = longest_within(stock.lengths, load - 1) - 1
        growing = 0 <= needed < skeleton[support, BASE] and uniform(seed) < _LENGTHEN
        if growing:
            _rebase(skeleton, support, needed)
        skeleton[support, TOP] = max(skeleton[support, BASE], min(skeleton[support, TOP], needed))
        support = skeleton[support, SUPPORT]


@inner
def _fork(stock: Stock, skeleton: Ints, seed: Ints, chain: int) -> None:
    """Cut a chain in two, so that there is room for another beside its upper part."""
    lengths, classes, top = stock.lengths, len(stock.lengths) - 1, skeleton[chain, TOP]
    cut = between(seed, skeleton[chain, BASE], top + 1)
    first = longest_within(lengths, lengths[cut] - lengths[classes - 1])
    if first < classes:
        end = max(top, first) + 1 if uniform(seed) < _EITHER else classes
        upper = add_chain(skeleton, chain, between(seed, first, end), top)
        for other in range(_FIRST, upper):
            if skeleton[other, SUPPORT] == chain:
                skeleton[other, SUPPORT] = upper
        skeleton[chain, TOP], skeleton[upper, PINNED] = cut, 1


@inner
def _underlay(stock: Stock, skeleton: Ints, seed: Ints, chain: int) -> None:
    """Put a new chain, of about their length together, under this one and a neighbour."""
    support, neighbour, seen = skeleton[chain, SUPPORT], chain, 0
    for other in range(_FIRST, skeleton[0, SUPPORT]):
        if other != chain and skeleton[other, SUPPORT] == support:
            seen += 1
            neighbour = other if uniform(seed) * seen < 1.0 else neighbour
    both = stock.lengths[skeleton[chain, BASE]] + stock.lengths[skeleton[neighbour, BASE]]
    top = max(0, longest_within(stock.lengths, both) - (uniform(seed) < _EITHER))
    under = add_chain(skeleton, support, near(seed, top, top + 1) if uniform(seed) < _EITHER else top, top)
    skeleton[chain, SUPPORT], skeleton[neighbour, SUPPORT], skeleton[under, PINNED] = under, under, 1


@inner
def _relocate(stock: Stock, skeleton: Ints, seed: Ints, chain: int, swap: bool) -> None:
    """Put a chain, with all that is on it, beside another or in its place."""
    other, distance = chain, len(stock.lengths)
    for _ in range(_RIVALS if swap else 1):
        rival = between(seed, _FIRST, skeleton[0, SUPPORT])
        apart = abs(skeleton[rival, BASE] - skeleton[chain, BASE])
        if apart < distance and not (
            _stands_on(skeleton, chain, rival) or _stands_on(skeleton, rival, chain)
        ):
            other, distance = rival, apart
    old, new = skeleton[chain, SUPPORT], skeleton[other, SUPPORT]
    skeleton[chain, SUPPORT], skeleton[chain, PINNED] = new, 1
    if swap:
        skeleton[other, SUPPORT] = old
        _make_room(stock, skeleton, seed, old)
    _make_room(stock, skeleton, seed, new)


@inner
def _stands_on(skeleton: Ints, chain: int, other: int) -> bool:
    while chain and chain != other:
        chain = skeleton[chain, SUPPORT]
    return chain == other
