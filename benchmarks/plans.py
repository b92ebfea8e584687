"""How many loads of whole tubes are centred before and after tidying, on made-up orders."""

import argparse
import random
import time
from statistics import mean

from printing import show

import semifluid as sf
from semifluid.loading.arranging.stowage import Work
from semifluid.loading.arranging.tidying import MOST_WORK, tidied
from semifluid.loading.cargo.cautions import CENTRED, weight_faults
from semifluid.loading.cargo.weights import weigh
from semifluid.methods.registry import METHODS
from semifluid.methods.running import run_method
from semifluid.model import Run
from semifluid.model.problem import lower

CONTAINERS = {"20ft": 5800, "40ft": 11800, "40HC": 11800}
"""With the longest tube for each."""

DIAMETERS = (48.3, 60.3, 75, 88.9, 110, 114.3, 139.7, 168.3, 200, 250, 315)
STEEL, PLASTIC = (700, 1800), (70, 220)
"""Kilograms in a cubic metre of cells."""


def order(seed: int) -> sf.Instance:
    """Return 1 to 12 rows of steel, plastic or both, for 0.2 to 1.5 containers, with a payload of 26 t."""
    rng = random.Random(seed)
    container = rng.choice(list(CONTAINERS))
    longest, count = CONTAINERS[container], rng.choice([1, 2, 3, 4, 5, 6, 8, 12])
    materials, fill = rng.choice([[STEEL], [PLASTIC], [STEEL, PLASTIC]]), rng.uniform(0.2, 1.5)
    rows = []
    for _ in range(count):
        length = rng.choice([100 * rng.randint(10, longest // 100), 3000, 5800, longest])
        diameter, density = rng.choice(DIAMETERS), rng.uniform(*rng.choice(materials))
        cell = length * diameter**2 / 1e9
        share = fill * rng.uniform(0.2, 1.8) / count
        tubes = max(1, round(share * min(longest * 0.0055, 26_000 / density) / cell))
        sizes = {"length (mm)": length, "diameter (mm)": diameter, "count": tubes}
        kilograms = tubes * cell * density
        value = round(kilograms * rng.uniform(1, 3)) + 1
        rows.append(sizes | {"total weight (kg)": round(kilograms) + 1, "total value": value})
    rules = {"staggered": rng.random() < 0.3, "clearance": rng.choice([0, 50]), "headroom": 120}
    return sf.read(rows, container, payload="26t", **rules)


def figures(packings: list[sf.Packing]) -> list:
    centres = [(weigh(packing).centre, packing.instance.container) for packing in packings]
    return [
        sum(abs(x / box.depth - 0.5) <= CENTRED for (x, _), box in centres),
        round(mean(z for (_, z), _ in centres)),
        sum("crushing" in weight_faults(packing) for packing in packings),
        sum(map(lies_on_itself, packings)),
        mean(map(len, packings)),
    ]


def lies_on_itself(packing: sf.Packing) -> bool:
    pairs = zip(packing, packing.supports, strict=True)
    return any(below >= 0 and packing.pieces[below].item == piece.item for piece, below in pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=100)
    parser.add_argument("--nodes", type=int, default=3)
    options = parser.parse_args()
    method = METHODS["colgen"]
    method.prepare()
    given, better, seconds = [], [], []
    for seed in range(options.orders):
        given.append(run_method(method, lower(order(seed)), Run(node_limit=options.nodes), None, {}).packing)
        started = time.process_time()
        better.append(tidied(given[-1], Work(MOST_WORK), join_first=True))
        seconds.append(time.process_time() - started)
    header = "load, centred, mean height of the centre in mm, heavy on light, an item on itself, mean pieces"
    table = [["as solved", *figures(given)], ["tidied", *figures(better)]]
    show(f"Tidying {options.orders} loads", header, table)
    print(
        f"seconds of processor time for tidying: {mean(seconds):.2f} on average, {max(seconds):.2f} at most"
    )


if __name__ == "__main__":
    main()
