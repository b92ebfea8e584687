"""The work at one node: find prices, look for a packing, and then close the node or split it."""

import math
from dataclasses import dataclass, field, replace

from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import Decision, RuleBook
from semifluid.colgen.masters.bundle import Bundle, kept_columns, load_columns
from semifluid.colgen.masters.workspace import EXACT, Aim, Workspace
from semifluid.colgen.packings.completion import completed, mixed
from semifluid.colgen.packings.heights_lp import EMPTY, HeightsLP, Layout
from semifluid.colgen.pricing.program import Program, build_program
from semifluid.colgen.proofs import Proof
from semifluid.model import Run

from .branching import candidates, overfull_piece, sides

MOST_CLASSES = 2000
"""With more classes the root is not split: a spine with rules takes memory by their square."""

_PROBE_ROUNDS, _DIVE_ROUNDS, _NODE_ROUNDS = 8, 40, 150
_PATIENCE = 0.08  # The part of the distance to the cutoff that is not worth another round.
_MANY_ITEMS = 300
_PROXIMAL = 0.3  # The greatest proximal parameter that a node starts with.
_GRID_ERROR = 0.002  # A lifted grid overshoots by about this share, times the items, over its points.


@dataclass(slots=True)
class Node:
    """The packings that obey some decisions. ``bound`` is proven, and ``estimate`` only orders the search.

    The rest is where its column generation starts. ``level`` says how fine a table it needs, and
    ``candidates`` how many decisions are tried before it is split.
    """

    decisions: tuple[Decision, ...]
    bound: float
    estimate: float
    prices: Floats
    candidates: int
    proximal: float = _PROXIMAL
    columns: Bundle | None = None
    level: int = 0
    diving: bool = False


@dataclass(slots=True)
class Verdict:
    """What became of a node. A proof is given only where it lowers the bound.

    A node without children is closed, unless the run stopped before it was ``finished``.
    """

    proof: Proof | None = None
    layout: Layout = EMPTY
    decision: Decision | None = None
    children: list[tuple[Node, Proof | None]] = field(default_factory=list)
    rounds: int = 0
    finished: bool = True


