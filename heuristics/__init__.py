"""The rules, local ascent and tree searches of the paper, and the parts for writing a new rule."""

from .builder import Holder, PackingBuilder
from .methods import best_heuristic, heuristic, prepare, warm_start
from .rules import best_fit, first_fit, longest_first, worthiest_first

__all__ = [
    "Holder",
    "PackingBuilder",
    "best_fit",
    "best_heuristic",
    "first_fit",
    "heuristic",
    "longest_first",
    "prepare",
    "warm_start",
    "worthiest_first",
]
