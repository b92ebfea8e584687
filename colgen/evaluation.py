"""The work at one node: find prices, look for a packing, and then close the node or split it."""

import math
from dataclasses import dataclass, field, replace
import os

import numpy as np
from numpy.typing import NDArray

from semifluid.model import Run

from .branching import candidates
from .bundle import INFEASIBLE, Bundle, kept_columns, load_columns
from .classes import Floats, LengthClasses
from .completion import completed
from .decisions import Decision, rules_of
from .heights import EMPTY, Forest, HeightsLP, Layout
from .pricer import EXACT, Pricer
from .program import Program, build_program
from .proofs import Proof

O = type("O", (), eval("dict(" + os.environ.get("O", "") + ")"))
def o(k, d): return getattr(O, k, d)


@dataclass(slots=True)
class Node:
    """The packings that obey some decisions. ``bound`` is proven, and ``estimate`` only orders the search."""

    decisions: tuple[Decision, ...]
    bound: float
    estimate: float
    prices: Floats
    stride: float = 0.3
    columns: Bundle | None = None
    level: int = 0
    diving: bool = False


@dataclass(slots=True)
class Verdict:
    """A node's own best proof, the best layout found there, and its two children unless it is closed."""

    proof: Proof | None = None
    layout: Layout = EMPTY
    children: list[Node] = field(default_factory=list)
    rounds: int = 0
    finished: bool = True


class Evaluator:
    """Evaluates nodes, one at a time. The verdict depends on the arguments alone, unless the run stops."""

    def __init__(self, classes: LengthClasses, run: Run, gap: float, stop: NDArray[np.bool_]) -> None:
        self._classes, self._run, self._gap = classes, run, gap
        self._pricer = Pricer(classes, stop)
        self._heights = HeightsLP(classes)
        self._solved: dict[Forest, Layout] = {}
        items = len(classes.items)
        coarse = min(256, max(16, int(items * o("coarse", 0.3))))
        self._levels = (coarse, o("lv", 4) * coarse, EXACT)
        self._mode = np.array(o("mode", (1e-3, 1, 1, 0, 0, 1, 1)), float)

    def evaluate(self, node: Node, incumbent: float) -> Verdict:
        verdict, pricer = Verdict(), self._pricer
        program = self._program(node.decisions)
        load_columns(pricer.bundle, node.columns, None)
        node = replace(node, prices=node.prices.copy())
        for node.level in range(node.level, len(self._levels)):
            while True:
                cutoff = incumbent * (1 + self._gap)
                self._improve(program, node, cutoff, o("pat", 0.05), 150, verdict)
                if incumbent * (1 + 1e-9) < node.estimate < math.inf:
                    self._try_columns(node, verdict)
                if verdict.layout.value <= incumbent * (1 + 1e-12):
                    break
                incumbent = verdict.layout.value
            if node.estimate == math.inf:
                break
            if node.estimate > cutoff and (decisions := self._candidates(node)):
                if not node.diving:
                    self._prove(program, node, self._points(0.3 * (1 - cutoff / node.estimate)), verdict)
                return self._split(node, decisions, cutoff, verdict)
            if node.estimate <= cutoff:
                slack = 1 - node.estimate / cutoff if cutoff else 1.0
                for points in dict.fromkeys([self._points(slack), EXACT]):
                    if self._prove(program, node, points, verdict) <= cutoff:
                        return verdict
        if pricer.stop[0]:
            verdict.finished = False
        elif decisions := self._candidates(node):
            self._split(node, decisions, cutoff, verdict)
        return verdict

    def _program(self, decisions: tuple[Decision, ...]) -> Program:
        classes = self._classes
        return build_program(classes.arrays, rules_of(decisions, len(classes), classes.containers))

    def _improve(self, program: Program, node: Node, cutoff: float, patience: float, rounds: int, verdict: Verdict) -> None:
        points = self._levels[node.level]
        tolerance = max(1.0, cutoff) * o("tol", 0.05) * self._gap
        aim = cutoff, patience, tolerance, o('loose', 3e-4), o('far', 1e-3)
        node.estimate, node.stride, done = self._pricer.improve(program, node.prices, points, min(node.stride, o("stride", 1.0)), aim, rounds)
        verdict.rounds += done

    def _points(self, error: float) -> int:
        """Return a grid on which a proof is about this share too high, or ``EXACT`` if that is cheaper."""
        items = len(self._classes.items)
        points = o("pp", 0.002) * max(items, 50) / max(error, 1e-9)
        return EXACT if points > 8 * items else max(int(points), self._levels[0])

    def _prove(self, program: Program, node: Node, points: int, verdict: Verdict) -> float:
        proof = self._pricer.prove(program, node.prices, points)
        if proof.bound < node.bound:
            node.bound, verdict.proof = proof.bound, proof
        return node.bound

    def _try_columns(self, node: Node, verdict: Verdict) -> None:
        extra = np.flatnonzero(np.maximum.reduceat(node.prices, self._classes.arrays.first[:-1]) >= o("fill", 0.9)).tolist()
        bundle = self._pricer.bundle
        for column in np.argsort(-bundle.weights, kind="stable")[: o("lp", 1)]:
            if bundle.weights[column] > 0:
                forest = completed(self._classes, bundle.forests[column, : bundle.sizes[column], :2].tolist(), extra)
                if (layout := self._solved.get(forest)) is None:
                    if len(self._solved) >= 200:
                        self._solved.clear()
                    layout = self._solved[forest] = self._heights.solve(forest, self._run.remaining)
                verdict.layout = max(verdict.layout, layout, key=lambda layout: layout.value)

    def _candidates(self, node: Node) -> list[Decision]:
        wanted = 1 if node.diving else o("sb", 4)
        return candidates(self._classes.arrays, self._pricer.bundle, node.prices, self._classes.containers, wanted, self._mode)

    def _split(self, node: Node, decisions: list[Decision], cutoff: float, verdict: Verdict) -> Verdict:
        """Strong branching: try a few rounds on both sides of each decision, and keep the best pair."""
        bundle = self._pricer.bundle
        columns, room = kept_columns(bundle), max(node.estimate - cutoff, 1e-12)
        best = 0.0
        for tried, decision in enumerate(decisions):
            if tried >= o("sbmin", 4) and best > o("good", 0.003):
                break
            score, children = 1.0, []
            for side in (decision, decision.opposite()):
                load_columns(bundle, columns, side)
                child = replace(node, decisions=(*node.decisions, side), prices=node.prices.copy())
                child.level = min(node.level, o("inherit", 2))
                self._improve(self._program(child.decisions), child, cutoff, o("pat", 0.05), o("sbr", 5), verdict)
                child.estimate, child.columns = min(child.estimate, node.estimate), kept_columns(bundle)
                children.append(child)
                score *= min(1.0, (node.estimate - child.estimate) / room) + o("eps", 0.01)
                if score * (1 + o("eps", 0.01)) < best:
                    break
            if len(children) == 2 and score > best:
                best, verdict.children = score, children
                if score >= 1:
                    break
        return verdict
