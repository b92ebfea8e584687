"""The whole call of ``solve``, on two threads and on one, beside another release.

Each entrant runs in a process of its own, and they take turns at each instance. An instance's time is the
least of its repeats. One that any of them leaves open at the limit is left out of the times.
"""

import argparse
import subprocess
import sys
from statistics import geometric_mean, mean
from typing import NamedTuple

from printing import show

from semifluid.instances import benchmark_names

SOLVER = """
import sys, time, semifluid as sf
sf.solve(sf.read("hard-e1.5-n0100-f2-020"))
for line in sys.stdin:
    name, gap, threads = line.split()
    instance, start = sf.read(name), time.perf_counter()
    result = sf.solve(instance, gap=float(gap), threads=int(threads), time_limit=15)
    print(time.perf_counter() - start if result.status == "optimal" else "inf", flush=True)
"""


class Part(NamedTuple):
    names: str
    gap: float
    repeats: int


PARTS = {
    "hard-10": Part("hard-*-n0010-*-0[6-9]?", 1e-6, 3),
    "hard-20": Part("hard-*-n0020-*-0[6-9]?", 1e-6, 3),
    "hard-100": Part("hard-*-n0100-*-0[89]?", 1e-6, 1),
    "short-20": Part("short-*-n0020-*-0[01]?", 1e-4, 1),
}


def seconds(process: subprocess.Popen, name: str, part: Part, threads: int) -> float:
    print(name, part.gap, threads, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def measure(part: Part, entrants: dict[str, tuple[subprocess.Popen, int]]) -> list[list]:
    names, times = list(benchmark_names(part.names)), {entrant: {} for entrant in entrants}
    for name in names * part.repeats:
        for entrant, (process, threads) in entrants.items():
            taken = seconds(process, name, part, threads)
            times[entrant][name] = min(taken, times[entrant].get(name, taken))
    closed = {entrant: {name for name in names if own[name] < float("inf")} for entrant, own in times.items()}
    common, first, rows = set.intersection(*closed.values()), next(iter(times.values())), []
    slow = [name for name in common if times["this, one thread"][name] > 1]
    for entrant, own in times.items():
        average = mean(own[name] for name in common)
        ratios = (
            average / mean(first[name] for name in common),
            geometric_mean(own[n] / first[n] for n in common),
        )
        on_slow = geometric_mean(own[name] / first[name] for name in slow) if slow else ""
        rows.append([entrant, f"{len(closed[entrant])} of {len(names)}", 1000 * average, *ratios, on_slow])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--beside", metavar="PYTHON", help="an interpreter with another release installed")
    given = parser.parse_args()

    def started(python: str) -> subprocess.Popen:
        pipe = subprocess.PIPE
        return subprocess.Popen([python, "-P", "-c", SOLVER], stdin=pipe, stdout=pipe, text=True)

    entrants = {
        "this, two threads": (started(sys.executable), 2),
        "this, one thread": (started(sys.executable), 1),
    }
    if given.beside:
        entrants["other, two threads"] = started(given.beside), 2
    for process, _ in entrants.values():  # Each has compiled once it answers.
        seconds(process, "hard-e1.5-n0020-f2-020", PARTS["hard-20"], 1)
    for name in given.parts:
        columns = "release, closed, mean ms, ratio of means, geometric mean of ratios, the same over 1 s"
        show(name, columns, measure(PARTS[name], entrants))


if __name__ == "__main__":
    main()
