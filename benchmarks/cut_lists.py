"""The gap on cut lists to 0.1 mm, as a run goes on."""

import argparse

from printing import show

import semifluid as sf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lengths", type=int, nargs="+", default=[170, 1000])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--seconds", type=float, nargs="+", default=[2, 10])
    given, rows = parser.parse_args(), []
    for lengths in given.lengths:
        instances = [sf.read(f"mill-e1.5-n{lengths:04}-f1-{seed:03}") for seed in range(given.seeds)]
        for seconds in given.seconds:
            gaps = [sf.solve(instance, time_limit=seconds, threads=2).gap for instance in instances]
            rows.append([lengths, seconds, f"{min(gaps):.2%}", f"{max(gaps):.2%}"])
    show("Cut lists", "lengths, seconds, best gap, worst gap", rows)


if __name__ == "__main__":
    main()
