"""Loads of whole tubes that are worked out by hand, and random ones laid tube by tube."""

import random
from fractions import Fraction

import semifluid as sf

GROOVE = Fraction("0.86603")
SHORT = sf.ContainerType(sf.Container(5898, 2352, 2393), 1500, None, 2000, "20ft")
LONG = sf.ContainerType(sf.Container(12032, 2350, 2697), "2400.5", 1, None, "40HC")


def order(copies=2):
    rows = [
        {"name": "Pipe", "length": 5000, "diameter": 220, "count": 25 * copies + 30, "unit_weight": 50},
        {"name": "Rail", "length": 2400, "width": 60, "height": 40, "count": 100, "unit_weight": 5},
    ]
    return sf.read(rows, "12032x2350x2697mm", staggered=True, clearance=50)


def fleet(copies=2):
    """So many 20ft of 25 pipes, then a 40HC. Ten pipes or 39 rails lie abreast, and ten in the grooves."""
    tubes = order(copies)
    short = sf.Packing(SHORT.holding(tubes), [sf.Piece(0, 0, 0, 220 * (1 + 2 * GROOVE), 25)])
    pieces = [sf.Piece(1, 2450, 660, 40, 20), sf.Piece(0, 0, 0, 660, 30), sf.Piece(1, 0, 660, 120, 80)]
    packings = (short,) * copies + (sf.Packing(LONG.holding(tubes), pieces),)
    types = (SHORT,) * copies + (LONG,)
    return sf.Fleet(tubes, packings, 1, sf.Status.TIME_LIMIT, 0.5, 7, (SHORT, LONG), types, Fraction(7000, 3))


def random_load(seed):
    """Return a valid packing, and for each piece the (height of the axes, tubes) of each of its layers."""
    draw = random.Random(seed)
    sizes = [(draw.randint(5, 60), draw.randint(2, 9)) for _ in range(5)]
    items = [sf.Item(size, 999 * size * d * d, 1, None, 999, draw.randint(1, 999), d) for size, d in sizes]
    instance = sf.Instance(sf.Container(100, draw.randint(14, 30), 1000), items, staggered=True)
    width, layers = instance.container.width, {}

    def stack(x, end, z, levels):
        while levels and x + sizes[item := draw.randrange(5)][0] <= end:
            (length, thick), staggered = sizes[item], draw.random() < 0.5
            tubes = left = draw.randint(1, 25)
            own = []
            while left:
                shift = Fraction(thick, 2) if staggered and len(own) % 2 else 0
                laid = sum(shift + thick * (k + 1) <= width for k in range(left))
                own.append((z + Fraction(thick, 2) + len(own) * thick * (GROOVE if staggered else 1), laid))
                left -= laid
            top = own[-1][0] + Fraction(thick, 2)
            layers[sf.Piece(item, x, z, top - z, tubes)] = own
            stack(x, x + length, top, levels - 1)
            x += length

    stack(0, 100, 0, 3)
    packing = sf.Packing(instance, draw.sample(list(layers), len(layers)))
    sf.verify(instance, packing)
    return packing, layers
