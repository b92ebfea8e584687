"""Solve one bin packing or knapsack of ``textbook.py`` with PackingSolver, which needs Python 3.12 or later.

Reads ``[capacity, rows, seconds]`` as JSON, and prints ``[value, bound, seconds]``.
"""

import json
import sys
import time

import packingsolver.onedimensional as ps


def main() -> None:
    capacity, rows, seconds = json.load(sys.stdin)
    is_knapsack, start = len(rows[0]) == 3, time.perf_counter()
    builder = ps.InstanceBuilder()
    builder.set_objective(ps.Objective.Knapsack if is_knapsack else ps.Objective.BinPacking)
    builder.add_bin_type(capacity, copies=1 if is_knapsack else sum(row[1] for row in rows))
    for row in rows:
        builder.add_item_type(row[0], copies=row[1], profit=row[2] if is_knapsack else None)
    parameters = ps.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    output = ps.optimize(builder.build(), parameters)
    if is_knapsack:
        value, bound = output.solution.profit(), output.knapsack_bound
    else:
        value, bound = output.solution.number_of_bins(), output.bin_packing_bound
    print(json.dumps([value, bound, time.perf_counter() - start]))


if __name__ == "__main__":
    main()
