"""The throughput of ``bench`` with one job and with two, and its overhead per run.

Throughput is measured on runs of fixed work: a tree search with a node limit. Overhead is the wall
time between two finished runs of a quick rule, less the time that the runs report themselves.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import semifluid as sf
from semifluid.instances import benchmark_names
from semifluid.reports.markup import Cell, Table


@dataclass(frozen=True)
class Timing:
    """``wall`` covers the whole call, and ``busy`` the time from the first finished run to the last."""

    runs: int
    wall: float
    busy: float
    solving: float


def timed(names: list[str], method: str, **settings: Any) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        results, moments = Path(folder) / "results.jsonl", [time.perf_counter()]
        state = sf.bench(
            names, method, results, on_progress=lambda _: moments.append(time.perf_counter()), **settings
        )
        wall = time.perf_counter() - moments[0]
        if state.failed or state.missing:
            raise SystemExit(f"error: {state}")
        solving = sum(line["seconds"] for line in list(sf.read_results(results))[1:])
    return Timing(state.ran, wall, moments[-1] - moments[2], solving)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=22, help="about how long one job is to work")
    parser.add_argument("--quick-runs", type=int, default=300, help="runs of each size for the overhead")
    arguments = parser.parse_args()

    names, search = benchmark_names("hard-*-n0050-*"), {"node_limit": 30_000}
    trial = timed(names[:6], "lds", **search)
    count = max(4, round(arguments.seconds / (trial.busy / 5)))
    names = [f"hard-e1.5-n0050-f3-{seed:03}" for seed in range(count)]
    one, two = (timed(names, "lds", jobs=jobs, **search) for jobs in (1, 2))
    rows: list[list[Cell]] = [
        [jobs, t.runs, t.wall, t.runs / t.wall, one.wall / t.wall, one.busy / t.busy]
        for jobs, t in ((1, one), (2, two))
    ]
    header = ["jobs", "runs", "seconds", "runs per second", "speed-up", "speed-up after the first run"]
    print(Table("", "", header, rows).markdown())

    rows = []
    for size in (5, 20, 100):
        t = timed(
            [f"hard-e1.5-n{size:04}-f3-{seed:03}" for seed in range(max(2, arguments.quick_runs))], "lbf"
        )
        rows.append([size, t.runs, 1000 * (t.busy - t.solving) / (t.runs - 1), t.wall - t.busy])
    print(Table("", "", ["items", "runs", "overhead per run, ms", "start-up, s"], rows).markdown())


if __name__ == "__main__":
    main()
