"""The exact solver beside the explicit model and lds, its pricing kernel, its root and its warm starts."""

import argparse
import re
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean, mean, median

import numba
import numpy as np
from printing import show

import semifluid as sf
from semifluid.colgen import StackMaster, prepare
from semifluid.colgen.classes import length_classes
from semifluid.colgen.masters.columns import load_columns
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.pricing import recurrence as pricing
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.rates import item_rates
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.rules import rules_of
from semifluid.instances import benchmark_names
from semifluid.model import Run
from semifluid.model.problem import lower


def sample(size: int) -> list[sf.Instance]:
    return [sf.read(f"hard-e{volume}-n{size:04}-f{digits}-000") for volume in (1.0, 1.5) for digits in (2, 3)]


def methods(seconds: float) -> None:
    rows = []
    for size in (5, 10, 20, 50, 100):
        for method in ("colgen", "layered", "lds"):
            results = []
            for instance in sample(size):
                try:
                    results.append(sf.solve(instance, method, seconds))
                except sf.ModelTooLargeError:
                    continue
            if results:
                proofs = [result.seconds for result in results if result.status == "optimal"]
                figures = (
                    f"{mean(float(r.value) for r in results):.6f}",
                    f"{mean(r.gap for r in results):.1e}",
                )
                rows.append(
                    [size, method, len(results), len(proofs), mean(proofs) if proofs else None, *figures]
                )
    show(f"Methods, {seconds:g} s each", "items, method, run, proven, seconds to proof, value, gap", rows)


def beside_intervals() -> None:
    """Each method has up to 20 s to prove the optimum of the same instances of 20 items and two digits."""
    runs = {"colgen": {}, "intervals in SCIP": {"solver": "scip"}, "intervals in HiGHS": {"solver": "highs"}}
    seconds = {name: [] for name in runs}
    for name in benchmark_names("hard-*-n0020-f2-08[0-7]"):
        for label, options in runs.items():
            seconds[label].append(sf.solve(sf.read(name), label.split()[0], 20, **options).seconds)
    means = {label: geometric_mean(own) for label, own in seconds.items()}
    rows = [
        [label, median(own), means[label], means[label] / means["colgen"]] for label, own in seconds.items()
    ]
    show("Beside the interval model", "method, median seconds, geometric mean, over colgen's", rows)


def root_of(name: str) -> tuple:
    classes = length_classes(lower(sf.read(name)))
    return classes, build_program(classes.arrays, rules_of((), classes.arrays))


def best_rate(work: int, *jobs) -> float:
    """Run the jobs at once for a while, five times, and return the best total rate of work."""

    def repeat(job) -> float:
        started, count = time.perf_counter(), 0
        while time.perf_counter() < started + 0.3:
            job()
            count += 1
        return count / (time.perf_counter() - started)

    with ThreadPoolExecutor(len(jobs)) as pool:
        return work * max(sum(pool.map(repeat, jobs)) for _ in range(5))


def kernel() -> None:
    """At prices of zero no class is skipped, so each offer updates a whole curve. All else is timed too."""
    rows = []
    for digits in (2, 3):
        classes, program = root_of(f"hard-e1.0-n0100-f{digits}-000")
        rates = item_rates(classes.arrays, np.zeros(len(classes.items)))
        joins = program.size - len(program.operations)
        for points in (64, 512):

            def fill(classes=classes, program=program, rates=rates, points=points):
                table, stop = Workspace(classes).table(program, points), np.zeros(1, np.bool_)
                return lambda: pricing.fill_table(classes.arrays, program, rates, table, stop)

            target, other = np.zeros((2, len(program.flags), points))
            scratch, stack = np.empty_like(target), np.ones(points)
            plain = best_rate(
                target.size,
                lambda t=target, o=other, s=scratch, k=stack: np.maximum(t, np.add(o, k, out=s), out=t),
            )
            one, two = best_rate(joins * points, fill()), best_rate(joins * points, fill(), fill())
            rows.append([digits, points, plain / 1e9, one / 1e9, two / 1e9, two / one])
    show(
        "Billions of cell updates a second, 100 items",
        "digits, points, NumPy, one thread, two threads, ratio",
        rows,
    )
    spread = numba.njit(pricing._spread.py_func)  # The cache keeps no assembly, so compile afresh.
    spread(Workspace(classes).table(program, LANES), program, 0, 0, 0, 0, np.zeros(1, np.bool_))
    code = spread.inspect_asm(spread.signatures[0])
    packed = re.findall(r"v?(?:add|max)p[sd]\s+.*?%([xyz]mm)|f(?:add|max|cmgt)\.?2?d?\s+(v)\d", code)
    registers = sorted({"".join(match) for match in packed})
    print(f"Vector additions and maxima in the hot loop: {len(packed)}, on {registers}\n")
    assert packed, "the hot loop is not vectorised"


def root() -> None:
    rows = []
    for name in ("hard-e1.0-n0100-f2-000", "hard-e1.0-n0100-f3-000"):
        run = Run()
        *_, found = StackMaster(sf.read(name)).iterate(run)
        rows.append([name, "LP over stacks", found.number, run.elapsed, f"{float(found.bound):.6f}"])
        run = Run()
        classes, program = root_of(name)
        workspace, prices, rounds = Workspace(classes), np.full(len(classes.items), 0.3), 0
        load_columns(workspace.bundle)
        for points in (50, 400, EXACT):
            rounds += workspace.improve(program, prices, points, 0.3, StoppingRule(0.0, 1e-6), 500)[2]
        bound = classes.to_bound(workspace.prove(program, prices, EXACT).bound)
        rows.append([name, "bundle", rounds, run.elapsed, f"{float(bound):.6f}"])
    show("The stack bound at the root", "instance, master, rounds, seconds, bound", rows)


def warm_starts() -> None:
    rows = []
    for method, size in (("layered", 5), ("colgen", 20), ("colgen", 50)):
        seconds = dict.fromkeys((0, 1000, 20_000), 0.0)
        for instance in (sf.read(f"hard-e1.5-n{size:04}-f2-{seed:03}") for seed in range(20)):
            for nodes in seconds:
                rules = sf.solve(instance, "ascent") if nodes else None
                start = rules and sf.solve(instance, "lds", node_limit=nodes, start=rules)
                result = sf.solve(instance, method, 1, threads=1, start=start)
                seconds[nodes] += result.seconds + (start.seconds if start else 0)
        rows.append([method, size, *seconds.values()])
    show("Seconds for 20 instances, by warm start", "method, items, rules, lds 1000, lds 20000", rows)


def main() -> None:
    parts = {"methods": lambda: methods(given.seconds), "kernel": kernel, "root": root, "starts": warm_starts}
    extra = {"intervals": beside_intervals}  # It needs highspy.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts | extra, default=list(parts))
    parser.add_argument("--seconds", type=float, default=5, help="the time limit of each run of a method")
    given = parser.parse_args()
    prepare()
    for part in given.parts:
        (parts | extra)[part]()


if __name__ == "__main__":
    main()
