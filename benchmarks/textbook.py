"""Bin packing and the 0-1 knapsack, as whole tubes in a container that is one tube wide and high.

The instances are drawn after the descriptions of the classical sets, and are not those sets. Hard28 was
picked from very many random instances for its hardness, so ours of its sizes are easier.
"""

import argparse
import json
import random
import re
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from printing import show

import semifluid as sf

Bins = tuple[str, int, list[int]]  # The set, the capacity and the sizes.


def flat(capacity: int, rows: list[tuple[int, int, int]]) -> sf.Instance:
    """Return an instance from (length, count, the value of one tube) of each row."""
    items = [
        sf.Item(length, length * count, f"{value}/{length}", count=count, diameter=1)
        for length, count, value in rows
    ]
    return sf.Instance(sf.Container(capacity, 1, 1), items, whole=True)


def bin_packing(rng: random.Random) -> Iterator[Bins]:
    def uniform(count: int, low: int, high: int) -> list[int]:
        return [rng.randint(low, high) for _ in range(count)]

    for count in (120, 250, 500, 1000) * 2:
        yield "Falkenauer U", 150, uniform(count, 20, 100)
    for count in (60, 120, 249, 501) * 2:
        sizes = []
        for first in uniform(count // 3, 380, 490):
            second = rng.randint(250, (1000 - first) // 2)
            sizes += first, second, 1000 - first - second
        yield "Falkenauer T", 1000, sizes
    for count, capacity, low in (50, 100, 1), (100, 150, 20), (200, 120, 30), (500, 150, 1):
        yield "Scholl 1", capacity, uniform(count, low, 100)
    for count, in_a_bin, spread in (50, 3, 0.2), (100, 5, 0.5), (200, 7, 0.9), (500, 3, 0.2):
        mean = 1000 / in_a_bin
        yield "Scholl 2", 1000, uniform(count, round(mean * (1 - spread)), round(mean * (1 + spread)))
    for _ in range(2):
        yield "Scholl 3", 100_000, uniform(200, 20_000, 35_000)
    for count, high in (160, 700), (180, 800), (200, 700), (200, 800):
        yield "Hard28", 1000, uniform(count, 1, high)
    for lengths, high in (30, 2500), (40, 5000), (50, 2500), (60, 7500):
        yield (
            "Waescher",
            10_000,
            [size for size in uniform(lengths, 20, high) for _ in range(rng.randint(1, 5))],
        )


def knapsacks(rng: random.Random) -> Iterator[tuple[str, int, list[tuple[int, int, int]]]]:
    """Pisinger's three kinds, with room for a hundredth of the items, and for half."""
    values = {
        "uncorrelated": lambda _: rng.randint(1, 1000),
        "weakly correlated": lambda length: max(1, length + rng.randint(-100, 100)),
        "strongly correlated": lambda length: length + 100,
    }
    for count, part in (100, 100), (100, 2), (1000, 100), (10_000, 100):
        for kind, value in values.items():
            lengths = [rng.randint(1, 1000) for _ in range(count)]
            yield kind, max(1000, sum(lengths) // part), [(length, 1, value(length)) for length in lengths]


def knapsack_optimum(capacity: int, rows: list[tuple[int, int, int]]) -> int:
    best = np.zeros(capacity + 1, np.int64)
    for length, _, value in rows:
        best[length:] = np.maximum(best[length:], best[: capacity + 1 - length] + value)
    return int(best[-1])


def solve_file(path: Path, names: str, seconds: float) -> None:
    """Solve ``{"instances": {name: {"capacity", "optimum", "items"}}}`` on one thread.

    Items are [length, count] for bin packing, and [length, count, value] for a knapsack.
    """
    table = []
    sf.solve(flat(10, [(3, 2, 4), (4, 2, 5)]))  # Loads the kernels.
    for name, own in json.loads(path.read_text())["instances"].items():
        if not re.search(names, name):
            continue
        rows, optimum, start = own["items"], own["optimum"], time.process_time()
        if len(rows[0]) == 2:
            order = flat(own["capacity"], [(length, count, 1) for length, count in rows])
            fleet = sf.containers(order, time_limit=seconds, threads=1)
            found, bound = fleet.count, fleet.bound
            assert bound <= optimum <= found
        else:
            result = sf.solve(flat(own["capacity"], rows), time_limit=seconds, threads=1, gap=0)
            found, bound = result.value, result.bound
            assert found <= optimum <= bound
        table.append([name, optimum, int(found), int(bound), time.process_time() - start])
    show(path.name, "instance, optimum, found, bound, CPU seconds", table)
    reached, proven = (sum(row[2] == row[column] for row in table) for column in (1, 3))
    print(f"\nof {len(table)}: {reached} optima, {proven} proven\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["bins", "knapsacks"], default=["bins", "knapsacks"])
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--file", type=Path, help="solve the instances of this JSON file instead")
    parser.add_argument("--names", default="", help="only those whose names match this pattern")
    given = parser.parse_args()
    warnings.simplefilter("ignore", sf.SemifluidWarning)
    if given.file:
        solve_file(given.file, given.names, given.seconds)
        return
    if "bins" in given.parts:
        table = []
        for name, capacity, sizes in bin_packing(random.Random(given.seed)):
            order = flat(capacity, [(size, count, 1) for size, count in Counter(sizes).items()])
            fleet = sf.containers(order, time_limit=given.seconds, threads=2)
            table.append([name, len(sizes), fleet.count, fleet.bound, fleet.seconds])
        show("Bin packing", "set, items, bins, bound, seconds", table)
        print(f"\nproven optimal: {sum(row[2] == row[3] for row in table)} of {len(table)}\n")
    if "knapsacks" in given.parts:
        table = []
        for kind, capacity, rows in knapsacks(random.Random(given.seed)):
            result = sf.solve(flat(capacity, rows), time_limit=given.seconds, threads=2)
            optimum = knapsack_optimum(capacity, rows)
            assert result.value <= optimum <= result.bound
            loss = f"{1 - float(result.value) / optimum:.3%}"
            table.append([kind, len(rows), capacity, loss, str(result.status), result.seconds])
        show("Knapsacks", "values, items, capacity, loss, status, seconds", table)


if __name__ == "__main__":
    main()
