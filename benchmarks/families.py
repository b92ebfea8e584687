"""How much of each family the solver closes, in what time and memory. A stopped run goes on where it was."""

import argparse
import resource
from pathlib import Path
from statistics import mean

from printing import show

import semifluid as sf

SMALL = [f"hard-*-n{size:04}-*" for size in (5, 10, 20)]
RIVALS = ["hard-*-n0100-*-00[0-2]"]
FAMILIES = {  # The names, the gap and the threads.
    "small": (SMALL, 1e-6, 1),
    "easy": (["easy-*"], 1e-6, 1),
    "50": (["hard-*-n0050-*-00?"], 1e-4, 2),
    "100": (["hard-*-n0100-*-00?"], 1e-4, 2),
    "short": (["short-*-n0020-*-00?"], 1e-4, 2),
    "1000": (["hard-e1.0-n1000-f3-000", "hard-e1.5-n1000-f2-000"], 1e-4, 2),
}


def lines(names: list[str], method: str, results: Path, **settings) -> list[dict]:
    sf.bench(names, [method], results, **settings)
    return sorted(sf.read_results(results), key=lambda line: line["instance"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=[*FAMILIES, "lds"], default=[*FAMILIES, "lds"])
    parser.add_argument("--to", type=Path, default=Path("out/families"), help="the folder of the results")
    given, rows = parser.parse_args(), []
    for part in (part for part in given.parts if part in FAMILIES):
        names, gap, threads = FAMILIES[part]
        runs = lines(names, "colgen", given.to / f"{part}.jsonl", gap=gap, threads=threads)
        seconds, gaps = [run["seconds"] for run in runs], [run["gap"] for run in runs]
        closed = sum(run["status"] == "optimal" for run in runs)
        rows.append(
            [part, len(runs), closed, sum(seconds), max(seconds), f"{mean(gaps):.1e}", f"{max(gaps):.1e}"]
        )
    if rows:
        show(
            "colgen, 60 s each",
            "family, instances, closed, seconds in all, longest, mean gap, worst gap",
            rows,
        )
    if kilobytes := resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss:
        print(f"Peak memory of a worker: {kilobytes >> 10} MB")
    if "lds" in given.parts:
        quick = lines(RIVALS, "colgen", given.to / "one-second.jsonl", time_limit=1, threads=2)
        slow = lines(RIVALS, "lds", given.to / "lds.jsonl", jobs=2)
        gains = [ours["value"] / theirs["value"] - 1 for ours, theirs in zip(quick, slow, strict=True)]
        wins = f"{sum(gain > 0 for gain in gains)} of {len(gains)}"
        print(f"1 s of colgen beats 60 s of lds on {wins}, by {min(gains):.1%} to {max(gains):.1%}.")


if __name__ == "__main__":
    main()
