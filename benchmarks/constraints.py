"""What a binding payload and one required item cost in time, on hard instances closed to 1e-4."""

import argparse
import random
from dataclasses import replace
from statistics import median

from printing import show

import semifluid as sf


def constrained(instance: sf.Instance, free: sf.Packing) -> sf.Instance:
    """Allow 80% of the free packing's weight, and require an item that it has the least of."""
    rng, box = random.Random(instance.name), instance.container
    weights = [round(float(item.volume / box.volume) * rng.uniform(1e4, 7e4)) for item in instance.items]
    payload = round(0.8 * sum(weight * share for weight, share in zip(weights, free.shares, strict=True)))
    small = [at for at, height in enumerate(instance.heights) if 0 < height <= box.height / 2]
    wanted = min(rng.sample(small, len(small)), key=free.shares.__getitem__)
    return replace(
        instance, constraints=(sf.Constraint(weights, max=payload), sf.Constraint({wanted: 1}, min=1))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="for each of the four families")
    seeds, rows = parser.parse_args().seeds, []
    for items in 50, 100:
        pairs = []
        for family in (
            f"hard-e{excess}-n{items:04}-f{digits}" for excess in ("1.0", "1.5") for digits in (2, 3)
        ):
            for instance in (sf.read(f"{family}-{seed:03}") for seed in range(seeds)):
                free = sf.solve(instance, "colgen", 30, 1e-4, threads=2)
                pairs.append(
                    (free, sf.solve(constrained(instance, free.packing), "colgen", 30, 1e-4, threads=2))
                )
        closed = sum(result.status == "optimal" for _, result in pairs)
        binding = sum(result.instance.constraints[0].slack(result.packing.shares) < 1 for _, result in pairs)
        without, having = ([result.seconds for result in results] for results in zip(*pairs, strict=True))
        ratio = median(after / before for before, after in zip(without, having, strict=True))
        rows.append([items, len(pairs), binding, closed, median(without), median(having), ratio, max(having)])
    header = (
        "items, instances, payload binds, closed, median s without, median s with, median ratio, longest s"
    )
    show("Constraints", header, rows)


if __name__ == "__main__":
    main()
