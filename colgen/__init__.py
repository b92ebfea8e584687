"""Branch-and-price: masters, pricing, branching and search. docs/method.md explains it."""

from .certificate import Certificate
from .preparing import prepare
from .root_bounds import RootBound, slice_bound, stack_bound
from .solver import solve_colgen
from .stack_master import Iteration, StackColumn, StackMaster

__all__ = [
    "Certificate",
    "Iteration",
    "RootBound",
    "StackColumn",
    "StackMaster",
    "prepare",
    "slice_bound",
    "solve_colgen",
    "stack_bound",
]
