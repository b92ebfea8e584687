"""Processor time of each public function and each command, on a small and a large input.

Every time is saved as soon as it is taken, so the same command goes on where it was stopped.
A command's time includes starting Python. A function's is that of a process that has called it before.
"""

import argparse
import csv
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import openpyxl
from printing import show
from whole_tubes import order

import semifluid as sf

SIZES = {
    "small": {"items": 50, "hard": 10, "tiny": 5, "rows": 10, "runs": 2, "lines": 20},
    "large": {"items": 10_000, "hard": 100, "tiny": 8, "rows": 40, "runs": 200, "lines": 2000},
}


class Task(NamedTuple):
    """A function's call, and the command that does the same, if there is one."""

    name: str
    size: str
    call: Callable[[], object] | None
    command: str | None = None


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


def write_lists(size: int) -> None:
    rows: list[list[object]] = [["Name", "Length (m)", "Diameter (mm)", "Qty", "Value"]]
    for k in range(size):
        count = 1 + 7 * k % 97
        rows.append([f"Tube {k}", (500 + k % 9973) / 1000, 20 + k % 180, count, count * (10 + k % 991)])
    with open("list.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("list.xlsx")


def on_many_items(size: int) -> list[Task]:
    packing = stacked(size)
    instance, items = packing.instance, f"{size:,} items"
    rounded = [(piece.item, float(piece.x), float(piece.z) * (1 + 1e-12), piece.height) for piece in packing]
    sf.write(instance, "many.json")
    sf.write(instance, "many.dat")
    sf.write(packing, "many-packing.json")
    write_lists(size)
    tubes = sf.read("list.csv", "40ft")
    return [
        Task("read .dat", items, lambda: sf.read("many.dat")),
        Task("read JSON", items, lambda: sf.read("many.json")),
        Task("read CSV", items, lambda: sf.read("list.csv", "40ft"), "inspect list.csv --container 40ft"),
        Task("read .xlsx", items, lambda: sf.read("list.xlsx", "40ft")),
        Task("read_packing", items, lambda: sf.read_packing("many-packing.json", instance)),
        Task("write", items, lambda: sf.write(instance, "copy.json")),
        Task("random_instance", items, lambda: sf.random_instance(size, 1)),
        Task("features", items, lambda: sf.features(instance)),
        Task("verify", items, lambda: sf.verify(instance, packing), "verify many.json many-packing.json"),
        Task("repair", items, lambda: sf.repair(instance, rounded)),
        Task("tidy", items, lambda: sf.tidy(packing)),
        Task("plot", items, lambda: sf.plot(instance, packing).figure.savefig("many.png")),
        Task("write_loading_list", items, lambda: sf.write_loading_list(packing, "steps.csv")),
        Task("solve by lbf", items, lambda: sf.solve(instance, "lbf"), "solve many.json --method lbf"),
        Task("solve whole tubes, 1 s", items, lambda: sf.solve(tubes, time_limit=1, threads=1)),
    ]


def on_a_hard_instance(size: int) -> list[Task]:
    name, items = f"hard-e1.5-n{size:04}-f2-020", f"{size} items"
    instance = sf.read(name)
    result = sf.solve(instance, gap=1e-4, threads=1, certificate="proof.jsonl", record_tree=True)
    sf.write(result, "result.json")
    return [
        Task(
            "solve",
            items,
            lambda: sf.solve(name, gap=1e-4, threads=1),
            f"solve {name} --gap 1e-4 --threads 1",
        ),
        Task("bound", items, lambda: sf.bound(instance, "stack")),
        Task("price", items, lambda: sf.price(instance, [0.1] * size)),
        Task("certified_bound", items, lambda: sf.certified_bound(instance, "proof.jsonl")),
        Task(
            "verify_certificate",
            items,
            lambda: sf.verify_certificate(instance, result, "proof.jsonl"),
            f"verify {name} result.json --certificate proof.jsonl",
        ),
        Task("plot_tree", items, lambda: sf.plot_tree(result).figure.savefig("tree.png")),
        Task("best_known", items, lambda: sf.best_known(instance), "best-known"),
    ]


def no_cuts(formulation):
    """A valid inequality for ``audit_cuts``: a share is not negative."""
    return [formulation.shares[0] >= 0]


def on_explicit_models(size: int) -> list[Task]:
    instance, items = sf.random_instance(size, 20, lengths=(0.2, 0.9)), f"{size} items"
    sf.write(instance, "tiny.json")
    model = sf.build(instance, "intervals").scip
    sf.export(instance, "model.lp", "intervals")
    model.setParam("limits/nodes", 1)
    model.optimize()
    model.writeBestSol("model.sol")
    limits = {"node_limit": 20, "threads": 1}
    return [
        Task("build", items, lambda: sf.build(instance, "layered")),
        Task("export", items, lambda: sf.export(instance, "layered.lp"), "export tiny.json layered.lp"),
        Task(
            "read_solution",
            items,
            lambda: sf.read_solution(instance, "model.sol"),
            "solution tiny.json model.sol",
        ),
        Task("bounds", items, lambda: sf.bounds(instance), "bound tiny.json"),
        Task(
            "compare",
            items,
            lambda: sf.compare(instance, **limits),
            "compare tiny.json --node-limit 20 --threads 1",
        ),
        Task("audit", items, lambda: sf.audit("stack", instance), "audit stack tiny.json"),
        Task("audit_cuts", items, lambda: sf.audit_cuts(no_cuts, instance, time_limit=1)),
        Task(
            "worst_case, 50 trials",
            items,
            lambda: sf.worst_case("lbf", size, trials=50),
            f"worst-case lbf --items {size} --trials 50",
        ),
    ]


def on_an_order(size: int) -> list[Task]:
    instance, rows = order(size, 20, payload=False), f"{size} rows"
    sf.write(instance, "order.json")
    fleet = sf.containers(instance, node_limit=1, threads=1)
    fluid = replace(instance, whole=False)
    proven = sf.containers(fluid, node_limit=1, threads=1, certificate="fleet.jsonl")
    accept = ("balance", "crushing")
    return [
        Task(
            "containers",
            rows,
            lambda: sf.containers(instance, node_limit=1, threads=1),
            "containers order.json --node-limit 1 --threads 1",
        ),
        Task("verify_fleet", rows, lambda: sf.verify_fleet(fluid, proven, "fleet.jsonl")),
        Task("write_loading_sheet", rows, lambda: sf.write_loading_sheet(fleet, "sheet.pdf", accept=accept)),
    ]


def on_a_campaign(size: int) -> list[Task]:
    names, runs = [f"hard-e1.5-n0010-f2-{seed:03}" for seed in range(size)], f"{size} instances"
    for name in names:
        sf.write(sf.solve(name, "lbf"), f"{name}.json")
    listed = " ".join(names)
    return [
        Task(
            "bench",
            runs,
            lambda: sf.bench(names, "lbf", "bench.jsonl", jobs=1),
            f"bench {listed} --method lbf --jobs 1 --results bench-2.jsonl",
        ),
        Task(
            "score",
            runs,
            lambda: sf.score(names, ".", "other", "score.jsonl"),
            f"score {listed} --packings . --label other --results score-2.jsonl",
        ),
        Task("generate", runs, None, f"generate {listed} --to generated"),
    ]


def on_results(size: int) -> list[Task]:
    """Ten runs on each instance, which differ in their method's name."""
    names, lines = [f"hard-e1.5-n0010-f2-{seed:03}" for seed in range(size // 10)], f"{size:,} lines"
    sf.bench(names, "colgen", "one.jsonl", jobs=1)
    runs = [json.loads(line) for line in Path("one.jsonl").read_text().splitlines()]
    copies = [run | {"method": f"method {k}"} for run in runs for k in range(10)]
    Path("lines.jsonl").write_text("".join(f"{json.dumps(run)}\n" for run in copies))
    return [
        Task("read_results", lines, lambda: list(sf.read_results("lines.jsonl"))),
        Task(
            "report",
            lines,
            lambda: sf.report("lines.jsonl", "report", jobs=1),
            "report lines.jsonl --to report-2 --jobs 1",
        ),
    ]


GROUPS = {
    "items": on_many_items,
    "hard": on_a_hard_instance,
    "tiny": on_explicit_models,
    "rows": on_an_order,
    "runs": on_a_campaign,
    "lines": on_results,
}


def processor_time() -> float:
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def seconds(call: Callable[[], object]) -> float:
    started = processor_time()
    call()
    plt.close("all")
    return processor_time() - started


def measure(task: Task) -> dict[str, object]:
    def run_command() -> None:
        arguments = [sys.executable, "-P", "-m", "semifluid", *shlex.split(task.command)]
        ended = subprocess.run(arguments, capture_output=True, text=True)
        if ended.returncode:
            raise SystemExit(f"semifluid {task.command}: {ended.stderr}")

    return {
        "size": task.size,
        "function": task.call and seconds(task.call),
        "command": task.command and seconds(run_command),
    }


def measure_group(group: str, times: dict, path: Path) -> None:
    """Add the missing times of a group. The small calls are first made once, to import and compile."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for task in GROUPS[group](SIZES["small"][group]):
            if task.call:
                task.call()
    for size, numbers in SIZES.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for task in GROUPS[group](numbers[group]):
                if size not in times["tasks"].setdefault(task.name, {}):
                    times["tasks"][task.name][size] = measure(task)
                    path.write_text(json.dumps(times))
    times["finished"].append(group)
    path.write_text(json.dumps(times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--times", type=Path, default="out/commands.json", help="the file that keeps the times"
    )
    parser.add_argument(
        "--groups", nargs="+", choices=GROUPS, default=list(GROUPS), help="the kinds of input"
    )
    options = parser.parse_args()
    path = options.times.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    times = json.loads(path.read_text()) if path.exists() else {"tasks": {}, "finished": []}
    warnings.simplefilter("ignore", sf.SemifluidWarning)
    for group in options.groups:
        if group not in times["finished"]:
            measure_group(group, times, path)
    rows = []
    for name, task in times["tasks"].items():
        if task.keys() == SIZES.keys():
            figures = [task[size][way] for way in ("function", "command") for size in SIZES]
            rows.append([name, task["small"]["size"], task["large"]["size"], *figures])
    header = "call, small input, large input, function small, function large, command small, command large"
    show("Seconds of processor time", header, rows)


if __name__ == "__main__":
    main()
