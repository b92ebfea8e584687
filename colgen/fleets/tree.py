"""The fleet's tree: first the number of each type of container, and then what is in them."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from .exact_slices import exact_slice_proof
from .generation import COVERED, ColumnGeneration
from .groups import CountSplit, FleetProof, Groups, LoadSplit, Prices
from .load_branching import load_branch
from .master import RestrictedMaster
from .pricer import SLICES, LoadColumn
from .problem import FleetProblem, RepeatedLoad
from .rounding import rounded

_ROUNDS = 60  # Of a node's master, before other work gets a turn.
_SPARE_COLUMNS = 1e-3  # A column that loses less than this is passed on to children.
_KNOWN_PROOFS = 40
_FEW_ITEMS = 30  # Up to here slices are solved to the end, where their prices are simple fractions.


@dataclass(eq=False)
class FleetNode:
    """The fleets of some groups. ``proof`` proves ``bound``. The rest is where its master starts.

    A node that was split keeps only its ``branch`` and its ``children``.
    """

    groups: Groups
    bound: Fraction | float
    proof: FleetProof
    columns: list[list[LoadColumn]]
    centre: Prices | None = None
    level: int = 0
    room: float = 0.0  # An estimate of how much more than the order it can hold, as a share.
    generation: ColumnGeneration | None = None
    branch: CountSplit | LoadSplit | None = None
    children: list["FleetNode"] = field(default_factory=list)

    @property
    def fixed(self) -> bool:
        return all(group.low == group.high for group in self.groups)

    @property
    def plain(self) -> bool:
        """Whether it has one group for each type, and no decisions."""
        return not any(group.decisions for group in self.groups)


class FleetTree:
    """Takes the node of the least bound, and of those the newest. ``offer`` is given any loads found."""

    def __init__(self, problem: FleetProblem, offer: Callable[[list[RepeatedLoad]], None]) -> None:
        self._problem, self._offer, self._order = problem, offer, itertools.count()
        self._proofs = list(problem.totals)  # Those that hold for every node without decisions.
        self._totals = len(self._proofs)
        self.root = FleetNode(
            problem.root, Fraction(0), self._proofs[0], [[] for _ in problem.root], level=SLICES
        )
        self.nodes, self.unresolved = 0, list[FleetNode]()
        self.fleets: list[FleetNode] = []  # The nodes at which all counts became fixed.
        self.slices: RestrictedMaster | None = None  # The root's master over slices, once it is solved.
        self._open: list[tuple[Fraction | float, int, FleetNode]] = []
        self._working: list[FleetNode] = []
        self._push(self.root)

    @property
    def bound(self) -> Fraction | float:
        """No fleet costs less. A node counts while it is in work, so this holds after a failure too."""
        waiting = [*self.unresolved, *self._working]
        return min([math.inf, *(node.bound for node in waiting), *(entry[0] for entry in self._open[:1])])

    def has_work(self, cutoff: Fraction | float) -> bool:
        return bool(self._open) and self._open[0][0] < cutoff

    def advance(self, cutoff: Fraction | float, counts_only: bool = False) -> bool:
        """Work on one node. With ``counts_only``, take the best whose counts are open, and say if any is."""
        if counts_only:
            entries = [entry for entry in self._open if entry[0] < cutoff and not entry[2].fixed]
            if not entries:
                return False
            entry = min(entries)
            self._open.remove(entry)
            heapq.heapify(self._open)
        else:
            entry = heapq.heappop(self._open)
        node = entry[2]
        self._working.append(node)
        if self._apply_proofs(node):
            self._push(node)
        elif node.level == SLICES:
            self._solve_slices(node)
        elif node.fixed:
            self._decide(node)
        else:
            self._count(node, cutoff)
        self._working.pop()
        return True

    def refute(self, node: FleetNode) -> None:
        """Close a node that is proven elsewhere to hold no fleet. No certificate can say that."""
        for leaf in self.leaves(node):
            leaf.bound = math.inf
        node.bound = math.inf
        self._open = [entry for entry in self._open if entry[2].bound < math.inf]
        heapq.heapify(self._open)
        self.unresolved = [one for one in self.unresolved if one.bound < math.inf]

    def leaves(self, node: FleetNode) -> Iterator[FleetNode]:
        waiting = [node]
        while waiting:
            node = waiting.pop()
            waiting += node.children
            if not node.children:
                yield node

    def _solve_slices(self, node: FleetNode) -> None:
        """Slices give the root a first bound and its first prices."""
        problem = self._problem
        generation = node.generation = node.generation or ColumnGeneration(
            problem, problem.master(node.groups), node.centre, SLICES
        )
        if not generation.lp.demand.any():
            self.unresolved.append(node)
            return
        near = 1e-4 if len(problem.items) > _FEW_ITEMS else 0.0
        done = generation.run(50 * _ROUNDS, partial(generation.settled, near))
        self._prove(node, generation)
        if done and (proof := exact_slice_proof(problem, generation.lp.prices())) is not None:
            self._learn(proof)
        if done or not problem.run.stop_reason():
            node.centre, node.level, node.generation = generation.centre, 0, None
            self.slices = generation.lp
            for at, column in generation.lp.best_loads():
                node.columns[at].append(column)
        self._push(node)

    def _count(self, node: FleetNode, cutoff: Fraction | float) -> None:
        """Split the range of a count: where the master's is no whole number, or else next to it."""
        open_groups = [at for at, group in enumerate(node.groups) if group.low < group.high]
        if len(open_groups) == 1:
            (at,), costs = open_groups, self._problem.costs
            others = (
                sum(group.low * costs[group.type] for group in node.groups) - node.groups[at].low * costs[at]
            )
            return self._split_count(node, at, math.ceil((node.bound - others) / costs[at]))
        generation, before = self._generation(node), node.bound
        done = generation.run(_ROUNDS, lambda: generation.least_cost >= cutoff or generation.settled(1e-3))
        if generation.least_cost > before or generation.lp.covered < COVERED:
            self._prove(node, generation)
        if node.bound >= cutoff or (not done and self._may_go_on(generation)):
            return self._push(node)
        self.nodes += 1
        counts = {at: generation.lp.count(at) if done else node.groups[at].low for at in open_groups}
        at = max(counts, key=lambda at: (1e-6 < counts[at] % 1 < 1 - 1e-6, self._problem.costs[at]))
        self._keep(node, generation)
        return self._split_count(node, at, counts[at])

    def _split_count(self, node: FleetNode, at: int, count: float) -> None:
        group, whole = node.groups[at], math.floor(count + 1e-6)
        at_most = whole - int(abs(count - whole) < 1e-6 and whole > group.low)
        branch = CountSplit(at, max(group.low, min(at_most, group.high - 1)))
        children = self._children(node, branch)
        for child in children:
            self._raise(child, node.proof)
            self._apply_proofs(child)
            if child.fixed and child.bound < math.inf:
                self.fleets.append(child)
        self._split(node, branch, children)

    def _decide(self, node: FleetNode) -> None:
        """Prove that the containers are too few, or fill them, or split a group."""
        generation = self._generation(node)
        lp = generation.lp

        def enough() -> bool:
            low, high = lp.covered, generation.most_covered
            if high < COVERED:
                # What is proven without decisions serves other counts too, if the prices are good.
                return not node.plain or sum(group.low for group in lp.groups) * (high - low) < 0.5
            return low >= COVERED and (high == math.inf or high - low <= max(0.5 * (high - 1), 1e-7))

        done = generation.run(_ROUNDS, enough)
        if generation.most_covered < COVERED:
            self._prove(node, generation)
            if node.bound == math.inf or generation.refine():
                if node.bound == math.inf:
                    self.nodes += 1
                return self._push(node)
        if not done and lp.covered < COVERED and self._may_go_on(generation):
            return self._push(node)
        self.nodes, node.room = self.nodes + 1, lp.covered - 1
        if lp.covered >= COVERED and (loads := rounded(self._problem, lp)) is not None:
            self._offer(loads)
        branch = load_branch(self._problem, lp) if len(lp.solution) else None
        self._keep(node, generation)
        if branch is None:
            return self.unresolved.append(node)
        return self._split(node, branch, self._children(node, branch))

    def _may_go_on(self, generation: ColumnGeneration) -> bool:
        """Say whether a master that was cut short can be taken up again."""
        return self._problem.run.stop_reason() is not None or not generation.failed

    def _generation(self, node: FleetNode) -> ColumnGeneration:
        if node.generation is None:
            lp = self._problem.master(node.groups)
            for at, columns in enumerate(node.columns):
                for column in columns:
                    lp.add(at, column)
            node.generation = ColumnGeneration(self._problem, lp, node.centre, node.level)
        return node.generation

    def _keep(self, node: FleetNode, generation: ColumnGeneration) -> None:
        """Keep what the children start from."""
        lp = generation.lp
        node.columns = [[] for _ in node.groups]
        for at, column, _ in lp.columns:
            if lp.gain(at, column) > -_SPARE_COLUMNS:
                node.columns[at].append(column)
        node.centre, node.level, node.generation = generation.centre, min(generation.level, 1), None

    def _prove(self, node: FleetNode, generation: ColumnGeneration) -> None:
        """Raise a node's bound to its estimate, as far as the prices do prove that."""
        step, estimate = self._problem.step, generation.least_cost
        if generation.earnings is None:
            return
        for proof in generation.proofs():
            if node.plain:
                self._learn(proof)
            self._raise(node, proof)
            if node.bound + step / 1000 >= estimate:
                break

    def _learn(self, proof: FleetProof) -> None:
        """Keep a proof that holds without decisions. It raises the bound of each open node in its turn."""
        del self._proofs[self._totals : 1 - _KNOWN_PROOFS]
        self._proofs.append(proof)
        while self._open and self._apply_proofs(self._open[0][2]):
            self._push(heapq.heappop(self._open)[2])

    def _apply_proofs(self, node: FleetNode) -> bool:
        if not node.plain:
            return False
        before = node.bound
        for proof in self._proofs:
            self._raise(node, proof)
        return node.bound > before

    def _raise(self, node: FleetNode, proof: FleetProof) -> None:
        if (bound := self._problem.bound(node.groups, proof)) > node.bound:
            node.bound, node.proof = bound, proof

    def _children(self, node: FleetNode, branch: CountSplit | LoadSplit) -> list[FleetNode]:
        children = []
        for groups in branch.children(node.groups):
            origins = [*range(len(node.groups)), branch.group][: len(groups)]
            columns = [node.columns[at] for at in origins]
            if isinstance(branch, LoadSplit):
                kind, _, _, (*_, decision) = groups[branch.group]
                columns[branch.group] = self._problem.pricers[kind].obeying(columns[branch.group], decision)
            centre = node.centre and Prices(
                node.centre.items, tuple(node.centre.multipliers[at] for at in origins)
            )
            children.append(FleetNode(groups, node.bound, node.proof, columns, centre, node.level))
        return children

    def _split(self, node: FleetNode, branch: CountSplit | LoadSplit, children: list[FleetNode]) -> None:
        """Queue the first child last, so that it is taken next."""
        node.branch, node.children = branch, children
        node.columns, node.centre = [], None
        for child in reversed(children):
            self._push(child)

    def _push(self, node: FleetNode) -> None:
        if node is self.root:
            self._apply_proofs(node)
        if node.bound < math.inf:
            heapq.heappush(self._open, (node.bound, -next(self._order), node))
        else:
            node.columns, node.centre, node.generation = [], None, None
