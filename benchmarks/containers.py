"""Fleets for 20-item hard instances, scaled to the volume of many containers, with checked certificates."""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

from printing import show

import semifluid as sf

TWO_TYPES = ("1x1x1:100", "0.5x1x1:57")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each number of digits")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--volumes", type=int, nargs="+", default=[3, 10, 100, 10_000])
    parser.add_argument("--types", type=int, nargs="+", default=[1, 2], choices=[1, 2])
    given, rows = parser.parse_args(), []
    names = [f"hard-e1.0-n0020-f{digits}-{seed:03}" for digits in (2, 3) for seed in range(given.seeds)]
    for types in given.types:
        for volume in given.volumes:
            runs = [run(name, volume, TWO_TYPES if types == 2 else (), given.seconds) for name in names]
            gaps, seconds, checks = zip(*runs, strict=True)
            figures = f"{max(gaps):.2%}", median(seconds), max(seconds), max(checks)
            rows.append([types, volume, len(runs), gaps.count(0), *figures])
    show(
        "Fleets", "types, volume, instances, proven, worst gap, median seconds, longest, longest check", rows
    )


def run(name: str, volume: int, use: tuple[str, ...], seconds: float) -> tuple[float, float, float]:
    """Return the gap to the bound that the checker confirms, the seconds to solve, and those to check."""
    instance = sf.read(name)
    order = sf.Instance(
        instance.container, [sf.Item(item.length, item.volume * volume) for item in instance.items]
    )
    with tempfile.TemporaryDirectory() as folder:
        fleet = sf.containers(order, seconds, threads=2, use=use, certificate=Path(folder, "proof"))
        started = time.perf_counter()
        bound = sf.verify_fleet(order, fleet, Path(folder, "proof")).bound
    return float(1 - bound / (fleet.cost or fleet.count)), fleet.seconds, time.perf_counter() - started


if __name__ == "__main__":
    main()
