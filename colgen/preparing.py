"""Compiling the kernels before any clock starts."""

from functools import cache

import numpy as np

from semifluid.model import Container, Instance, Item
from semifluid.model.compiling import ensure_compiled

from . import bundle, pricing, program, ranges, slice_master
from .classes import length_classes
from .decisions import Decision, rules_of
from .pricer import Aim, Pricer


@cache
def prepare() -> None:
    """Compile the kernels, or load them from the cache."""
    kernels = (
        program.unroll,
        pricing.fill_table,
        bundle.improve_prices,
        bundle.drop_columns,
        ranges.score_ranges,
        slice_master.best_slice,
    )
    ensure_compiled("the pricing kernels", kernels, _call_each_kernel)


def _call_each_kernel() -> None:
    classes = length_classes(Instance(Container(4, 1, 6), [Item(3, 9, 1), Item(2, 12, 2)]))
    pricer, prices = Pricer(classes), np.zeros(2)
    root = program.build_program(classes.arrays, rules_of((), 2, 1))
    pricer.prove(root, prices, 16)
    pricer.improve(root, prices, 16, 1.0, Aim(), 2)
    ranges.best_ranges(classes, pricer.bundle, prices, 1)
    bundle.load_columns(pricer.bundle, bundle.kept_columns(pricer.bundle), [Decision((0,), 0, 0, True)])
    slice_master.best_slice(classes.arrays.cells, prices, 4, np.empty(2, np.int64))
