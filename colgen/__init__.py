"""Branch-and-price: masters, pricing, branching and search. docs/method.md explains it."""

from .certificate import Certificate
from .plugins.node import Column, ColumnPiece, Decision, Node
from .preparing import prepare
from .root.lagrangian import Priced, price
from .root.root_bounds import RootBound, slice_bound, stack_bound
from .root.stack_master import Iteration, StackColumn, StackMaster
from .settings import Settings
from .solver import solve_colgen

__all__ = [
    "Certificate",
    "Column",
    "ColumnPiece",
    "Decision",
    "Iteration",
    "Node",
    "Priced",
    "RootBound",
    "Settings",
    "StackColumn",
    "StackMaster",
    "prepare",
    "price",
    "slice_bound",
    "solve_colgen",
    "stack_bound",
]
