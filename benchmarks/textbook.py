"""Bin packing and the 0-1 knapsack, as whole tubes in a container that is one tube wide and high.

The instances are drawn after the descriptions of the classical sets, and are not those sets. Hard28 was
picked from very many random instances for its hardness, so ours of its sizes are easier.
"""

import argparse
import json
import random
import re
import subprocess
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import numpy as np
from printing import show

import semifluid as sf

Bins = tuple[str, int, list[int]]  # The set, the capacity and the sizes.


class Case(NamedTuple):
    """Rows are (length, count) for bin packing, and (length, count, value) for a knapsack."""

    name: str
    capacity: int
    rows: list
    optimum: int | None


class Answer(NamedTuple):
    value: int
    bound: int
    seconds: float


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


def made_up(parts: list[str], seed: int) -> Iterator[Case]:
    if "bins" in parts:
        for name, capacity, sizes in bin_packing(random.Random(seed)):
            yield Case(f"{name}, {len(sizes)} items", capacity, list(Counter(sizes).items()), None)
    if "knapsacks" in parts:
        for kind, capacity, rows in knapsacks(random.Random(seed)):
            yield Case(f"{kind}, {len(rows)} items", capacity, rows, knapsack_optimum(capacity, rows))


def from_file(path: Path) -> Iterator[Case]:
    """Read ``{"instances": {name: {"capacity", "optimum", "items"}}}``."""
    for name, own in json.loads(path.read_text())["instances"].items():
        yield Case(name, own["capacity"], own["items"], own["optimum"])


def ours(case: Case, seconds: float) -> Answer:
    start = time.perf_counter()
    if len(case.rows[0]) == 2:
        order = flat(case.capacity, [(length, count, 1) for length, count in case.rows])
        fleet = sf.containers(order, time_limit=seconds, threads=2)
        assert case.optimum is None or fleet.bound <= case.optimum <= fleet.count
        return Answer(fleet.count, fleet.bound, time.perf_counter() - start)
    result = sf.solve(flat(case.capacity, case.rows), time_limit=seconds, threads=2, gap=0)
    assert result.value <= case.optimum <= result.bound
    return Answer(int(result.value), int(result.bound), time.perf_counter() - start)


def packingsolver(python: str, case: Case, seconds: float) -> Answer:
    command = [python, Path(__file__).with_name("packingsolver_side.py")]
    question = json.dumps([case.capacity, case.rows, seconds])
    done = subprocess.run(command, input=question, capture_output=True, text=True, check=True)
    value, bound, taken = json.loads(done.stdout)
    return Answer(round(value), int(bound + 1e-6), taken)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["bins", "knapsacks"], default=["bins", "knapsacks"])
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--file", type=Path, help="solve the instances of this JSON file instead")
    parser.add_argument("--names", default="", help="only those whose names match this pattern")
    parser.add_argument("--beside", metavar="PYTHON", help="an interpreter that has PackingSolver installed")
    given = parser.parse_args()
    warnings.simplefilter("ignore", sf.SemifluidWarning)
    solvers = {"ours": ours} | (
        {"PackingSolver": partial(packingsolver, given.beside)} if given.beside else {}
    )
    ours(Case("loads the kernels", 10, [(3, 2, 4), (4, 2, 5)], 13), 10)
    ours(Case("loads the kernels", 10, [(3, 5), (4, 5)], 4), 10)
    cases = from_file(given.file) if given.file else made_up(given.parts, given.seed)
    table, answers = [], {solver: [] for solver in solvers}
    for case in cases:
        for solver, solve in solvers.items() if re.search(given.names, case.name) else ():
            answers[solver].append(solve(case, given.seconds))
            table.append([case.name, solver, *answers[solver][-1]])
    show("Each instance", "instance, solver, value, bound, seconds", table)
    rows = []
    for solver, own in answers.items():
        seconds = [answer.seconds for answer in own]
        proven = sum(answer.value == answer.bound for answer in own)
        rows.append([solver, len(own), proven, median(seconds), geometric_mean(seconds)])
    show("In all", "solver, instances, proven, median seconds, geometric mean", rows)


if __name__ == "__main__":
    main()
