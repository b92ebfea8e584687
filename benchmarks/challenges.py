"""Long lists, short items and equal values, beside another release. A stopped run goes on where it was."""

import argparse
import json
import os
import random
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from printing import show

import semifluid as sf
from semifluid.instances import benchmark_names

FORTY_FEET = sf.Container(12032, 2352, 2393)


class Part(NamedTuple):
    instances: str  # A pattern of benchmark names, or a key of MADE.
    seconds: float
    threads: int = 2
    gap: float = 1e-4


def few_lengths(seed: int) -> sf.Instance:
    """Return 6 to 12 lengths of 0.3 to 2.5 m, to 0.1 mm, with 5% more volume than fits."""
    rng = random.Random(seed)
    shares = [rng.uniform(0.5, 1.5) for _ in range(rng.randint(6, 12))]
    volumes = [round(1.05 * float(FORTY_FEET.volume) * share / sum(shares)) for share in shares]
    items = [sf.Item(Fraction(rng.randint(3000, 25000), 10), volume) for volume in volumes]
    return sf.Instance(FORTY_FEET, items, f"few-{seed}")


def equal_values(name: str) -> sf.Instance:
    instance = sf.read(name)
    items = [sf.Item(item.length, item.volume) for item in instance.items]
    return sf.Instance(instance.container, items, f"equal-{name}")


MADE = {
    "few": lambda: map(few_lengths, range(100, 110)),
    "equal": lambda: map(equal_values, benchmark_names("hard-*-n0100-f3-00[0-3]")),
}
PARTS = {
    "mill-170-2s": Part("mill-*-n0170-*-00[0-4]", 2),
    "mill-170-10s": Part("mill-*-n0170-*-00[0-4]", 10),
    "mill-170-30s": Part("mill-*-n0170-*-00[0-4]", 30),
    "mill-1000-2s": Part("mill-*-n1000-*-00[0-4]", 2),
    "mill-1000-10s": Part("mill-*-n1000-*-00[0-4]", 10),
    "mill-1000-30s": Part("mill-*-n1000-*-00[0-4]", 30),
    "mill-10000": Part("mill-*-n10000-*-000", 60),
    "few": Part("few", 10),
    "short-50-20s": Part("short-*-n0050-*-00[0-2]", 20, 1),
    "short-100-20s": Part("short-*-n0100-*-00[0-2]", 20, 1),
    "short-50-60s": Part("short-*-n0050-*-00[0-2]", 60),
    "equal": Part("equal", 60, gap=1e-6),
}


def files_of(part: Part, folder: Path) -> list[str]:
    """Write the instances without a version, as another release may lack their generator or format."""
    folder.mkdir(parents=True, exist_ok=True)
    made = MADE.get(part.instances, lambda: map(sf.read, benchmark_names(part.instances)))
    paths = []
    for instance in made():
        path = folder / f"{instance.name}.json"
        sf.write(instance, path)
        document = json.loads(path.read_text())
        del document["format"], document["version"]
        path.write_text(json.dumps(document))
        paths.append(str(path))
    return paths


def measure(python: str, part: Part, files: list[str], results: Path) -> list:
    settings = {
        "time-limit": part.seconds,
        "threads": part.threads,
        "jobs": 2 // part.threads,
        "gap": part.gap,
    }
    settings |= {"method": "colgen", "results": results, "certificates": results.with_suffix("")}
    results.parent.mkdir(parents=True, exist_ok=True)
    command = [python, "-m", "semifluid", "bench", *files, "--quiet"]
    process = subprocess.Popen(
        command + [f"--{key}={value}" for key, value in settings.items()], stdout=sys.stderr
    )
    *_, usage = os.wait4(process.pid, 0)
    runs = list(sf.read_results(results))
    gaps, seconds = [run["gap"] for run in runs], [run["seconds"] for run in runs]
    closed = f"{sum(run['status'] == 'optimal' for run in runs)} of {len(runs)}"
    return [
        closed,
        f"{mean(gaps):.3%}",
        f"{max(gaps):.3%}",
        sum(seconds),
        median(seconds),
        max(seconds),
        usage.ru_maxrss >> 10,
    ]


def check_times(results: Path, instances: Path) -> list[float]:
    seconds = []
    for run in sf.read_results(results):
        instance, start = sf.read(instances / f"{run['instance']}.json"), time.perf_counter()
        sf.certified_bound(instance, results.with_suffix("") / run["certificate"])
        seconds.append(time.perf_counter() - start)
    return [mean(seconds), max(seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument(
        "--beside", metavar="PYTHON", help="an interpreter that has another release installed"
    )
    parser.add_argument("--to", type=Path, default=Path("out/challenges"), help="the folder of the results")
    parser.add_argument("--check", action="store_true", help="also time the checking of the certificates")
    given, rows = parser.parse_args(), []
    pythons = {"this": sys.executable} | ({"other": given.beside} if given.beside else {})
    for name in given.parts:
        files = files_of(PARTS[name], given.to / "instances")
        for release, python in pythons.items():
            rows.append(
                [name, release, *measure(python, PARTS[name], files, given.to / release / f"{name}.jsonl")]
            )
    show(
        "Challenges",
        "part, release, closed, mean gap, worst gap, seconds in all, median, longest, peak MB",
        rows,
    )
    if given.check:
        checks = [
            [name, *check_times(given.to / "this" / f"{name}.jsonl", given.to / "instances")]
            for name in given.parts
        ]
        show("Checking the certificates", "part, mean seconds, longest", checks)


if __name__ == "__main__":
    main()
