"""Compiling the kernels before any clock starts. Each step here compiles some, on a tiny instance."""

from functools import cache

import numpy as np

from semifluid.model import Container, Instance, Item
from semifluid.model.problem import lower
from semifluid.model.support.compiling import compile_for, ensure_compiled

from . import rules
from .branching import floor, ranges
from .classes import length_classes
from .decisions import CONTAINER, CoreDecision, encoded
from .masters import bundle, columns, slice_master
from .masters.workspace import StoppingRule, Workspace
from .packings import layers_search
from .pricing import forests, knapsack, program, rates, recurrence, tracing
from .skeletons import annealing
from .skeletons.filling import empty_filling
from .skeletons.skeleton import stock_of


@cache
def prepare(local_search: bool = True) -> None:
    """Compile the kernels, or load them from the cache.

    Args:
        local_search: Whether to include those of the local searches, which a small fluid instance lacks.
    """
    kernels = [
        rules.add_up,
        program.build_program,
        rates.write_rates,
        knapsack.solve_knapsack,
        recurrence.fill_table,
        bundle.improve_prices,
        columns.copy_columns,
        columns.kept_columns,
        columns.keep_obeying,
        floor.walk_floors,
        ranges.score_ranges,
        slice_master.best_slice,
    ]
    steps = [_column_generation, _branching, _programs, _knapsack]
    if local_search:
        kernels += annealing.anneal, annealing.fill_best, layers_search.search_layers
        steps[1:1] = _local_search, _layers_search

    def take_steps() -> None:
        for step in steps:
            step()

    # A second process starts from the end, so the master is in the cache when column generation needs it.
    ensure_compiled("the pricing kernels", kernels, take_steps, [_pricing, *steps[:-1], _master, _knapsack])


@cache
def _workspace() -> Workspace:
    return Workspace(length_classes(lower(Instance(Container(4, 1, 6), [Item(3, 9, 1), Item(2, 12, 2)]))))


def _empty_program() -> program.Program:
    """Return what has the type of a program, without waiting for the kernel that builds one."""
    codes, floats, ints = np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64)
    code_table, int_table = np.empty((0, 0), np.int32), np.empty((0, 0), np.int64)
    return program.Program(
        code_table,
        0,
        code_table,
        codes,
        codes,
        codes,
        codes,
        floats,
        floats,
        int_table,
        int_table,
        floats,
        ints,
    )


def _pricing() -> None:
    workspace, floats, pieces = _workspace(), np.empty(0), np.empty((0, 0), np.int32)
    problem = workspace.classes.arrays, _empty_program(), floats, workspace.last_table
    compile_for(recurrence.fill_table, *problem, workspace.stop)
    compile_for(tracing.trace_forest, *problem, pieces)


def _knapsack() -> None:
    ints = np.empty(0, np.int64)
    compile_for(knapsack.solve_knapsack, ints, ints, np.empty(0), 0, 0, ints, _workspace().stop)


def _master() -> None:
    arrays, floats, pieces = _workspace().classes.arrays, np.empty(0), np.empty((0, 0), np.int32)
    compile_for(forests.arrange, pieces, 0, pieces)
    compile_for(forests.best_heights, arrays, floats, pieces, 0, floats, floats)
    compile_for(bundle.solve_master, arrays.limits, _workspace().bundle, floats, 0.0, 0.0, 0.0, floats)


def _column_generation() -> None:
    workspace, prices = _workspace(), np.zeros(2)
    problem = workspace.classes.arrays, _empty_program(), prices, workspace.last_table
    compile_for(recurrence.fill_table, *problem, workspace.stop)
    rates.item_rates(workspace.classes.arrays, prices)
    workspace.improve(
        _empty_program()._replace(flags=np.zeros(1, np.int32)), prices, 16, 1.0, StoppingRule(), 0
    )


def _programs() -> None:
    arrays = _workspace().classes.arrays
    program.build_program(arrays, rules.rules_of((), arrays))


def _branching() -> None:
    workspace, prices = _workspace(), np.zeros(2)
    arrays = workspace.classes.arrays
    ranges.scored_ranges(workspace.classes, workspace.bundle, prices, 1, workspace.stop)
    compile_for(floor.walk_floors, arrays.block, workspace.bundle, np.empty(8, np.int64))
    columns.load_columns(workspace.bundle, columns.kept_columns(workspace.bundle))
    columns.keep_obeying(arrays.block, workspace.bundle, encoded([CoreDecision(CONTAINER, 0, 0, True)]))
    slice_master.best_slice(arrays.cells, prices, 4, np.empty(2, np.int64))


def _local_search() -> None:
    stock, walk = stock_of(_workspace().classes, np.ones(2)), annealing.new_walk(0)
    annealing.anneal(stock, filling := empty_filling(stock), walk, 0.0, _workspace().stop)
    annealing.fill_best(stock, filling, walk)


def _layers_search() -> None:
    floats, ints, curves = np.empty(0), np.empty(0, np.int64), np.empty((0, 0), np.float32)
    places = layers_search.Places(ints, ints, ints, ints, ints, ints)
    memory = layers_search.Knapsacks(ints, curves, ints, ints, ints), ints, ints, floats, ints
    compile_for(layers_search.search_layers, _workspace().classes.arrays, floats, places, *memory, 0.0, 0)
