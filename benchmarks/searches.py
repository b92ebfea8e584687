"""Nodes a second of the compiled and the plain tree searches, or the peak memory of a long run.

python benchmarks/searches.py [--seconds 2] [--instances 3] [--sizes 20 100]
python benchmarks/searches.py --memory [--seconds 60] [--methods bb bfd lds]
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import semifluid as sf
from semifluid.heuristics.options import SEARCHES


def instance(size: int, seed: int) -> sf.Instance:
    return sf.read(f"hard-e1.5-n{size:04}-f2-{seed:03}")


def rate(method: str, size: int, count: int, seconds: float, compiled: bool) -> float:
    results = [sf.solve(instance(size, seed), method, seconds, compiled=compiled) for seed in range(count)]
    return sum(result.nodes for result in results) / sum(result.seconds for result in results)


def memory_row(method: str, seconds: float) -> str:
    result = sf.solve(instance(100, 0), method, seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    counts = " | ".join(f"{result.stats[name]:,}" for name in ("explored", "created", "chopped"))
    return f"| {method} | {result.seconds:.2f} | {peak / 1e6:,.0f} | {result.status} | {counts} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--memory", action="store_true", help="one long run of each search at 100 items")
    parser.add_argument("--seconds", type=float, help="the time limit of each run")
    parser.add_argument("--instances", type=int, default=3, help="how many of each size")
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 100])
    parser.add_argument("--methods", nargs="+", choices=SEARCHES, default=SEARCHES)
    given = parser.parse_args()
    if given.memory:
        print("| search | seconds | peak MB | status | explored | created | chopped |")
        print("| --- | ---: | ---: | --- | ---: | ---: | ---: |")
        for method in given.methods:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                print(fresh.submit(memory_row, method, given.seconds or 60).result(), flush=True)
        return
    print("| search | items | compiled, nodes/s | plain, nodes/s | ratio |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for size in given.sizes:
        for method in given.methods:
            fast, slow = (
                rate(method, size, given.instances, given.seconds or 2, how) for how in (True, False)
            )
            print(f"| {method} | {size} | {fast:,.0f} | {slow:,.0f} | {fast / slow:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
