"""Branch-and-price: masters, pricing, branching and search. docs/method.md explains it."""

from .certificate import Certificate
from .masters.root_bounds import RootBound, slice_bound, stack_bound
from .masters.stack_master import Iteration, StackColumn, StackMaster
from .preparing import prepare
from .solver import solve_colgen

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
