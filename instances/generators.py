"""The benchmark: names, and the hard, easy, short, mill and partition generators.

A name such as ``hard-e1.5-n0020-f2-007`` gives the family, the total volume, the number of items,
the digits in a length and the seed. The container is 1 x 1 x 1, but 40 ft in mm for the mill family.
"""

import math
import random
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from fractions import Fraction
from statistics import NormalDist

from semifluid.model import Container, InputError, Instance, Item, Packing, Piece

from .constructions import packing_of_triples

SIZES = (5, 10, 20, 50, 100)
PARTITION_SIZES = (16, 25, 37, 61, 100)
MAX_GENERATED_ITEMS = 100_000

_NAME = re.compile(
    r"(hard|easy|short|mill|partition)-e(\d{1,4}(?:\.\d{1,6})?)-n(\d{1,9})-f([1-9])-(\d{1,9})", re.ASCII
)
_HEIGHT_STEPS = 1000
_DRAWS_FOR_A_TRIPLE = 10_000


@dataclass(frozen=True)
class BenchmarkName:
    """The parts of a benchmark name.

    Attributes:
        family: "hard", "easy", "short", "mill" or "partition".
        volume: The items' total volume, in containers.
        size: The number of items.
        digits: The decimal digits in a length. In "partition", each triple has the sum 10 ** digits.
        seed: The seed of the generator.
    """

    family: str
    volume: Fraction
    size: int
    digits: int
    seed: int


def parse_name(name: str) -> BenchmarkName | None:
    """Return the parts of a benchmark name.

    Args:
        name: Text such as "hard-e1.5-n0020-f2-007". Only its form is checked.

    Returns:
        Its ``family``, ``volume``, ``size``, ``digits`` and ``seed``, or None if it does not have that form.
    """
    match = _NAME.fullmatch(name)
    if match is None:
        return None
    return BenchmarkName(match[1], Fraction(match[2]), int(match[3]), int(match[4]), int(match[5]))


def benchmark_names(pattern: str = "*") -> list[str]:
    """Return the names that match a shell pattern.

    The paper's 3000 hard and easy names are searched. The other families, and sizes other than the
    paper's, are searched only when the pattern spells them out.

    Args:
        pattern: A pattern with ``*``, ``?`` and ``[...]``. A whole benchmark name matches itself.

    Returns:
        The names, by family, volume, size, digits and seed. The list is empty if none matches.

    >>> benchmark_names("hard-e1.5-n0020-f2-00[01]")
    ['hard-e1.5-n0020-f2-000', 'hard-e1.5-n0020-f2-001']
    """
    if parse_name(pattern):
        return [pattern]
    families: list[tuple[str, str, tuple[int, ...]]] = [
        ("easy", "1.0", (2, 3)),
        ("hard", "1.0", (2, 3)),
        ("hard", "1.5", (2, 3)),
    ]
    if pattern.startswith("short"):
        families = [("short", "1.0", (3,)), ("short", "1.5", (3,))]
    if pattern.startswith("mill"):
        families = [("mill", "1.5", (1,))]
    usual_sizes: tuple[int, ...] = SIZES
    if pattern.startswith("partition"):
        families, usual_sizes = [("partition", "1.0", (3,))], PARTITION_SIZES
    sizes = sorted({*usual_sizes, *map(int, re.findall(r"-n(\d{4,6})-", pattern))})
    names = (
        f"{family}-e{volume}-n{size:04}-f{digits}-{seed:03}"
        for family, volume, all_digits in families
        for size in sizes
        for digits in all_digits
        for seed in range(100)
    )
    return [name for name in names if fnmatchcase(name, pattern)]


def generate(name: str) -> Instance:
    """Return the benchmark instance of this name.

    Args:
        name: The family, total volume, number of items, digits in a length and seed, as in
            "hard-e1.5-n0020-f2-007".

    Returns:
        The instance. The same name always gives the same data.

    Raises:
        InputError: The name is malformed, asks for no items, no volume or over 100,000 items, or has parts
            that its family does not allow.
    """
    parts = _checked(name)
    if parts.family == "easy":
        return easy_witness(name).instance
    if parts.family == "partition":
        return partition_witness(name).instance
    if parts.family == "mill":
        return _long_list(name, parts)
    rng = random.Random(parts.seed)
    rows = []
    for _ in range(parts.size):
        if parts.family == "short":
            length = Fraction(20 + int(rng.random() * 231), 1000)
        else:
            length = _draw(rng, parts.digits)
        rows.append((length, _draw(rng, 3), _draw(rng, 3)))
    scale = parts.volume / sum(volume for _, volume, _ in rows)
    return Instance(Container(1, 1, 1), [Item(ln, volume * scale, value) for ln, volume, value in rows], name)


def _long_list(name: str, parts: BenchmarkName) -> Instance:
    """Lengths are log-normal around 1.5 to 3.5 m, counts have a heavy tail, and all unit values are one."""
    rng, box, steps = random.Random(parts.seed), Container(12032, 2352, 2393), 10**parts.digits
    middle, spread = 1500 + 2000 * rng.random(), NormalDist(0, 0.6)
    rows: list[tuple[Fraction, int]] = []
    while len(rows) < parts.size:
        length = middle * math.exp(spread.inv_cdf(0.5 + (rng.random() - 0.5) * 0.999999))
        if 200 <= length <= 12000:
            rows.append((Fraction(round(length * steps), steps), int(1 / (1.005 - rng.random())) or 1))
    section = max(1, round(parts.volume * box.volume / sum(length * count for length, count in rows)))
    return Instance(box, [Item(length, length * count * section) for length, count in rows], name, "mm")


