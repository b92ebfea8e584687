"""The fewest containers for 20-item hard instances, scaled to the volume of 3, 10 and 100 containers."""

import argparse
from statistics import median

from printing import show

import semifluid as sf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each number of digits")
    parser.add_argument("--seconds", type=float, default=10)
    given, rows = parser.parse_args(), []
    instances = [
        sf.read(f"hard-e1.0-n0020-f{digits}-{seed:03}") for digits in (2, 3) for seed in range(given.seeds)
    ]
    for volume in (3, 10, 100):
        fleets = []
        for instance in instances:
            items = [sf.Item(item.length, item.volume * volume) for item in instance.items]
            fleets.append(sf.containers(sf.Instance(instance.container, items), given.seconds))
        proven, seconds = (
            sum(fleet.status == "optimal" for fleet in fleets),
            [fleet.seconds for fleet in fleets],
        )
        worst = max(fleet.count - fleet.bound for fleet in fleets)
        rows.append([volume, len(fleets), proven, worst, median(seconds), max(seconds)])
    show("Fewest containers", "volume, instances, proven, worst gap, median seconds, longest", rows)


if __name__ == "__main__":
    main()
