"""The strategies of a solve, chosen once from the problem and the settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from semifluid.model.problem import Problem

from .branching.rules import BranchingRule, RangeBranching, TubeBranching
from .branching.used import ChoiceBranching
from .classes import LengthClasses, in_blocks
from .nodes import NodeResult
from .packings.layout import Layout
from .pricing.schedules import FluidSchedule, LayerSchedule, LongListSchedule, schedule_for
from .settings import Settings
from .skeletons.local_search import LocalSearch
from .state import Job

MANY_LOTS = 300
"""With more, a root takes long enough to deserve an early bound, and plain cutting planes are too slow."""

_DELAY = 2e6  # Microseconds of effort. An instance that the tree closes in less needs no local search.
_SHORT_DELAY = 150_000.0  # For long lists and whole tubes, where the tree's own packings are poor.
_FEW_ITEMS = 24  # So few lengths never make a long list.
_SHORT = 3  # Items are short if the longest fits so many times into the depth.
_DIVING_SHARE = 0.15
_NODE_EFFORT = 200.0  # Microseconds, beside those of a node's pricing rounds.
_LP_NODE_EFFORT = 1500.0  # The same, where its packings need SoPlex or whole layers.
_QUICK_TABLE, _QUICK_LOTS, _QUICK_TERMS = 25_000, 100, 5000  # The first is lots times cells.
_SPARE_CANDIDATES = 6  # With choices, where the bound stays level under most decisions.
_CAREFUL_CANDIDATES = 3  # Times the usual number.

PrimalHeuristic = Callable[[Job, NodeResult], Layout]
"""Is called after each node, in that node's thread. What it returns counts if it beats the incumbent."""

Observer = Callable[[NodeResult], None]
"""Is called for each node, in the order of the search."""


@dataclass(frozen=True)
class Stage:
    """One search from the root, with the strategies that it calls."""

    settings: Settings
    schedule: FluidSchedule
    branching_rule: BranchingRule
    heuristics: tuple[PrimalHeuristic, ...]
    observers: tuple[Observer, ...]
    candidates: int  # For strong branching.
    strong_branching_rounds: int
    diving_share: float
    node_effort: float
    has_quick_kernels: bool  # Whether no call of a kernel is so long that it may have to be cut short.
    spare_candidates: int = 0  # More of each kind, for a node where the usual ones hardly move the bound.
    copies_state: bool = False  # Whether a node's result gets its ``state``.
    relaxation: FluidSchedule | None = None  # For whole tubes that are first priced as fluids.
    careful: bool = False  # Whether a fluid layout is made exact before it counts.
    best_bound_first: bool = False  # Otherwise nodes are taken by their estimates.
    early_root_bound: bool = False  # Whether the root proves a bound after its first rounds, for short runs.


@dataclass(frozen=True)
class Plan:
    """The ``stage`` is the search. ``merged_root`` says whether that comes first.

    ``careful`` runs only if the best layout then holds just within the tolerances of its LP.
    """

    classes: LengthClasses
    stage: Stage
    careful: Stage
    local_search: LocalSearch | None
    merged_root: bool = False


def has_local_search(problem: Problem) -> bool:
    """With few fluid items the tree finds the best packing itself, so its kernels need no compiling."""
    return problem.in_layers or len(problem.items) > _FEW_ITEMS


def plan_for(classes: LengthClasses, settings: Settings, seed: int) -> Plan:
    schedule = schedule_for(classes, settings)
    is_long_list = isinstance(schedule, LongListSchedule)
    has_poor_packings = is_long_list or isinstance(schedule, LayerSchedule)  # From the tree alone.
    is_short = _SHORT * classes.arrays.steps.max(initial=0) <= classes.arrays.depth
    if is_long_list and settings.blocks:
        classes = in_blocks(classes)
    local_search = None
    if settings.local_search and has_local_search(classes.problem):
        delay = _SHORT_DELAY if has_poor_packings else _DELAY
        share = settings.local_search_share * (2 if is_long_list else 1)
        local_search = LocalSearch(classes, seed, share, delay)
    diving_share = settings.diving_share
    if diving_share is None:
        diving_share = 0.0 if has_poor_packings else _DIVING_SHARE
    stage = Stage(
        settings,
        schedule,
        RangeBranching(settings.floor_branching, overfull_first=classes.arrays.cell > 1 and not is_long_list),
        heuristics=() if local_search is None else (local_search,),
        observers=(),
        candidates=settings.candidates,
        strong_branching_rounds=settings.strong_branching_rounds,
        diving_share=diving_share if settings.diving else 0.0,
        node_effort=_LP_NODE_EFFORT if classes.is_constrained or classes.problem.in_layers else _NODE_EFFORT,
        has_quick_kernels=not has_poor_packings and _is_small(classes),
        early_root_bound=len(classes.items) > MANY_LOTS and not is_long_list,
    )
    if isinstance(schedule, LayerSchedule):
        stage = _for_whole_tubes(classes, stage)
    elif is_long_list:
        # An estimate depends on the cells that it was made in, so nodes are taken by their proven bounds.
        stage = replace(stage, best_bound_first=True)
        if len(classes.items) > MANY_LOTS:  # Its prices take more rounds to show what a decision is worth.
            stage = replace(stage, strong_branching_rounds=2 * stage.strong_branching_rounds)
        else:
            stage = replace(stage, candidates=stage.candidates + 1)
    elif is_short:  # Its tree is large and its rounds are quick, so a better choice pays.
        stage = replace(stage, strong_branching_rounds=3 * stage.strong_branching_rounds)
    elif classes.choices is not None:  # Its bound needs more rounds to show that it will fall.
        stage = replace(stage, strong_branching_rounds=2 * stage.strong_branching_rounds)
    if classes.choices is not None:
        rule = ChoiceBranching(stage.branching_rule)
        stage = replace(stage, branching_rule=rule, spare_candidates=_SPARE_CANDIDATES)
    careful = replace(stage, heuristics=(), candidates=_CAREFUL_CANDIDATES * stage.candidates, careful=True)
    return Plan(classes, stage, careful, local_search, is_long_list and settings.merged_root)


def _is_small(classes: LengthClasses) -> bool:
    lots, arrays = len(classes.items), classes.arrays
    has_small_master = lots <= _QUICK_LOTS and len(arrays.limits.coefficient) <= _QUICK_TERMS
    return has_small_master and lots * len(arrays.filled) <= _QUICK_TABLE


def _for_whole_tubes(classes: LengthClasses, stage: Stage) -> Stage:
    """Nodes are priced as fluids while that helps, unless layers cost no more."""
    settings = stage.settings
    stage = replace(stage, branching_rule=TubeBranching(RangeBranching(settings.floor_branching)))
    fluids = FluidSchedule(classes, settings)
    if not settings.fluid_start or stage.schedule.grids[0] < fluids.grids[0]:
        return stage
    return replace(stage, relaxation=fluids, best_bound_first=True)
