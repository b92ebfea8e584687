"""Tiny instances on which formulations tend to fail: exact fits, near misses and ties."""

import random
from collections.abc import Iterator

from semifluid.model import Container, Instance, Item

_DEPTHS = (4, 6, 6, 8, 9, 10, 12, 12)


def tiny_instances(count: int, seed: int) -> Iterator[Instance]:
    """Yield instances of whole numbers. The first few have one item, and later ones up to five."""
    for number in range(count):
        rng = random.Random(f"{seed} {number}")
        depth, width, ceiling = rng.choice(_DEPTHS), rng.choice((1, 1, 2)), rng.choice((2, 3, 4, 6))
        most = 1 + sum(number >= first for first in (5, 15, 40, 100))
        lengths: list[int] = []
        heights: list[int] = []
        for _ in range(rng.randint(max(1, most - 2), most)):
            lengths.append(_size(rng, depth, lengths))
            heights.append(_size(rng, ceiling, heights) * rng.choice((1, 1, 1, 2, 3)))
        values = [rng.choice((1, 1, 2, 2, 3, 5, 9)) * (rng.random() > 0.05) for _ in lengths]
        items = [
            Item(length, length * width * height, value)
            for length, height, value in zip(lengths, heights, values, strict=True)
        ]
        yield Instance(Container(depth, width, ceiling), items, f"tiny-{seed}-{number}")


def _size(rng: random.Random, room: int, others: list[int]) -> int:
    """Draw a size that ties with another, fills or divides a space exactly, or misses that by one."""
    space = rng.choice([room, *others])
    fitting = [space, space // 2, space // 3, space - rng.choice([0, *others]), rng.randint(1, room)]
    size = rng.choice([size for size in fitting if size > 0])
    return size + (rng.random() < 0.15)
