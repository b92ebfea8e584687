"""The switches, efforts and plug-ins of branch-and-price."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from semifluid.model import InputError
from semifluid.model.support.numbers import quote
from semifluid.model.support.user_code import function_name, load_function

PLUG_INS = ("branching_rule", "primal_heuristic", "on_node")

_MANY = 10**6
_RANGES: dict[str, tuple[Any, float, float]] = {
    "node_rounds": (Integral, 2, _MANY),
    "early_branching": (Real, 0, 1),
    "grid_points": (Integral, 2, 4096),
    "candidates": (Integral, 1, 100),
    "strong_branching_rounds": (Integral, 1, _MANY),
    "diving_share": (Real, 0, 1),
    "local_search_share": (Real, 0, 100),
}
"""The kind, the least and the greatest value of each number."""

_SWITCH_OF = {
    "candidates": "strong_branching",
    "strong_branching_rounds": "strong_branching",
    "diving_share": "diving",
    "local_search_share": "local_search",
}
"""The numbers that only a part of the search reads, and the switch of that part."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is a keyword of ``solve``. None can make a bound invalid. See docs/settings.md.

    Attributes:
        node_rounds: The most rounds of column generation on one grid at a node.
        early_branching: Column generation ends once a round would lower the Lagrangian bound by less than
            this share of its distance to the incumbent.
        grid_points: The heights in the coarsest pricing grid of a fluid. None chooses by the instance.
        inherit_columns: Whether a node starts from its parent's columns.
        strong_branching: Whether several candidates are tried. If not, the one of the best score is taken.
        candidates: The candidates that strong branching tries. Long lists of up to 300 items get one more.
            With least lots or terms on used items, a few more are tried where these hardly lower the bound.
        strong_branching_rounds: Rounds of column generation on each side of a candidate. Short items, which
            all fit three times side by side, get three times as many. Long lists of over 300 items get
            twice as many, and so do fluids with least lots or terms on used items.
        floor_branching: Whether a floor of many short pieces is branched on first.
        tightening: Whether the waiting node with the greatest bound is now and then taken out of turn, and
            proven closely. Long lists and most whole tubes are taken by their bounds anyway.
        diving: Whether the search sometimes follows the better child down.
        diving_share: The share of the pricing rounds that goes into dives. None is 0.15, but 0 for long
            long lists and whole tubes, where dives lose more than they find.
        warm_start: Whether the paper's heuristics give the first incumbent, if there is no ``start``.
        column_heuristic: Whether each node's heaviest column is made a packing. If not, that happens only
            where the master's columns are all one forest.
        local_search: Whether simulated annealing looks for packings between nodes. A fluid of up to 24
            items never has it, even if this is true.
        local_search_share: Its effort over the tree's, while it keeps finding better packings. A long
            list gets twice as much.
        coarse_to_fine: Whether a long list is priced on lengths that are rounded to the run's gap.
            False turns the next two off as well.
        merged_root: Whether such a list first gets root bounds with similar lengths merged.
        blocks: Whether, in such a list, one decision may speak of a block of similar lengths.
        counted_floor: Whether pricing puts no more stacks of whole tubes on the floor than a lot has tubes.
        fluid_start: Whether a node of whole tubes is priced as fluids for as long as that lowers its bound.
        memory_limit: Megabytes for the queue, past which the search goes depth first.
        record_tree: Whether the result gets the explored ``tree``.
        branching_rule: Is given a ``Node``, and returns one of its ``candidates``, or a list of them for
            strong branching. Each plug-in is a function, or the text "module:function".
        primal_heuristic: Is given each ``Node``, and returns a ``Packing`` or None.
        on_node: Is given each ``Node``, in the order of the search.

    Raises:
        InputError: A value is of the wrong kind or out of range, or the other settings leave it no effect.

    >>> Settings(diving=False, candidates=2).changed
    {'diving': False}
    """

    node_rounds: int = 150
    early_branching: float = 0.08
    grid_points: int | None = None
    inherit_columns: bool = True

    strong_branching: bool = True
    candidates: int = 2
    strong_branching_rounds: int = 8
    floor_branching: bool = True

    tightening: bool = True

    diving: bool = True
    diving_share: float | None = None

    warm_start: bool = True
    column_heuristic: bool = True
    local_search: bool = True
    local_search_share: float = 0.5

    coarse_to_fine: bool = True
    merged_root: bool = True
    blocks: bool = True
    counted_floor: bool = True
    fluid_start: bool = True

    memory_limit: float = 600
    record_tree: bool = False
    branching_rule: Callable[..., Any] | str | None = None
    primal_heuristic: Callable[..., Any] | str | None = None
    on_node: Callable[..., Any] | str | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if value is field.default:
                continue
            if name in PLUG_INS:
                _check_plug_in(name, value)
            elif name in _RANGES:
                object.__setattr__(self, name, _number(name, value))
            elif isinstance(field.default, bool) and not isinstance(value, bool):
                raise InputError(f"the option {name} must be true or false, not {quote(value)}")
        limit = self.memory_limit
        if not (isinstance(limit, Real) and limit > 0):
            raise InputError(f"the memory limit must be a positive number of megabytes, not {limit!r}")
        self._refuse_idle_numbers()

    def _refuse_idle_numbers(self) -> None:
        """Refuse a changed number that belongs to a part of the search which does not run."""
        for name, switch in _SWITCH_OF.items():
            if getattr(self, name) != getattr(Settings, name) and not getattr(self, switch):
                raise _without_effect(name, f"while {switch} is false")
        if self.candidates != Settings.candidates and self.branching_rule is not None:
            raise _without_effect("candidates", "with a branching_rule, which names the candidates itself")

    @property
    def changed(self) -> dict[str, Any]:
        """The fields that are not at their default. A plug-in stands by its name."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            field.name: function_name(values[field.name]) if field.name in PLUG_INS else values[field.name]
            for field in fields(self)
            if values[field.name] != field.default
        }


def _without_effect(name: str, cause: str) -> InputError:
    return InputError(f"the option {name} has no effect {cause}", remedy="leave it out", option=name)


def _check_plug_in(name: str, value: Any) -> None:
    if not (callable(value) or isinstance(value, str)):
        raise InputError(f"the option {name} must be a function or module:function, not {quote(value)}")
    load_function(value, name)


def _number(name: str, value: Any) -> int | float:
    kind, least, most = _RANGES[name]
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:
        what = "a whole number" if kind is Integral else "a number"
        raise InputError(f"the option {name} must be {what} from {least} to {most}, not {quote(value)}")
    return int(value) if kind is Integral else float(value)
