"""Time reading, verifying and plotting at several sizes, to show that they grow about linearly."""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl

import semifluid as sf
from semifluid.plots.figures import plot_side_by_side, save_figure


def stacked(size: int) -> sf.Packing:
    """Return a packing of 50 stacks that narrow towards the top, with one piece for each item."""
    items, pieces, tops = [], [], [0] * 50
    for index in range(size):
        layer, stack = divmod(index, 50)
        length, height = size - 40 * layer, 1 + index * index % 17
        items.append(sf.Item(length, length * height, 1 + index % 97))
        pieces.append(sf.Piece(index, stack * size, tops[stack], height))
        tops[stack] += height
    return sf.Packing(sf.Instance(sf.Container(50 * size, 1, max(tops)), items), pieces)


def tasks(size: int, folder: Path) -> dict[str, Callable[[], object]]:
    """Write the files for one size, and return the work to time. The packing has a piece for each item."""
    packing = stacked(size)
    instance = packing.instance
    sf.write(instance, folder / "a.json")
    sf.write(instance, folder / "a.dat")
    sf.write(packing, folder / "result.json")
    rows: list[list[object]] = [["Name", "Length (m)", "Diameter (mm)", "Qty", "Value"]]
    rows += [
        [f"Tube {k}", (500 + k % 9973) / 1000, 20 + k % 180, 1 + 7 * k % 97, 10 + k % 991]
        for k in range(size)
    ]
    with open(folder / "a.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return {
        "read .dat": lambda: sf.read(folder / "a.dat"),
        "read JSON": lambda: sf.read(folder / "a.json"),
        "read CSV": lambda: sf.read(folder / "a.csv", "40ft"),
        "read .xlsx": lambda: sf.read(folder / "a.xlsx", "40ft"),
        "read a result": lambda: sf.read_packing(folder / "result.json", instance),
        "verify": lambda: sf.verify(instance, packing),
        "write a loading list": lambda: sf.write_loading_list(
            sf.Packing(instance, packing), folder / "list.csv"
        ),
        "plot as PNG": lambda: save_figure(plot_side_by_side([packing], [""]), folder / "a.png"),
    }


def seconds(task: Callable[[], object]) -> float:
    started = time.perf_counter()
    task()
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000], help="numbers of items")
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each task, of which the fastest counts"
    )
    options = parser.parse_args()
    times: dict[str, list[float]] = {}
    for size in options.sizes:
        with tempfile.TemporaryDirectory() as folder:
            for name, task in tasks(size, Path(folder)).items():
                times.setdefault(name, []).append(min(seconds(task) for _ in range(options.repeats)))
    print("| task |", *(f"{size:,} items |" for size in options.sizes), "last / first |")
    print("| --- |", *["---: |"] * (len(options.sizes) + 1))
    for name, row in times.items():
        print(f"| {name} |", *(f"{value:.3f} s |" for value in row), f"{row[-1] / row[0]:.1f} |")


if __name__ == "__main__":
    main()
