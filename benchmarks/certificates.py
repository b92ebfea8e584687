"""Measure what writing a certificate adds to a solve, and how long checking it takes, by size."""

import argparse
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import semifluid as sf
from semifluid.instances import benchmark_names
from semifluid.model.certificates import passes

WARM_UP = "hard-e1.5-n0010-f2-001"
"""Solving and checking it loads the kernels."""


class Measured(NamedTuple):
    optimal: bool
    plain: float
    certified: float
    check: float
    leaves: int
    size: int


def measure(instance: sf.Instance, path: Path, options: argparse.Namespace) -> Measured:
    """Solve with and without a certificate in turn, keeping the fastest of each, and then check it."""
    seconds: dict[Path | None, list[float]] = {None: [], path: []}
    for _ in range(options.repeats):
        for certificate, times in seconds.items():
            started = time.perf_counter()
            result = sf.solve(
                instance, "colgen", options.time_limit, node_limit=options.node_limit, certificate=certificate
            )
            times.append(time.perf_counter() - started)
    started = time.perf_counter()
    proven = sf.verify_certificate(instance, result, path)
    check = time.perf_counter() - started
    return Measured(
        proven.optimal, min(seconds[None]), min(seconds[path]), check, proven.leaves, path.stat().st_size
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = [f"hard-*-n{size:04}-*-00[0-4]" for size in (5, 10, 20, 50, 100)]
    parser.add_argument("patterns", nargs="*", default=sizes, help="benchmark names or patterns")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--node-limit", type=int, help="nodes for each solve")
    parser.add_argument("--repeats", type=int, default=2, help="solves of each kind; the fastest counts")
    options = parser.parse_args()
    names = [name for pattern in options.patterns for name in benchmark_names(pattern)]
    by_size: dict[int, list[Measured]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        passes.plain_allowance = 0  # As in a process that has checked for a while.
        measure(sf.read(WARM_UP), Path(folder) / "proof.gz", options)
        for instance in map(sf.read, names):
            by_size[len(instance.items)].append(measure(instance, Path(folder) / "proof.gz", options))
    columns = ["items", "accepted", "optimal", "mean solve", "with certificate", "added"]
    columns += ["median check", "longest check", "check/solve, median", "check/solve, in all"]
    columns += ["median leaves", "median file"]
    print("|", " | ".join(columns), "|\n|" + " ---: |" * len(columns))
    for size, runs in sorted(by_size.items()):
        optimal, plain, certified, checks, leaves, files = zip(*runs, strict=True)
        ratio = statistics.median(run.check / run.certified for run in runs)
        print(
            f"| {size} | {len(runs)} | {sum(optimal)} | {statistics.mean(plain):.4f} s "
            f"| {statistics.mean(certified):.4f} s | {sum(certified) / sum(plain) - 1:+.1%} "
            f"| {statistics.median(checks):.3f} s | {max(checks):.3f} s "
            f"| {ratio:.2f} | {sum(checks) / sum(certified):.2f} "
            f"| {statistics.median(leaves):g} | {statistics.median(files) / 1000:.1f} kB |"
        )


if __name__ == "__main__":
    main()
