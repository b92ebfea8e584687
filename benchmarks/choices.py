"""Hard instances made all-or-nothing, closed to 1e-4 on two threads, and the interval model in SCIP."""

import argparse
from statistics import geometric_mean, median

from printing import show

import semifluid as sf

GAP, LIMIT = 1e-4, 10


def instances(items: int, seeds: range) -> list[sf.Instance]:
    families = [f"hard-e{excess}-n{items:04}-f{digits}" for excess in ("1.0", "1.5") for digits in (2, 3)]
    return [sf.read(f"{family}-{seed:03}", all_or_nothing=True) for seed in seeds for family in families]


def beside_scip(seeds: range) -> None:
    """A run of SCIP that is stopped counts with its limit, so the ratios are then too low."""
    pairs = [
        (sf.solve(one, "colgen", LIMIT, GAP, threads=2), sf.solve(one, "intervals", LIMIT, GAP))
        for one in instances(20, seeds)
    ]
    for ours, theirs in pairs:
        assert ours.value <= theirs.bound * (1 + 1e-6) and theirs.value <= ours.bound, ours.instance.name
    rows = []
    for results in zip(*pairs, strict=True):
        ratios = [result.seconds / ours.seconds for result, (ours, _) in zip(results, pairs, strict=True)]
        closed = sum(result.status == "optimal" for result in results)
        seconds = median(result.seconds for result in results)
        rows.append([results[0].method, len(results), closed, seconds, geometric_mean(ratios)])
    show("20 items", "method, instances, closed, median s, time over colgen's", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4, help="for each of the four families")
    parser.add_argument("--scip-seeds", type=int, default=2, help="the same, beside SCIP")
    arguments, rows = parser.parse_args(), []
    if arguments.scip_seeds:
        beside_scip(range(arguments.scip_seeds))
    for items in (50, 100) if arguments.seeds else ():
        results = [
            sf.solve(one, "colgen", LIMIT, GAP, threads=2) for one in instances(items, range(arguments.seeds))
        ]
        closed = sum(result.status == "optimal" for result in results)
        seconds, nodes = median(one.seconds for one in results), median(one.nodes for one in results)
        rows.append([items, len(results), closed, seconds, nodes, max(one.gap for one in results)])
    show(
        "Branch-and-price", f"items, instances, closed in {LIMIT} s, median s, median nodes, worst gap", rows
    )


if __name__ == "__main__":
    main()
