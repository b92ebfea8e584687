"""``Decoder`` and ``Forest`` against what a user would write instead, in microseconds of CPU time.

The rivals are a decoder in plain Python on floats, and the LP of a forest's heights built and solved in
highspy. Each gets its input in the form that suits it best, and must give the same values as we do.
"""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import highspy
import numba
import numpy as np

import semifluid as sf
from semifluid.heuristics import longest_first
from semifluid.reports.markup import Table

ORDERS, FORESTS = 1000, 20


class PlainDecoder:
    """Lengths are whole thousandths, as floats, so that it decides each fit as we do."""

    def __init__(self, instance: sf.Instance) -> None:
        box, items = instance.container, instance.items
        self.depth, self.ceiling = float(1000 * box.depth), float(box.height)
        self.lengths = [float(1000 * item.length) for item in items]
        self.heights = [float(height) for height in instance.heights]
        self.rates = [float(item.unit_value * item.length * box.width) for item in items]
        self.shortest = min(self.lengths)

    def value(self, order: list[int]) -> float:
        lengths, heights, rates, shortest = self.lengths, self.heights, self.rates, self.shortest
        holders, value = [(self.depth, self.ceiling)], 0.0
        for item in order:
            length, left = lengths[item], heights[item]
            while left > 0:
                chosen, least = None, 1e300
                for holder in holders:
                    if length <= holder[0] < least:
                        chosen, least = holder, holder[0]
                if chosen is None:
                    break
                holders.remove(chosen)
                room = chosen[1]
                height = left if left < room else room
                value += height * rates[item]
                left -= height
                if least - length >= shortest:
                    holders.append((least - length, room))
                if room - height > 1e-11:
                    holders.append((length, room - height))
        return value


def fit_in_highs(highs: highspy.Highs, data: PlainDecoder, items: list[int], supports: list[int]) -> float:
    """Build the LP as arrays, and solve it in a solver that is used again, without presolve."""
    members: dict[int, list[int]] = {}
    paths: list[list[int]] = []
    for piece, (item, support) in enumerate(zip(items, supports, strict=True)):
        members.setdefault(item, []).append(piece)
        paths.append([piece] if support < 0 else [*paths[support], piece])
    covered = set(supports)
    rows = [(path, data.ceiling) for piece, path in enumerate(paths) if piece not in covered]
    rows += [(pieces, data.heights[item]) for item, pieces in members.items() if len(pieces) > 1]
    starts, columns = [], []
    for row, _ in rows:
        starts.append(len(columns))
        columns += row
    costs, most = [-data.rates[item] for item in items], [data.heights[item] for item in items]
    limits = [limit for _, limit in rows]
    highs.clearModel()
    highs.addCols(len(items), costs, np.zeros(len(items)), most, 0, [], [], [])
    highs.addRows(
        len(rows), np.zeros(len(rows)), limits, len(columns), starts, columns, np.ones(len(columns))
    )
    highs.run()
    return -highs.getObjectiveValue()


@numba.njit
def values_in_numba(decoder: Any, orders: Any) -> Any:
    values = np.empty(len(orders))
    for row in range(len(orders)):
        values[row] = decoder.value(orders[row])
    return values


def microseconds(work: Callable[[], Any], calls: int, expected: Sequence[float] | None = None) -> float:
    """Return the least of five timings, for one of the ``calls`` that ``work`` makes."""
    found = work()
    if expected is not None and not np.allclose(found, expected, rtol=1e-6, atol=0):
        raise SystemExit("error: the values differ")
    timings = []
    for _ in range(5):
        started, rounds = time.process_time(), 0
        while (spent := time.process_time() - started) < 0.01:
            work()
            rounds += 1
        timings.append(spent / rounds)
    return 1e6 * min(timings) / calls


def drawn_orders(instance: sf.Instance, kind: str, count: int) -> Any:
    """A search spends its time on orders that are near a good one, and those give more pieces."""
    rng, size = np.random.default_rng(0), len(instance.items)
    if kind == "random":
        return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)
    ranks = np.argsort(longest_first(instance))
    return np.argsort(ranks + rng.normal(0, max(1, size / 50), (count, size)), axis=1)


def measure(instance: sf.Instance, kind: str) -> dict[str, float]:
    decoder, plain = sf.Decoder(instance), PlainDecoder(instance)
    orders = drawn_orders(instance, kind, ORDERS)
    lists, arrays = orders[:50].tolist(), list(orders[:50])
    values, forests = decoder.values(orders), [decoder.forest(order) for order in orders[:FORESTS]]
    shapes = []
    for forest in forests:
        index = {None: -1} | {piece: at for at, piece in enumerate(forest.pieces)}
        shapes.append(([piece.item for piece in forest.pieces], [index[piece.on] for piece in forest.pieces]))
    highs = highspy.Highs()
    for option, setting in ("output_flag", False), ("presolve", "off"), ("threads", 1):
        highs.setOptionValue(option, setting)
    fitted = [forest.copy().fit() for forest in forests]
    return {
        "pieces": float(np.mean([len(items) for items, _ in shapes])),
        "plain": microseconds(lambda: [plain.value(order) for order in lists], 50, values[:50]),
        "list": microseconds(lambda: [decoder.value(order) for order in lists], 50, values[:50]),
        "array": microseconds(lambda: [decoder.value(order) for order in arrays], 50, values[:50]),
        "values": microseconds(partial(decoder.values, orders), ORDERS),
        "numba": microseconds(partial(values_in_numba, decoder, orders), ORDERS, values),
        "highs": microseconds(lambda: [fit_in_highs(highs, plain, *one) for one in shapes], FORESTS, fitted),
        "fit": microseconds(lambda: [forest.copy().fit() for forest in forests], FORESTS),
        "forest": microseconds(lambda: [decoder.forest(order) for order in arrays], 50),
        "packing": microseconds(forests[0].packing, 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, nargs="+", default=[5, 20, 100, 1000])
    parser.add_argument("--instances", type=int, default=3, help="of each size; their times are averaged")
    arguments = parser.parse_args()

    rivals = {"list": "plain", "array": "plain", "values": "plain", "numba": "plain", "fit": "highs"}
    header = ["items", "orders", "pieces", "plain decoder", "value, list", "value, array", "values"]
    header += ["value in Numba", "highspy", "fit", "forest", "packing"]
    rows = []
    for size in arguments.items:
        instances = [sf.read(f"hard-e1.5-n{size:04}-f2-{seed:03}") for seed in range(arguments.instances)]
        for kind in "random", "near lbf":
            runs = [measure(instance, kind) for instance in instances]
            means = {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}
            cells = [str(size), kind]
            for name, mean in means.items():
                ratio = f" ({means[rivals[name]] / mean:.1f}x)" if name in rivals else ""
                cells.append((f"{mean:.0f}" if mean >= 10 else f"{mean:.2g}") + ratio)
            rows.append(cells)
    print(Table("", "", header, rows).markdown())


if __name__ == "__main__":
    main()
