"""The stack bound beside the open master and a whole solve, and one call of ``price``, in CPU time."""

import time
from statistics import fmean

import semifluid as sf
from semifluid.colgen import StackMaster

SEEDS = range(10, 13)


def milliseconds(function, *arguments, **keywords) -> float:
    started = time.process_time()
    function(*arguments, **keywords)
    return 1000 * (time.process_time() - started)


def times_of(instance: sf.Instance) -> list[float]:
    prices = [0.3 * float(item.unit_value * item.length) for item in instance.items]
    sf.price(instance, prices)
    return [
        milliseconds(sf.bound, instance, "stack"),
        milliseconds(list, StackMaster(instance).iterate()),
        milliseconds(sf.solve, instance, threads=1),
        milliseconds(sf.price, instance, prices),
        milliseconds(sf.price, instance, prices, points=64),
    ]


def main() -> None:
    times_of(sf.read("hard-e1.5-n0050-f2-000"))  # This loads the kernels.
    print("| items | `bound` | `StackMaster` | `solve` | `price` | `price`, 64 points |")
    for size in 20, 100:
        names = [f"hard-e1.5-n{size:04}-f{digits}-{seed:03}" for digits in (2, 3) for seed in SEEDS]
        columns = zip(*(times_of(sf.read(name)) for name in names), strict=True)
        print(f"| {size} | {' | '.join(f'{fmean(column):.1f}' for column in columns)} |")


if __name__ == "__main__":
    main()
