"""Compiling the kernels before any clock starts. Each step here compiles some, on a tiny instance."""

from functools import cache

import numpy as np

from semifluid.model import Container, Instance, Item
from semifluid.model.problem import lower
from semifluid.model.support.compiling import Step, compile_for, ensure_compiled

from . import proofs, rules
from .branching import floor, ranges, strong
from .classes import length_classes
from .masters import bundle, columns, lagrangian_bound, slice_master
from .masters.workspace import StoppingRule, Workspace
from .packings import forest_heights, layers_search
from .pricing import forests, knapsack, program, rates, recurrence, schedules, tracing
from .skeletons import annealing
from .skeletons.filling import empty_filling
from .skeletons.skeleton import stock_of


@cache
def prepare(local_search: bool = True, meanwhile: Step | None = None) -> None:
    """Compile the kernels, or load them from the cache.

    Args:
        local_search: Whether to include those of the local searches, which a small fluid instance lacks.
        meanwhile: A function of a module that compiles other kernels. It shares the two cores with these.
    """
    kernels = [
        rules.add_up,
        program.build_program,
        rates.write_rates,
        knapsack.solve_knapsack,
        recurrence.fill_table,
        bundle.improve_prices,
        columns.copy_columns,
        strong.split_node,
        floor.walk_floors,
        ranges.score_ranges,
        forest_heights.fit_forest,
        slice_master.best_slice,
    ]
    steps = [_column_generation, _splitting, _candidates, _heights]
    if local_search:
        kernels += annealing.anneal, annealing.fill_best, layers_search.search_layers
        steps[2:2] = _local_search, _layers_search

    def take_steps() -> None:
        for step in *steps, _proofs, _programs, _knapsack:
            step()

    # A second process starts from the end, so the parts are in the cache when the large kernels need them.
    parts = [_pricing, *steps, _proofs, _programs, _master, _knapsack]
    ensure_compiled("the pricing kernels", kernels, take_steps, [meanwhile, *parts] if meanwhile else parts)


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
    workspace, floats = _workspace(), np.empty(0)
    problem = workspace.classes.arrays, _empty_program(), floats, workspace.last_table
    compile_for(recurrence.fill_table, *problem, workspace.stop)
    compile_for(tracing.trace_forest, *problem, tracing.empty_trace(0, 0))


def _knapsack() -> None:
    ints = np.empty(0, np.int64)
    compile_for(knapsack.solve_knapsack, ints, ints, np.empty(0), 0, 0, ints, _workspace().stop)


def _master() -> None:
    arrays, floats, pieces = _workspace().classes.arrays, np.empty(0), np.empty((0, 0), np.int32)
    scratch, master = forests.empty_scratch(arrays.cells, arrays.first, 0, 0), bundle.empty_master(0, 0)
    compile_for(forests.arrange, pieces, 0, 0, pieces, scratch)
    compile_for(forests.best_heights, arrays, floats, pieces, 0, floats, floats, scratch)
    compile_for(
        bundle.solve_master, arrays.limits, _workspace().bundle, floats, 0.0, 0.0, 0.0, floats, master
    )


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


def _proofs() -> None:
    arrays, prices = _workspace().classes.arrays, np.zeros(2)
    lagrangian_bound.write_proof_terms(arrays, prices, proofs.proof_prices(prices, prices), prices, prices)
    lagrangian_bound.bound_with_forced(0.0, prices, prices, prices, prices, prices, 0)
    proofs.bound_of(0.0, prices, prices, 0)
    columns.load_columns(_workspace().bundle)


def _splitting() -> None:
    workspace, floats, ints = _workspace(), np.empty(0), np.empty(0, np.int64)
    parent = strong.Parent(ints, False, False, floats, floats, 0.0, 0.0)
    sides = strong.Sides(0, 0, ints, floats[None], floats[None], floats[None])
    work = parent, sides, strong.Trial(0, 0, StoppingRule(), 0.0), schedules.ProofGrid(0), workspace.stop
    compile_for(strong.split_node, workspace.classes.arrays, workspace.last_table, workspace.bundle, *work)


def _candidates() -> None:
    workspace, prices = _workspace(), np.zeros(2)
    arrays = workspace.classes.arrays
    compile_for(ranges.score_ranges, arrays, workspace.bundle, prices, 0.0, 1, workspace.stop)
    compile_for(floor.walk_floors, arrays.block, workspace.bundle, np.empty(8, np.int64))
    slice_master.best_slice(arrays.cells, prices, 4, np.empty(2, np.int64))


def _heights() -> None:
    forest_heights.fit_sample()


def _local_search() -> None:
    stock, walk = stock_of(_workspace().classes, np.ones(2)), annealing.new_walk(0)
    annealing.anneal(stock, filling := empty_filling(stock), walk, 0.0, _workspace().stop)
    annealing.fill_best(stock, filling, walk)


def _layers_search() -> None:
    floats, ints, curves = np.empty(0), np.empty(0, np.int64), np.empty((0, 0), np.float32)
    places = layers_search.Places(ints, ints, ints, ints, ints, ints)
    memory = layers_search.Knapsacks(ints, curves, ints, ints, ints), ints, ints, floats, ints
    compile_for(layers_search.search_layers, _workspace().classes.arrays, floats, places, *memory, 0.0, 0)
