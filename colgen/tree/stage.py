"""A stage: one search from the root, with the strategies that it calls."""

from collections.abc import Callable
from dataclasses import dataclass

from semifluid.colgen.branching.rules import BranchingRule
from semifluid.colgen.nodes import NodeResult
from semifluid.colgen.packings.layout import Layout
from semifluid.colgen.pricing.schedules import FluidSchedule
from semifluid.colgen.settings import Settings
from semifluid.colgen.state import Job

PrimalHeuristic = Callable[[Job, NodeResult], Layout]
"""Is called after each node, in that node's thread. What it returns counts if it beats the incumbent."""

Observer = Callable[[NodeResult], None]
"""Is called for each node, in the order of the search."""


@dataclass(frozen=True)
class Stage:
    settings: Settings
    schedule: FluidSchedule
    branching_rule: BranchingRule
    heuristics: tuple[PrimalHeuristic, ...]
    observers: tuple[Observer, ...]
    candidates: int  # For strong branching.
    strong_branching_rounds: int
    diving_share: float
    copies_state: bool = False  # Whether a node's result gets its ``state``.
    relaxation: FluidSchedule | None = None  # For whole tubes that are first priced as fluids.
    careful: bool = False  # Whether a fluid layout is made exact before it counts.
    best_bound_first: bool = False  # Otherwise nodes are taken by their estimates.
    early_root_bound: bool = False  # Whether the root proves a bound after its first rounds, for short runs.
