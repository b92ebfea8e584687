"""The explicit formulations: sizes, root gaps and times.

| part        | what it measures                                                                  |
| ----------- | --------------------------------------------------------------------------------- |
| sizes       | each formulation on 3 to 7 items                                                  |
| positions   | the time of layered against its count of positions                                |
| closed      | how many hard instances of 20 and of 50 items intervals closes, and how soon      |
| tightenings | intervals with and without each of its options                                    |

The root gap is the excess of a model's LP over that model's own optimum. The loss is how far that
optimum, or the best packing at the time limit, lies under the true one. The last two parts keep their
runs in the file --results, and go on from there when started again.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

import semifluid as sf
from semifluid.model.positions import count_positions

VARIANTS = {
    "single-stack, as in the paper": ("single-stack", False, False),
    "single-stack, both options": ("single-stack", True, True),
    "layered, as in the paper": ("layered", False, False),
    "layered, symmetry broken": ("layered", True, False),
    "layered, tightened": ("layered", False, True),
    "layered, both options": ("layered", True, True),
    "intervals, both options": ("intervals", True, True),
}
TIGHTENINGS = {
    "neither": (False, False),
    "break_symmetry": (True, False),
    "tighten": (False, True),
    "both": (True, True),
}
PARTS = ("sizes", "positions", "closed", "tightenings")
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
    model = sf.build(instance, formulation, **options)
    size = model.scip.getNVars(), model.scip.getNConss()
    model.scip.relax()
    model.scip.optimize()
    result = sf.solve(instance, formulation, time_limit, relax=False, **options)
    own = float(result.value) if formulation == "single-stack" else optimum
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
        layered = [sf.solve(instance, "layered", time_limit, relax=False).seconds for instance in sample]
        colgen = [sf.solve(instance, "colgen", time_limit).seconds for instance in sample]
        quick = f"{sum(seconds <= 0.1 for seconds in layered)} of {len(sample)}"
        yield [
            f"{low + 1} to {step}",
            f"{median(layered):.3f}",
            f"{max(layered):.3f}",
            quick,
            f"{median(colgen):.3f}",
        ]


def two_digit_names(size: int, count: int) -> list[str]:
    """Both volumes in turn, so that any count has as many of each."""
    return [f"hard-e{('1.5', '1.0')[number % 2]}-n{size:04}-f2-{number // 2:03}" for number in range(count)]


def interval_runs(names: list[str], options: dict[str, bool], arguments: argparse.Namespace) -> list[dict]:
    """Run what the file lacks, and return these runs. Each is held against the table of best known values."""
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    limit = arguments.closing_limit
    sf.bench(names, "intervals", arguments.results, time_limit=limit, options=options, jobs=arguments.jobs)
    runs = [
        line
        for line in sf.read_results(arguments.results)
        if line["instance"] in names
        and line["settings"].get("options", {}) == options
        and line["settings"]["time_limit"] == limit
    ]
    for line in runs:
        known = sf.best_known(line["instance"])
        if line["value"] is None or line["bound"] < known.value or line["value"] > known.bound:
            raise SystemExit(
                f"{line['instance']}: {line.get('error') or 'contradicts the best known values'}"
            )
    return runs


def interval_figures(runs: list[dict]) -> list[object]:
    claims = [line["claim"] for line in runs]
    best = [sf.best_known(line["instance"]).value for line in runs]
    gaps = [
        claim["lp_bound"] / value - 1 for claim, value in zip(claims, best, strict=True) if claim["lp_bound"]
    ]
    seconds = [line["seconds"] for line in runs]
    return [
        f"{sum(line['status'] == 'optimal' for line in runs)} of {len(runs)}",
        f"{median(claim['variables'] for claim in claims):,.0f}",
        f"{mean(gaps):.2%}" if len(gaps) == len(runs) else "not all solved",
        f"{median(claim['nodes'] for claim in claims):,.0f}",
        f"{median(seconds):.2f}",
        f"{max(seconds):.1f}",
        f"{max(line['gap'] for line in runs):.2%}",
    ]


def interval_tables(arguments: argparse.Namespace) -> None:
    header = ["closed", "variables", "root gap", "nodes", "median s", "worst s", "worst gap"]
    title = f"at most {arguments.closing_limit:g} s a solve. Median sizes and nodes, mean root gaps.\n"
    if "closed" in arguments.parts:
        print(f"intervals on hard instances of two digits, {title}")
        samples = {
            size: two_digit_names(size, count)
            for size, count in ((20, arguments.at_20), (50, arguments.at_50))
        }
        rows = (
            [size, *interval_figures(interval_runs(names, {}, arguments))]
            for size, names in samples.items()
            if names
        )
        print_table(["items", *header], rows)
    if "tightenings" in arguments.parts:
        print(f"The options of intervals at 20 items, {title}")
        names, keys = two_digit_names(20, arguments.per_option), ("break_symmetry", "tighten")
        rows = (
            [
                label,
                *interval_figures(interval_runs(names, dict(zip(keys, switches, strict=True)), arguments)),
            ]
            for label, switches in TIGHTENINGS.items()
        )
        print_table(["options", *header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:2], help="default: the first two")
    parser.add_argument("--sizes", type=int, nargs="*", default=[3, 4, 5, 6, 7], help="numbers of items")
    parser.add_argument("--seeds", type=int, default=5, help="instances of each size")
    parser.add_argument("--per-step", type=int, default=12, help="instances in each range of positions")
    parser.add_argument("--time-limit", type=float, default=1.0, help="sizes, positions: seconds a solve")
    parser.add_argument("--at-20", type=int, default=40, help="closed: instances of 20 items")
    parser.add_argument("--at-50", type=int, default=6, help="closed: instances of 50 items")
    parser.add_argument("--per-option", type=int, default=10, help="tightenings: instances")
    parser.add_argument(
        "--closing-limit", type=float, default=60, help="closed, tightenings: seconds a solve"
    )
    parser.add_argument("--jobs", type=int, default=1, help="closed, tightenings: processes")
    parser.add_argument("--results", type=Path, default=Path("out/formulations/results.jsonl"))
    arguments = parser.parse_args()
    started = time.perf_counter()
    for method in "layered", "colgen":
        sf.solve(hard(3, 0), method)
    if "sizes" in arguments.parts and arguments.sizes:
        print(
            f"hard-e1.5, f2, at most {arguments.time_limit:g} s a solve. Median sizes and times, mean gaps.\n"
        )
        print_table(
            ["items", "formulation", "variables", "constraints", "root gap", "loss", "seconds", "finished"],
            by_items(arguments.sizes, arguments.seeds, arguments.time_limit),
        )
    if "positions" in arguments.parts and arguments.per_step:
        print_table(
            ["positions", "layered, median s", "layered, worst s", "within 0.1 s", "colgen, median s"],
            by_positions(arguments.per_step, arguments.time_limit),
        )
    interval_tables(arguments)
    print(f"Measured in {time.perf_counter() - started:.0f} s.")


if __name__ == "__main__":
    main()
