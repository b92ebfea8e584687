"""Random exact packings that are hard to round, the same rounded, and the same broken.

The pieces are drawn first, and the items are then made to suit them, so no method has a part in this.
"""

import random
from collections import defaultdict
from decimal import Context, Decimal
from fractions import Fraction

import semifluid as sf

KINDS = ("plain", "thin", "deep", "wide", "narrow")


def exact_packing(seed):
    """Most rows and stacks fit exactly. Some instances have constraints, a clearance or a headroom."""
    rng = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]

    def share():
        return Fraction(rng.randint(1, 996), 997)

    def size():
        scale = Fraction(10) ** rng.choice([0, 0, 3, rng.randint(-7, 7)])
        return scale * rng.choice([1, Fraction(101, 100), 1 + 9 * share()])

    depth, width, ceiling = size(), size(), size()
    clearance = depth * share() / 200 if rng.random() < 0.15 else 0
    headroom = ceiling * share() / 5 if rng.random() < 0.15 else 0
    pieces, heights, lengths = [], defaultdict(Fraction), {}
    waiting = [(Fraction(0), depth + clearance, Fraction(0))]
    while waiting and len(pieces) < (120 if kind in ("deep", "wide") else 30):
        x, room, z = waiting.pop(rng.randrange(len(waiting)))
        count = {"deep": rng.choice([1] * 30 + [2]), "wide": rng.choice([1, 2, 19])}.get(
            kind, rng.randint(1, 3)
        )
        parts = [rng.choice([1, 1, share() + Fraction(1, 20)]) for _ in range(count)]
        if kind == "narrow" and count > 1:
            parts[rng.randrange(count)] = Fraction(1, 10 ** rng.randint(4, 8))
        spare = Fraction(0) if rng.random() < (0.9 if kind == "deep" else 0.6) else room * share() / 9
        for part in parts:
            taken, free = (room - spare) * part / sum(parts), ceiling - headroom - z
            x += spare / count * rng.choice([0, 1, share()])
            height = free * rng.choice([1, share(), share()])
            if kind == "deep":
                height = free if rng.random() < 0.01 else min(free, ceiling * share() / 60)
            elif kind == "thin" and rng.random() < 0.6:
                height = free * share() / 10 ** rng.randint(3, 12)
            if taken - clearance > depth / 10**12:
                item = lengths.setdefault((taken - clearance, rng.randrange(9)), len(lengths))
                pieces.append(sf.Piece(item, x, z, height))
                heights[item] += height
                waiting += [(x, taken, z + height)] * (height < free)
            x += taken
    items, dear = [], rng.random() < 0.3  # Then each item is worth about as much, however little there is.
    for (length, _), item in lengths.items():
        volume = length * width * heights[item] * rng.choice([1, 1, 1 + share()])
        worth = min(depth * width * ceiling / volume, 10**20) if dear else 1
        items.append(
            sf.Item(length, max(volume, Fraction(1, 10**30)), worth * rng.choice([0, 1, 1, share()]))
        )
    box, rules = sf.Container(depth, width, ceiling), {"clearance": clearance, "headroom": headroom}
    shares = sf.Packing(sf.Instance(box, items), pieces).shares
    constraints = []
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        numbers = [rng.choice([0, 1, 7, -2]) * (1 if dear else item.volume / box.volume) for item in items]
        numbers = [number if abs(number) > Fraction(1, 10**25) else 0 for number in numbers]
        use = sum(number * own for number, own in zip(numbers, shares, strict=True))
        constraints.append(
            sf.Constraint(numbers, **dict.fromkeys(rng.choice([["min"], ["max"], ["min", "max"]]), use))
        )
    rng.shuffle(pieces)
    return sf.Packing(sf.Instance(box, items, f"{kind}-{seed}", constraints=constraints, **rules), pieces)


def to_digits(number, digits):
    return Fraction(Context(prec=digits).divide(Decimal(number.numerator), Decimal(number.denominator)))


def rounded(pieces, digits, to=to_digits):
    """Keep so many significant digits, or decimals with ``to=round``."""
    return [
        sf.Piece(
            piece.item, *(to(number, digits) for number in (piece.x, piece.z, piece.height)), piece.tubes
        )
        for piece in pieces
    ]


def broken(packing, by, rng):
    """Yield the fault and the pieces, for each rule that one piece can be made to break by this share.

    A piece that is smaller than ``by`` could be moved clear of the fault, into another valid place.
    """
    instance, pieces, supports = packing.instance, packing.pieces, packing.supports
    along, up = by * instance.container.depth, by * instance.container.height
    ends = [piece.x + instance.items[piece.item].length for piece in pieces]
    faults = defaultdict(list)
    for at, (piece, support) in enumerate(zip(pieces, supports, strict=True)):
        wide, leaf = ends[at] - piece.x > 2 * along, at not in supports
        ceiling = instance.container.height - instance.headroom
        faults["ceiling"].append((at, piece.x, piece.z, ceiling + up - piece.z))
        left = (1 - packing.shares[piece.item]) * instance.heights[piece.item]
        others = sum(other.item == piece.item for other in pieces)
        if others < 50:
            faults["volume"].append((at, piece.x, piece.z, piece.height + left + up))
        if wide and leaf:
            faults["floats"].append((at, piece.x, piece.z + up, piece.height))
        if wide and piece.height > 2 * up:
            faults["sinks"].append((at, piece.x, piece.z - up, piece.height))
        if wide:
            edge = instance.container.depth if support < 0 else ends[support]
            faults["overhangs"].append((at, piece.x + edge - ends[at] + along, piece.z, piece.height))
            for other, end in enumerate(ends):
                if supports[other] == support and pieces[other].x + 2 * along < end <= piece.x:
                    faults["overlaps"].append((at, end + instance.clearance - along, piece.z, piece.height))
    for fault, choices in faults.items():
        at, *numbers = rng.choice(choices)
        yield fault, [*pieces[:at], sf.Piece(pieces[at].item, *numbers), *pieces[at + 1 :]]