class Evaluator:
    """Evaluates one node. Estimates steer it, but only a proof ever lowers a bound."""

    def __init__(self, workspace: Workspace, lp: HeightsLP, run: Run, gap: float, incumbent: float) -> None:
        self._workspace, self._lp, self._run, self._gap, self._incumbent = workspace, lp, run, gap, incumbent
        self._classes = workspace.classes
        self._book = RuleBook.empty(len(self._classes), self._classes.containers)
        self._verdict, self._patience = Verdict(), _PATIENCE
        coarse = min(256, max(16, len(self._classes.items) // 2))
        self._levels = (coarse, 4 * coarse, EXACT)

    def evaluate(self, start: Node) -> Verdict:
        """Work on ever finer tables, until the node is closed or is seen to need splitting."""
        verdict, node = self._verdict, replace(start, prices=start.prices.copy())
        self._book = self._book.extended(node.decisions)
        program = build_program(self._classes.arrays, self._book.rules)
        load_columns(self._workspace.bundle, node.columns, ())
        slow_root = not node.decisions and len(self._classes.items) > _MANY_ITEMS
        if slow_root and self._improve(program, node, 2 * _PROBE_ROUNDS) < math.inf:
            # A short run gets a packing and a bound from these first rounds.
            self._try_columns()
            self._prove_own(program, node, self._levels[0])
        for level in range(start.level, len(self._levels)):
            node.level = level
            if self._levels[level] == EXACT and self._classes.arrays.cell > 1:
                # An older column may fit only in cells, in a holder that is now priced on finer lengths.
                load_columns(self._workspace.bundle, None, ())
            rounds = _DIVE_ROUNDS if node.diving and self._patience else _NODE_ROUNDS
            while self._incumbent * (1 + 1e-9) < self._improve(program, node, rounds) < math.inf:
                if not self._try_columns():
                    break
            if node.estimate == math.inf:
                node.level, node.estimate = max(0, level - 1), node.bound
                break
            if node.estimate <= self._cutoff:
                for points in dict.fromkeys([self._points(node, 1.0), EXACT]):
                    self._prove_own(program, node, points)
                    if node.bound <= self._cutoff:
                        return verdict
            elif decisions := self._candidates(node):
                loose = node.bound - node.estimate > 3 * (node.estimate - self._cutoff)
                if not node.decisions or (loose and len(node.decisions) % 6 == 0):
                    self._prove_own(program, node, self._points(node, 0.1))
                return self._split(node, decisions)
            else:
                # The columns agree, so the prices must be further from the best than they seem.
                self._prove_own(program, node, 4 * self._levels[level])
                self._patience = 0.0
        if self._workspace.stop[0]:
            verdict.finished = False
        elif len(self._classes) <= MOST_CLASSES and (
            decisions := overfull_piece(self._classes, self._workspace.bundle, node.decisions)
            or self._candidates(node)
        ):
            self._split(node, decisions)
        return verdict

    @property
    def _cutoff(self) -> float:
        return self._incumbent * (1 + self._gap)

    def _improve(self, program: Program, node: Node, rounds: int) -> float:
        tolerance = max(1.0, self._cutoff) * self._gap / 20
        aim = Aim(self._cutoff, tolerance, self._patience)
        node.estimate, node.proximal, done = self._workspace.improve(
            program, node.prices, self._levels[node.level], min(node.proximal, _PROXIMAL), aim, rounds
        )
        self._verdict.rounds += done
        return node.estimate

    def _points(self, node: Node, share: float) -> int:
        """Return a grid that overshoots by about this share of the way to the cutoff, or else ``EXACT``."""
        items = len(self._classes.items)
        error = share * abs(1 - self._cutoff / node.estimate) if node.estimate > 0 else 1.0
        points = _GRID_ERROR * max(items, 50) / max(error, 1e-9)
        return EXACT if points > 8 * items else max(int(points), self._levels[0])

    def _prove(self, program: Program, node: Node, points: int) -> Proof | None:
        proof = self._workspace.prove(program, node.prices, points)
        if proof.bound >= node.bound:
            return None
        node.bound = proof.bound
        return proof

    def _prove_own(self, program: Program, node: Node, points: int) -> None:
        self._verdict.proof = self._prove(program, node, points) or self._verdict.proof

    def _try_columns(self) -> bool:
        """Find the best heights for the heaviest column, and say whether that beats the incumbent."""
        before = self._incumbent
        for pieces in mixed(self._workspace.bundle, self._classes.containers):
            if not self._workspace.stop[0]:
                layout = self._lp.solve(completed(self._classes, pieces), self._run.remaining)
                if layout.value > self._incumbent * (1 + 1e-12):
                    self._verdict.layout, self._incumbent = layout, layout.value
        return self._incumbent > before

    def _candidates(self, node: Node) -> list[Decision]:
        if len(self._classes) > MOST_CLASSES:
            return []
        return candidates(
            self._classes, self._workspace.bundle, node.prices, 1 if node.diving else node.candidates
        )

    def _split(self, node: Node, decisions: list[Decision]) -> Verdict:
        """Strong branching: try a few rounds on both sides of each decision, and keep the best pair."""
        bundle, verdict = self._workspace.bundle, self._verdict
        columns, room = kept_columns(bundle), max(node.estimate - self._cutoff, 1e-12)
        best, pair = 0.0, []
        for decision in decisions:
            score, children = 1.0, list[tuple[Node, Program]]()
            for side in sides(decision, node.decisions, self._classes.containers):
                load_columns(bundle, columns, side)
                child = replace(node, decisions=(*node.decisions, *side), prices=node.prices.copy())
                program = build_program(self._classes.arrays, self._book.extended(side).rules)
                child.estimate = min(self._improve(program, child, _PROBE_ROUNDS), node.estimate)
                score *= min(1.0, (node.estimate - child.estimate) / room) + 0.01
                if score * (1 if children else 1.01) <= best:
                    break
                child.columns = kept_columns(bundle)
                children.append((child, program))
            if len(children) == 2:
                best, pair, verdict.decision = score, children, decision
            if best >= 1 or self._workspace.stop[0]:
                break
        for child, program in pair:
            points = self._points(child, 0.3) or 2 * len(self._classes.items)
            verdict.children.append((child, self._prove(program, child, points)))
        return verdict
