"""The work at one node: find prices, look for a packing, and then close the node or split it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import Decision, encoded
from semifluid.colgen.masters.bundle import FIRST_PROXIMAL
from semifluid.colgen.masters.columns import Bundle, load_columns
from semifluid.colgen.masters.cutting_planes import polish_prices
from semifluid.colgen.masters.workspace import Aim, Workspace, cells_for_gap
from semifluid.colgen.packings.completion import column_pieces
from semifluid.colgen.packings.fitting import Fitter
from semifluid.colgen.packings.layout import NO_LAYOUT, Layout, Pieces
from semifluid.colgen.pricing.program import Program, build_program
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.proofs import Proof, cutoff_for
from semifluid.colgen.rules import add_up
from semifluid.model import Run

from .branching import candidates, overfull_piece
from .probing import PROBE_ROUNDS, Probe, best_decision
from .unit_branching import unit_decisions

MOST_CLASSES = 2000
"""With more classes the root is not split: a spine with rules takes memory by their square."""

_DIVE_ROUNDS, _NODE_ROUNDS = 40, 150
_PATIENCE = 0.08  # The part of the distance to the cutoff that is not worth another round.
_LEAST_GAP = 1e-6  # For the scores of decisions, which must stay positive.
_MANY_ITEMS = 300
_MORE_COLUMNS = 3  # So many more are tried while no packing meets the constraints.
_GRID_ERROR = 0.002  # A lifted grid overshoots by about this share, times the items, over its points.
_CELLS_A_DECISION = 100  # Deep nodes get finer cells in any case, as rounding may be what keeps their gap.
_WAIT, _WAIT_ERROR = 0.5, 0.1  # Shares of a gap: the fall that lets a node wait, and what its proof may add.
_TIGHT = 0.05  # The share of a node's gap that its last proof may add.
_NODE_EFFORT, _ROUND_EFFORT, _POINT_EFFORT = 1500.0, 20.0, 2e-4  # Microseconds.
_EXACT_POINTS = 500  # Exact curves take about as long as a grid of so many.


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
    proximal: float = FIRST_PROXIMAL
    columns: Bundle | None = None
    level: int = 0
    diving: bool = False
    cell: int = 0  # Steps in a cell of its table, where that is slow. It never grows.
    tight: bool = False  # Whether its bound has been proven again.
    number: int = 0  # In the tree of proofs.


@dataclass(slots=True)
class Verdict:
    """What became of a node. A proof is given only where it lowers the bound.

    A node without children is closed, unless the run stopped before it was ``finished``.
    """

    proof: Proof | None = None
    layout: Layout = NO_LAYOUT
    decision: Decision | None = None
    children: list[tuple[Node, Proof | None]] = field(default_factory=list)
    rounds: int = 0
    prices: Floats | None = None  # The best that were found.
    finished: bool = True
    tightened: bool = False  # Whether its bound was only proven again.
    cell: int = 0  # Steps in a cell of its last table, where that is slow.
    column: Pieces | None = None  # The heaviest.
    effort: float = _NODE_EFFORT  # About the microseconds that it took, from sizes alone.


class Evaluator:
    """Evaluates one node. Estimates steer it, but only a proof ever lowers a bound."""

    def __init__(self, workspace: Workspace, fitter: Fitter, run: Run, gap: float, incumbent: float) -> None:
        self._workspace, self._fitter, self._run = workspace, fitter, run
        self._classes, self._gap, self._incumbent = workspace.finest, gap, incumbent
        self._slow = workspace.finest.slow
        self._verdict, self._patience = Verdict(), _PATIENCE
        self._levels = workspace.levels

    def evaluate(self, start: Node) -> Verdict:
        """Work on ever finer tables, until the node is closed or is seen to need splitting."""
        verdict, node = self._verdict, replace(start, prices=start.prices.copy(), tight=False)
        verdict.prices = node.prices
        program = self._program(node)
        load_columns(self._workspace.bundle, node.columns)
        slow_root = not (node.decisions or self._slow) and len(self._classes.items) > _MANY_ITEMS
        if slow_root and self._improve(program, node, 2 * PROBE_ROUNDS) < math.inf:
            # A short run gets a packing and a bound from these first rounds.
            self._try_columns()
            self._prove_own(program, node, self._levels[0])
        for level in range(start.level, len(self._levels)):
            node.level = level
            if self._levels[level] == EXACT and (self._classes.arrays.cell > 1 or self._workspace.stepped):
                # An older column may fit only on rounded lengths, or on rounded layers.
                load_columns(self._workspace.bundle)
            rounds = _DIVE_ROUNDS if node.diving and self._patience else _NODE_ROUNDS
            while cutoff_for(self._incumbent, 1e-9) < self._improve(program, node, rounds) < math.inf:
                if not self._try_columns():
                    break
            if node.estimate == math.inf:
                node.level, node.estimate = max(0, level - 1), node.bound
                break
            if self._slow and self._can_wait(program, node, start.bound):
                return verdict
            if node.estimate <= self._cutoff:
                for points in dict.fromkeys([self._points(node, 1.0), EXACT]):
                    self._prove_own(program, node, points)
                    if node.bound <= self._cutoff:
                        return verdict
            elif decisions := self._candidates(node):
                loose = node.bound - node.estimate > 3 * (node.estimate - self._cutoff)
                if not node.decisions or (loose and len(node.decisions) % 6 == 0):
                    self._prove_own(program, node, self._points(node, 0.1))
                return self._split(node, program, decisions)
            elif self._classes is not self._workspace.finest:
                break
            else:
                # The columns agree, so the prices must be further from the best than they seem.
                self._prove_own(program, node, 4 * self._levels[level])
                self._patience = 0.0
        if self._classes is not self._workspace.finest and not self._stopped:
            return self._refined(node)
        return self._last_resorts(program, node)

    def tighten(self, start: Node) -> Verdict:
        """Only prove the node's bound again, from the prices that it has, close to its estimate."""
        node, self._verdict.finished, self._verdict.tightened = replace(start), False, True
        self._prove_own(self._program(node), node, self._points(node, _TIGHT))
        return self._verdict

    def _program(self, node: Node) -> Program:
        """Where the table is slow, the smaller the node's gap, the finer its cells."""
        self._taken = encoded(node.decisions)
        self._rules = add_up(self._classes.arrays.block, self._taken, self._workspace.stepped)
        if self._slow:
            cells = max(cells_for_gap(self._incumbent, node.bound), _CELLS_A_DECISION * len(node.decisions))
            cell = self._workspace.coarsen(cells, node.cell)
            node.columns = node.columns if cell == node.cell else None  # They may fit in larger cells only.
            node.cell, self._verdict.cell, self._classes = cell, cell, self._workspace.classes
        return build_program(self._classes.arrays, self._rules)

    def _can_wait(self, program: Program, node: Node, before: float) -> bool:
        """Put a node back if a cheap proof takes it well down the queue. Its turn may never come again."""
        gap = before - self._cutoff
        if not node.decisions or node.estimate > before - _WAIT * gap:
            return False
        self._prove_own(program, node, self._grid(_WAIT_ERROR * gap / max(before, 1e-9)))
        self._verdict.finished = node.bound <= self._cutoff or node.bound > before - _WAIT * gap / 2
        return node.bound <= self._cutoff or not self._verdict.finished

    def _refined(self, node: Node) -> Verdict:
        """Start again in smaller cells."""
        return self.evaluate(replace(node, cell=node.cell // 2, columns=None, level=0))

    def _last_resorts(self, program: Program, node: Node) -> Verdict:
        """The finest table neither closed the node nor gave a decision. If all fails, it keeps its bound."""
        verdict = self._verdict
        decisions = self._any_decisions(node)
        if not (decisions or self._stopped) and len(self._classes.items) <= _MANY_ITEMS:
            node.estimate = min(
                node.bound, polish_prices(self._workspace, program, node.prices, self._cutoff)
            )
            self._prove_own(program, node, EXACT)
            if node.bound > self._cutoff:
                self._offer(self._heaviest, exactly=True)
            decisions = self._any_decisions(node) if node.bound > self._cutoff else []
        if self._stopped:
            verdict.finished = False
        elif decisions:
            self._split(node, program, decisions)
        return verdict

    def _any_decisions(self, node: Node) -> list[Decision]:
        if len(self._classes) > MOST_CLASSES or self._stopped:
            return []
        return overfull_piece(self._classes, self._heaviest, node.decisions) or self._candidates(node)

    @property
    def _heaviest(self) -> Pieces:
        return column_pieces(self._workspace.bundle, int(np.argmax(self._workspace.bundle.weights)))

    @property
    def _stopped(self) -> bool:
        return bool(self._workspace.stop[0] or self._run.stop_reason())

    @property
    def _cutoff(self) -> float:
        return cutoff_for(self._incumbent, self._gap)

    @property
    def _aim(self) -> Aim:
        # Without constraints the optimum is at least one, the value of the worthiest lot.
        scale = max(1e-3 if self._classes.true_limits else 1.0, self._cutoff)
        return Aim(self._cutoff, max(1e-10, scale * self._gap / 20), self._patience)

    def _improve(self, program: Program, node: Node, rounds: int) -> float:
        node.estimate, node.proximal, done = self._workspace.improve(
            program,
            node.prices,
            self._levels[node.level],
            min(node.proximal, FIRST_PROXIMAL),
            self._aim,
            rounds,
        )
        self._count(node, done, done * len(program.operations))
        return node.estimate

    def _count(self, node: Node, rounds: int, operations: int) -> None:
        points = operations * (self._levels[node.level] or _EXACT_POINTS)
        self._verdict.rounds += rounds
        self._verdict.effort += _ROUND_EFFORT * rounds + _POINT_EFFORT * points

    def _points(self, node: Node, share: float) -> int:
        """Return a grid that overshoots by about this share of the way to the cutoff, or else ``EXACT``."""
        if self._workspace.stepped:
            return self._levels[node.level]
        return self._grid(share * abs(1 - self._cutoff / node.estimate) if node.estimate > 0 else 1.0)

    def _grid(self, error: float) -> int:
        items = len(self._classes.items)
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
        before, bundle = self._incumbent, self._workspace.bundle
        heaviest, *others = np.argsort(-bundle.weights, kind="stable")[: 1 + _MORE_COLUMNS].tolist()
        self._verdict.column = column_pieces(bundle, heaviest)
        self._offer(self._verdict.column)
        for column in others:
            if self._incumbent < 0 and bundle.weights[column] > 0:
                self._offer(column_pieces(bundle, column))
        return self._incumbent > before

    def _offer(self, pieces: Pieces, exactly: bool = False) -> None:
        if not self._workspace.stop[0]:
            layout = self._fitter.fit(pieces, self._run, self._incumbent, exactly)
            if layout.value > self._incumbent + 1e-12 * abs(self._incumbent):
                self._verdict.layout, self._incumbent = layout, layout.value

    def _candidates(self, node: Node) -> list[Decision]:
        if len(self._classes) > MOST_CLASSES:
            return []
        bundle, wanted = self._workspace.bundle, 1 if node.diving else node.candidates
        if not self._workspace.stepped:
            gap = max(_LEAST_GAP, 1 - self._cutoff / node.estimate) if node.estimate > 0 else 1.0
            found = candidates(self._workspace, node.prices, wanted, gap)
            return [*dict.fromkeys(self._overfull(node) + found)] if found else []
        scored = unit_decisions(self._classes, bundle, self._rules)
        totals, pieces = ([decision for _, decision in own] for own in scored)
        if node.diving and pieces:
            return pieces[:1]
        return [*pieces[: wanted + 1], *candidates(self._workspace, node.prices, 1), *totals[:1]]

    def _overfull(self, node: Node) -> list[Decision]:
        """A column that fits only when rounded holds the bound up under every decision that lets it be."""
        if self._slow or self._classes.arrays.cell == 1:
            return []
        return overfull_piece(self._classes, self._heaviest, node.decisions)

    def _split(self, node: Node, own: Program, decisions: list[Decision]) -> Verdict:
        workspace, verdict = self._workspace, self._verdict
        chosen, present, absent, rounds, operations = best_decision(
            self._classes.arrays,
            self._taken,
            encoded(decisions),
            Probe(own, node.prices, node.estimate, node.proximal, workspace.bundle),
            workspace.last_table,
            self._levels[node.level],
            self._aim,
            workspace.stop,
        )
        self._count(node, rounds, operations)
        verdict.decision = decision = decisions[chosen]
        for side, (program, prices, estimate, proximal, columns) in (
            (decision, present),
            (decision.opposite(), absent),
        ):
            child = replace(
                node,
                decisions=(*node.decisions, side),
                prices=prices,
                estimate=estimate,
                proximal=proximal,
                columns=columns,
            )
            # A slow table's queue is ordered by proofs, and those cost little beside its rounds.
            points = self._points(node, 0.1) if self._slow else self._points(child, 0.3)
            if points == EXACT and not self._workspace.stepped:
                points = (8 if self._slow else 2) * len(self._classes.items)
            verdict.children.append((child, self._prove(program, child, points)))
        return verdict