def partition_witness(name: str) -> Packing:
    """Return the planted packing of a partition instance, which fills the container and is worth 1.

    Args:
        name: The name of a partition instance, such as "partition-e1.0-n0037-f3-000".

    Returns:
        An optimal packing. Its ``instance`` is the generated one, whose items are listed by rising length, so
        that their order tells nothing of the triples.

    Raises:
        InputError: The name is not that of a partition instance, or has too few digits for so many items.
    """
    parts = _checked(name)
    if parts.family != "partition":
        raise InputError(f"{name}: only a partition instance has planted triples")
    triples = _planted_triples(name, parts)
    whole = packing_of_triples(sorted(number for triple in triples for number in triple), triples)
    box = whole.instance.container
    items = [Item(item.length / box.depth, item.volume / box.volume) for item in whole.instance.items]
    pieces = [
        Piece(one.item, one.x / box.depth, one.z / box.height, one.height / box.height) for one in whole
    ]
    return Packing(Instance(Container(1, 1, 1), items, name), pieces)


def _planted_triples(name: str, parts: BenchmarkName) -> list[tuple[int, int, int]]:
    """Draw triples of one sum. All numbers differ, and lie strictly between a quarter and a half of it."""
    rng, total = random.Random(parts.seed), 10**parts.digits
    allowed = range(total // 4 + 1, total // 2)
    triples: list[tuple[int, int, int]] = []
    used: set[int] = set()
    while len(triples) < parts.size // 3:
        for _ in range(_DRAWS_FOR_A_TRIPLE):
            first, second = (allowed[int(rng.random() * len(allowed))] for _ in range(2))
            triple = (first, second, total - first - second)
            if triple[2] in allowed and len(set(triple) - used) == 3:
                break
        else:
            raise InputError(
                f"{name}: the different lengths ran out after {len(used)} items: use more digits"
            )
        triples.append(triple)
        used.update(triple)
    return triples


@dataclass
class _Cell:
    """A rectangle of the cross-section, in steps. ``covered`` says that another cell is on it."""

    x: int
    z: int
    depth: int
    height: int
    covered: bool = False


def easy_witness(name: str) -> Packing:
    """Return the packing that an easy instance is cut from: the paper's Algorithm 4.

    Args:
        name: The name of an easy instance, such as "easy-e1.0-n0020-f2-007".

    Returns:
        An optimal packing, with one piece for each item. Its ``instance`` is the generated one.

    Raises:
        InputError: The name is not that of an easy instance, or the container cannot be cut into so many
            items.
    """
    parts = _checked(name)
    if parts.family != "easy":
        raise InputError(f"{name}: only an easy instance has a generating packing")
    rng = random.Random(parts.seed)
    steps = 10**parts.digits
    cells = [_Cell(0, 0, steps, _HEIGHT_STEPS)]
    splittable = 1
    while len(cells) < parts.size:
        if not splittable:
            raise InputError(f"{name}: the container cannot be cut into more than {len(cells)} items")
        cell = cells[int(rng.random() * len(cells))]
        was_splittable = _can_split(cell)
        if rng.random() < 0.5:
            if cell.covered or cell.depth < 2:
                continue
            cut = 1 + int(rng.random() * (cell.depth - 1))
            cells.append(_Cell(cell.x + cut, cell.z, cell.depth - cut, cell.height))
            cell.depth = cut
        else:
            if cell.height < 2:
                continue
            cut = 1 + int(rng.random() * (cell.height - 1))
            cells.append(_Cell(cell.x, cell.z + cut, cell.depth, cell.height - cut, cell.covered))
            cell.height, cell.covered = cut, True
        splittable += _can_split(cell) + _can_split(cells[-1]) - was_splittable
    items, pieces = [], []
    for index, cell in enumerate(cells):
        length, height = Fraction(cell.depth, steps), Fraction(cell.height, _HEIGHT_STEPS)
        items.append(Item(length, length * height, _draw(rng, 3)))
        pieces.append(Piece(index, Fraction(cell.x, steps), Fraction(cell.z, _HEIGHT_STEPS), height))
    return Packing(Instance(Container(1, 1, 1), items, name), pieces)


def _can_split(cell: _Cell) -> bool:
    return cell.height > 1 or (cell.depth > 1 and not cell.covered)


def _draw(rng: random.Random, digits: int) -> Fraction:
    return Fraction(1 + int(rng.random() * (10**digits - 1)), 10**digits)


def _checked(name: str) -> BenchmarkName:
    parts = parse_name(name)
    if parts is None:
        raise InputError(f"{name}: not a benchmark name, which looks like hard-e1.5-n0020-f2-007")
    if not 1 <= parts.size <= MAX_GENERATED_ITEMS:
        raise InputError(f"{name}: the number of items must be between 1 and {MAX_GENERATED_ITEMS}")
    if parts.volume == 0:
        raise InputError(f"{name}: the total volume must be positive")
    if parts.family in ("easy", "partition") and parts.volume != 1:
        raise InputError(
            f"{name}: an instance of this family fills the container exactly, so its volume is e1.0"
        )
    if parts.family == "partition" and (parts.size < 4 or parts.size % 3 != 1):
        raise InputError(f"{name}: a partition instance has 3m + 1 items, such as 4, 16 or 37")
    if parts.family == "short" and parts.digits != 3:
        raise InputError(f"{name}: a short instance has three digits in a length, f3")
    return parts
