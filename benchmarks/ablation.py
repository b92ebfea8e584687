"""Switch each part of the solver off in turn, on seeds that it was not tuned on. It can be resumed."""

import argparse
import json
import math
import os
import random
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from printing import show
from textbook import bin_packing, flat, knapsacks
from whole_tubes import CONTAINER, order

import semifluid as sf
from semifluid.instances import benchmark_names

GAP = 1e-4
SHIFT = 0.1  # Seconds, for the geometric mean.
TWO_TYPES = ("1x1x1:100", "0.5x1x1:57")

TREE = "early_branching inherit_columns strong_branching floor_branching"
PRIMAL = "warm_start column_heuristic local_search"
NOISE = {"all on": {}, "all on, seed 1": {"seed": 1}, "all on, seed 2": {"seed": 2}}


class Family(NamedTuple):
    cases: Callable[[], list[tuple[sf.Instance, dict[str, Any]]]]  # Each with the keywords of its run.
    seconds: float
    parts: str  # Those that play a part in it.
    function: Callable[..., Any] = sf.solve


def named(*patterns: str) -> list[tuple[sf.Instance, dict[str, Any]]]:
    return [(sf.read(name), {}) for pattern in patterns for name in benchmark_names(pattern)]


def tubes() -> list[tuple[sf.Instance, dict[str, Any]]]:
    return [(order(rows, seed, payload=seed % 2 == 1), {}) for rows in (20, 100) for seed in range(400, 404)]


def fleets() -> list[tuple[sf.Instance, dict[str, Any]]]:
    """Fluids of 20 and of 300 lengths with one type and with two, and whole tubes."""
    cases = []
    for at, (instance, _) in enumerate(named("hard-e1.0-n0020-f?-09?")):
        items = [sf.Item(item.length, item.volume * (3, 10, 100)[at % 3]) for item in instance.items]
        cases.append((replace(instance, items=items), {"use": TWO_TYPES if at % 2 else ()}))
    for seed in range(400, 404):
        rng = random.Random(seed)
        items = [sf.Item(rng.randint(1000, 9000), rng.randint(10**8, 2 * 10**10)) for _ in range(300)]
        cases.append((sf.Instance(CONTAINER, items), {}))
        one = order(12, seed, payload=False)
        items = [
            sf.Item(it.length, 8 * it.volume, 1, None, 8 * it.count, None, it.diameter) for it in one.items
        ]
        cases.append((replace(one, items=items), {}))
    return cases


def bins() -> list[tuple[sf.Instance, dict[str, Any]]]:
    cases = list(bin_packing(random.Random(400)))[::3]
    return [
        (flat(room, [(size, count, 1) for size, count in Counter(sizes).items()]), {})
        for _, room, sizes in cases
    ]


def small_knapsacks() -> list[tuple[sf.Instance, dict[str, Any]]]:
    return [(flat(room, rows), {}) for _, room, rows in knapsacks(random.Random(400)) if len(rows) == 100]


FAMILIES = {
    "hard": Family(
        lambda: named("hard-*-n0050-*-09[0-7]", "hard-*-n0100-*-09[0-3]"),
        5,
        f"{TREE} diving {PRIMAL}",
    ),
    "short": Family(
        lambda: named("short-*-n0020-*-09[0-4]", "short-*-n0050-*-09[0-1]"),
        3,
        f"{TREE} tightening diving column_heuristic local_search",
    ),
    "long lists": Family(
        lambda: named("mill-*-n0170-*-09?", "mill-*-n1000-*-09[0-1]"),
        4,
        f"{TREE} {PRIMAL} coarse_to_fine merged_root blocks",
    ),
    "whole tubes": Family(tubes, 4, f"{TREE} {PRIMAL} counted_floor fluid_start"),
    "knapsacks": Family(small_knapsacks, 3, "counted_floor"),
    "fleets": Family(fleets, 3, "diving local_search", sf.containers),
    "bins": Family(bins, 3, "diving", sf.containers),
}


def variants(family: str) -> dict[str, dict[str, Any]]:
    numbers = {"early_branching": 0.0}
    return NOISE | {f"no {part}": {part: numbers.get(part, False)} for part in FAMILIES[family].parts.split()}


@cache
def cases_of(family: str) -> list[tuple[sf.Instance, dict[str, Any]]]:
    return FAMILIES[family].cases()


def run(job: tuple[str, str, int]) -> list[Any]:
    name, variant, case = job
    family, (instance, keywords) = FAMILIES[name], cases_of(name)[case]
    keywords = {"time_limit": family.seconds, "threads": 1, **keywords, **variants(name)[variant]}
    with warnings.catch_warnings(action="ignore"):
        if family.function is sf.solve:
            result = sf.solve(instance, "colgen", gap=GAP, **keywords)
            return [*job, result.seconds, result.gap]
        fleet = sf.containers(instance, **keywords)
    return [*job, fleet.seconds, 1 - float((fleet.cost_bound or fleet.bound) / (fleet.cost or fleet.count))]


def cell(runs: list[tuple[float, float]]) -> str:
    """The shifted geometric mean of the seconds, the runs closed, and the mean gap."""
    seconds = math.exp(mean(math.log(own + SHIFT) for own, _ in runs)) - SHIFT
    gaps = [0.0 if gap <= GAP else gap for _, gap in runs]
    return f"{seconds:.2f} s, {gaps.count(0.0)}, {mean(gaps):.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--to", type=Path, default=Path("out/ablation.jsonl"), help="the file of the runs")
    given = parser.parse_args()
    os.environ["SEMIFLUID_STRICT"] = "1"
    given.to.parent.mkdir(parents=True, exist_ok=True)
    with given.to.open("a+") as file:
        file.seek(0)
        done = {tuple(line[:3]): line[3:] for line in map(json.loads, file)}
        # The variants of one case run side by side, so that the machine's drift hits them alike.
        jobs = [
            (name, variant, case)
            for name in given.families
            for case in range(len(cases_of(name)))
            for variant in variants(name)
        ]
        with ProcessPoolExecutor(given.jobs) as pool:
            for line in pool.map(run, [job for job in jobs if job not in done]):
                done[tuple(line[:3])] = line[3:]
                print(json.dumps(line), file=file, flush=True)
    rows = []
    for variant in dict.fromkeys(variant for name in given.families for variant in variants(name)):
        runs = [[done[job] for job in jobs if job[:2] == (name, variant)] for name in given.families]
        rows.append([variant, *(cell(own) if own else None for own in runs)])
    header = ", ".join(["part", *(f"{name} ({len(cases_of(name))})" for name in given.families)])
    show("Seconds, runs closed and mean gap", header, rows)


if __name__ == "__main__":
    main()
