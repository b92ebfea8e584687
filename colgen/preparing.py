"""Compiling the kernels before any clock starts."""

from functools import cache

import numpy as np

from semifluid.model import Container, Instance, Item
from semifluid.model.support.compiling import ensure_compiled

from .classes import length_classes
from .decisions import Decision, rules_of
from .masters import bundle, slice_master
from .masters.workspace import Aim, Workspace
from .pricing import program, rates, recurrence
from .skeletons import annealing
from .skeletons.filling import empty_filling
from .skeletons.skeleton import stock_of
from .tree import range_scores


@cache
def prepare() -> None:
    """Compile the kernels, or load them from the cache."""
    kernels = (
        program.unroll,
        rates.write_rates,
        recurrence.fill_table,
        bundle.improve_prices,
        bundle.drop_columns,
        range_scores.score_ranges,
        slice_master.best_slice,
        annealing.anneal,
        annealing.fill_best,
    )
    ensure_compiled("the pricing kernels", kernels, _call_each_kernel)


def _call_each_kernel() -> None:
    classes = length_classes(Instance(Container(4, 1, 6), [Item(3, 9, 1), Item(2, 12, 2)]))
    workspace, prices = Workspace(classes), np.zeros(2)
    root = program.build_program(classes.arrays, rules_of((), classes.arrays))
    workspace.prove(root, prices, 16)
    workspace.improve(root, prices, 16, 1.0, Aim(), 2)
    range_scores.scored_ranges(classes, workspace.bundle, prices, 1, workspace.stop)
    bundle.keep_obeying(classes.arrays, workspace.bundle, Decision((0,), 0, 0, True))
    slice_master.best_slice(classes.arrays.cells, prices, 4, np.empty(2, np.int64))
    stock, walk = stock_of(classes, np.ones(2)), annealing.new_walk(0)
    annealing.anneal(stock, filling := empty_filling(stock), walk, 0.0, workspace.stop)
    annealing.fill_best(stock, filling, walk)
