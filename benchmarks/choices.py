"""Hard instances made all-or-nothing, closed to 1e-4 on two threads, and the interval model in SCIP."""

import argparse
from statistics import geometric_mean, mean, median
from unittest.mock import patch

from printing import show

import semifluid as sf
from semifluid.colgen import strategies
from semifluid.colgen.tree import evaluation

GAP, LIMIT = 1e-4, 10
VARIANTS = {
    "all on": (strategies, "_SPARE_CANDIDATES", strategies._SPARE_CANDIDATES),
    "no spare candidates": (strategies, "_SPARE_CANDIDATES", 0),
    "no step for a shortfall": (evaluation, "proximal_for_shortfall", lambda state: None),
}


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


def at_full_scale(items: int, seeds: range, variants: list[str]) -> list[list]:
    results = {variant: [] for variant in variants}
    for instance in instances(items, seeds):
        for variant in variants:
            with patch.object(*VARIANTS[variant]):
                results[variant].append(sf.solve(instance, "colgen", LIMIT, GAP, threads=2))
    rows = []
    for variant, own in results.items():
        closed, seconds = sum(one.status == "optimal" for one in own), [one.seconds for one in own]
        figures = median(seconds), mean(seconds), f"{max(one.gap for one in own):.3%}"
        rows.append([items, variant, f"{closed} of {len(own)}", *figures])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="for each of the four families")
    parser.add_argument("--scip-seeds", type=int, default=5, help="the same, beside SCIP")
    parser.add_argument("--ablate", action="store_true", help="also run without each aid for level bounds")
    given, rows = parser.parse_args(), []
    if given.scip_seeds:
        beside_scip(range(given.scip_seeds))
    for items in (50, 100) if given.seeds else ():
        rows += at_full_scale(items, range(given.seeds), list(VARIANTS) if given.ablate else ["all on"])
    show("Branch-and-price", f"items, variant, closed in {LIMIT} s, median s, mean s, worst gap", rows)


if __name__ == "__main__":
    main()
