"""Strong branching: a few rounds of column generation on both sides of each candidate."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from semifluid.colgen.choices import starting_prices
from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import ANYWHERE, CoreDecision, encoded
from semifluid.colgen.masters.bundle import FIRST_PROXIMAL
from semifluid.colgen.masters.columns import Bundle, copy_columns, keep_obeying, kept_columns, move_cuts
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.pricing.program import Program

_LEAST_FALL = 0.01  # Counts for a side whose bound does not fall, so that the other side still tells.


class MasterState(NamedTuple):
    """Where column generation stands at a node."""

    program: Program
    prices: Floats
    estimate: float
    proximal: float
    columns: Bundle


class StrongBranching:
    """For one node, whose columns are in the workspace. ``rounds`` and ``operations`` count its work.

    ``program_with`` returns the node's pricing problem with one more decision. A fall of
    ``longest_way`` counts as much as one to the cutoff.
    """

    def __init__(
        self,
        workspace: Workspace,
        program_with: Callable[[CoreDecision], Program],
        node: MasterState,
        points: int,
        most_rounds: int,
        until: StoppingRule,
        longest_way: float,
    ) -> None:
        self._workspace, self._program_with = workspace, program_with
        self._node = node._replace(columns=kept_columns(node.columns))
        self._points, self._most_rounds, self._until = points, most_rounds, until
        self._longest_way = longest_way
        self.rounds = self.operations = 0

    def choose(self, candidates: Sequence[CoreDecision]) -> tuple[CoreDecision, MasterState, MasterState]:
        """Return the candidate whose children's bounds fall most, by the product, and those two children."""
        best_score, best = 0.0, (candidates[0], self._node, self._node)
        for candidate in candidates:
            present = self._child(candidate)
            if self._fall(present) * (1 + _LEAST_FALL) > best_score:  # Else no other side could make it win.
                absent = self._child(candidate.opposite())
                if (score := self._fall(present) * self._fall(absent)) > best_score:
                    best_score, best = score, (candidate, present, absent)
            if best_score >= 1 or self._workspace.stop[0]:
                break
        return best

    def _fall(self, child: MasterState) -> float:
        """Return the share of the way to the cutoff by which a child's bound is lower."""
        way = max(min(self._node.estimate - self._until.cutoff, self._longest_way), 1e-12)
        return min(1.0, (self._node.estimate - child.estimate) / way) + _LEAST_FALL

    def _child(self, decision: CoreDecision) -> MasterState:
        workspace, node = self._workspace, self._node
        arrays, bundle = workspace.classes.arrays, workspace.bundle
        program = self._program_with(decision)
        copy_columns(bundle, node.columns)
        if decision.address == ANYWHERE:  # The columns stay, and their cuts get the new limits.
            move_cuts(arrays.limits, bundle, node.program, program)
        else:
            keep_obeying(arrays.block, bundle, encoded([decision]))
        prices, proximal = node.prices.copy(), min(node.proximal, FIRST_PROXIMAL)
        if decision.is_choice:
            prices = starting_prices(
                arrays.limits._replace(limit=program.limit, coefficient=program.coefficient), prices
            )
        estimate, proximal, rounds = workspace.improve(
            program, prices, self._points, proximal, self._until, self._most_rounds
        )
        self.rounds += rounds
        self.operations += rounds * program.size
        return MasterState(program, prices, min(estimate, node.estimate), proximal, kept_columns(bundle))
