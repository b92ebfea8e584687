"""A user's functions as strategies of the search.

A branching rule only picks among our candidates, a packing is verified, and a node is a copy. So no plug-in
can make a bound invalid.
"""

import threading
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from semifluid.colgen.branching.rules import BranchingRule
from semifluid.colgen.decisions import CoreDecision
from semifluid.colgen.nodes import NodeResult, NodeState
from semifluid.colgen.packings.layout import NO_LAYOUT, Layout, exact_layout
from semifluid.colgen.settings import PLUG_INS, Settings
from semifluid.colgen.state import Job
from semifluid.colgen.strategies import Stage
from semifluid.model import InputError, Packing, Piece, VerificationError, verify
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import quote
from semifluid.model.support.user_code import call_user, function_name, load_function

from .describing import Describer
from .node import Node

if TYPE_CHECKING:
    import networkx as nx

_CANDIDATES = 5  # Of each kind, for a user's rule to choose from.


class PlugIns:
    """Calls the plug-ins of some settings, one at a time whatever the threads, and records the ``tree``."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._lock = problem, threading.Lock()
        given = {role: own for role in PLUG_INS if (own := getattr(settings, role)) is not None}
        self._functions = {role: load_function(own, role) for role, own in given.items()}
        self._names = {role: f"the {role} {function_name(own)}" for role, own in given.items()}
        self._describer: Describer | None = None
        # Items that are too short for the search count in this packing too.
        self.best_packing: Packing[Problem] | None = None
        self.tree: nx.DiGraph | None = None
        if settings.record_tree:
            import networkx

            self.tree = networkx.DiGraph()

    def added_to(self, stage: Stage) -> Stage:
        if "branching_rule" in self._functions:
            stage = replace(stage, branching_rule=_UsersRule(stage.branching_rule, self), spare_candidates=0)
        if "primal_heuristic" in self._functions:
            stage = replace(stage, heuristics=(self._find_packing, *stage.heuristics), copies_state=True)
        if "on_node" in self._functions:
            stage = replace(stage, observers=(self._show_node, *stage.observers), copies_state=True)
        if self.tree is not None:
            stage = replace(stage, observers=(self._record_node, *stage.observers), copies_state=True)
        return stage

    def pick(self, state: NodeState, candidates: list[CoreDecision]) -> list[CoreDecision]:
        """Return the candidates that the user's branching rule names."""
        node = self._describing(state).node(state, candidates)
        offered = node.candidates
        answer, picked = self._call("branching_rule", node), []
        for one in answer if isinstance(answer, list | tuple) and answer else [answer]:
            # Two lots of whole tubes may have decisions that look the same, so the very object comes first.
            places = [at for at, own in enumerate(offered) if own is one]
            places += [at for at, own in enumerate(offered) if type(one) is type(own) and own == one]
            if not places:
                name = self._names["branching_rule"]
                raise InputError(
                    f"{name} must return one of node.candidates or a list of them, not {quote(one)}"
                )
            picked.append(candidates[places[0]])
        return list(dict.fromkeys(picked))

    def _find_packing(self, job: Job, result: NodeResult) -> Layout:
        assert result.state is not None
        node = self._describing(result.state).node(result.state, result.candidates)
        if (answer := self._call("primal_heuristic", node)) is None:
            return NO_LAYOUT
        classes, packing = result.state.classes, self._verified(answer)
        with self._lock:
            if self.best_packing is None or packing.value > self.best_packing.value:
                self.best_packing = packing
        return exact_layout(classes, packing)

    def _verified(self, answer: Any) -> Packing[Problem]:
        """Return a copy that the plug-in can no longer change, with its value worked out afresh."""
        instance = self._problem.instance
        try:
            verify(instance, answer)
            pieces = [
                Piece(int(one.item), one.x, one.z, one.height, one.tubes and int(one.tubes))
                for one in answer.pieces
            ]
            verify(instance, Packing(instance, pieces))
        except VerificationError as error:
            raise InputError(
                f"{self._names['primal_heuristic']} returned an invalid packing: {error}"
            ) from None
        return Packing(self._problem, pieces)

    def _show_node(self, result: NodeResult) -> None:
        assert result.state is not None
        self._call("on_node", self._describing(result.state).node(result.state, result.candidates))

    def _record_node(self, result: NodeResult) -> None:
        assert result.state is not None and self.tree is not None
        node, describer = result.state.node, self._describing(result.state)
        self.tree.add_node(
            node.number,
            depth=len(node.decisions),
            bound=describer.bound(node.bound),
            incumbent=describer.value(max(result.state.incumbent, result.layout.value)),
            outcome="open" if result.requeued else "closed" if result.decision is None else "split",
        )
        if node.parent is not None:
            self.tree.add_edge(node.parent, node.number, decision=describer.decision(node.decisions[-1]))

    def _describing(self, state: NodeState) -> Describer:
        if self._describer is None:
            self._describer = Describer(self._problem.instance, state.classes)
        return self._describer

    def _call(self, role: str, node: Node) -> Any:
        with self._lock:
            return call_user(self._names[role], self._functions[role], node)


@dataclass(frozen=True)
class _UsersRule:
    """Our rule's candidates, and the user's choice."""

    ours: BranchingRule
    plug_ins: PlugIns

    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        return self.ours.candidates(state, most)

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        candidates = self.candidates(state, _CANDIDATES)
        return self.plug_ins.pick(state, candidates) if candidates else []
