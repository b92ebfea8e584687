"""Model size, root gap and solve time of each formulation, and solve time against the count of positions.

The root gap is the excess of a model's LP over that model's own optimum. The loss is how far that
optimum, or the best packing at the time limit, lies under the true one.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterable
from statistics import mean, median
from typing import NamedTuple

import semifluid as sf
from semifluid.model.formulations.positions import count_positions
from semifluid.model.layered import build_layered

VARIANTS = {
    "single-stack, as in the paper": ("single-stack", False, False),
    "single-stack, both options": ("single-stack", True, True),
    "layered, as in the paper": ("layered", False, False),
    "layered, symmetry broken": ("layered", True, False),
    "layered, tightened": ("layered", False, True),
    "layered, both options": ("layered", True, True),
}
POSITION_STEPS = (5, 10, 20, 30, 45, 70, 100, 150, 250, 500)


class Measure(NamedTuple):
    variables: int
    constraints: int
    root_gap: float
    loss: float
    seconds: float
    finished: bool


def hard(size: int, seed: int) -> sf.Instance:
    return sf.read(f"hard-e1.5-n{size:04}-f2-{seed:03}")


def measure_explicit(instance: sf.Instance, optimum: float, variant: str, time_limit: float) -> Measure:
    formulation, break_symmetry, tighten = VARIANTS[variant]
    options = {"break_symmetry": break_symmetry, "tighten": tighten}
    model = build_layered(instance, formulation, **options)
    size = model.scip.getNVars(), model.scip.getNConss()
    model.scip.relax()
    model.scip.optimize()
    result = sf.solve(instance, formulation, time_limit, **options)
    own = optimum if formulation == "layered" else float(result.value)
    gap, loss = model.scip.getObjVal() / own - 1, 1 - float(result.value) / optimum
    return Measure(*size, gap, loss, result.seconds, result.status != "time_limit")


def measure_colgen(instance: sf.Instance, result: sf.Result) -> Measure:
    root = sf.bound(instance, "stack")
    gap = root.value / float(result.value) - 1
    return Measure(root.columns, root.rows, gap, 0.0, result.seconds, result.status == "optimal")


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    header = list(header)
    print("| " + " | ".join(header) + " |\n" + "| --- " * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def by_items(sizes: list[int], seeds: int, time_limit: float) -> Iterable[list[object]]:
    for size in sizes:
        measures: dict[str, list[Measure]] = defaultdict(list)
        for seed in range(seeds):
            instance = hard(size, seed)
            exact = sf.solve(instance, "colgen")
            for variant in VARIANTS:
                measures[variant].append(measure_explicit(instance, float(exact.value), variant, time_limit))
            measures["stack master (colgen)"].append(measure_colgen(instance, exact))
        for variant, runs in measures.items():
            variables, constraints, gaps, losses, seconds, finished = zip(*runs, strict=True)
            yield [
                size,
                variant,
                f"{median(variables):,.0f}",
                f"{median(constraints):,.0f}",
                f"{max(0, mean(gaps)):.1%}",
                f"{max(0, mean(losses)):.1%}",
                f"{median(seconds):.3f}",
                f"{sum(finished)} of {seeds}",
            ]


def by_positions(per_step: int, time_limit: float) -> Iterable[list[object]]:
    samples: dict[int, list[sf.Instance]] = defaultdict(list)
    for instance in (hard(size, seed) for seed in range(100) for size in range(2, 8)):
        count = count_positions(instance)
        if step := next((step for step in POSITION_STEPS if count <= step), None):
            samples[step].append(instance)
    for low, step in zip((0, *POSITION_STEPS), POSITION_STEPS, strict=False):
        sample = samples[step][:per_step]
        layered = [sf.solve(instance, "layered", time_limit).seconds for instance in sample]
        colgen = [sf.solve(instance, "colgen", time_limit).seconds for instance in sample]
        quick = f"{sum(seconds <= 0.1 for seconds in layered)} of {len(sample)}"
        yield [
            f"{low + 1} to {step}",
            f"{median(layered):.3f}",
            f"{max(layered):.3f}",
            quick,
            f"{median(colgen):.3f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[3, 4, 5, 6, 7], help="numbers of items")
    parser.add_argument("--seeds", type=int, default=5, help="instances of each size")
    parser.add_argument("--per-step", type=int, default=12, help="instances in each range of positions")
    parser.add_argument("--time-limit", type=float, default=1.0, help="seconds for one solve")
    arguments = parser.parse_args()
    started = time.perf_counter()
    for method in "layered", "colgen":
        sf.solve(hard(3, 0), method)
    if arguments.sizes:
        print(
            f"hard-e1.5, f2, at most {arguments.time_limit:g} s a solve. Median sizes and times, mean gaps.\n"
        )
        print_table(
            ["items", "formulation", "variables", "constraints", "root gap", "loss", "seconds", "finished"],
            by_items(arguments.sizes, arguments.seeds, arguments.time_limit),
        )
    if arguments.per_step:
        print_table(
            ["positions", "layered, median s", "layered, worst s", "within 0.1 s", "colgen, median s"],
            by_positions(arguments.per_step, arguments.time_limit),
        )
    print(f"Measured in {time.perf_counter() - started:.0f} s.")


if __name__ == "__main__":
    main()
