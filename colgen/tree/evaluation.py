"""The work at one node: column generation, then a proof that closes it, or else a split."""

import math
from dataclasses import replace

import numpy as np

from semifluid.colgen.branching.rules import overfull_piece
from semifluid.colgen.branching.strong import Child, Parent, Trial, sides_of, split_node
from semifluid.colgen.branching.used import last_choice, proximal_for_shortfall, rounded_answers
from semifluid.colgen.choices import Answers
from semifluid.colgen.decisions import CoreDecision, answers_of, encoded
from semifluid.colgen.masters.bundle import FIRST_PROXIMAL
from semifluid.colgen.masters.columns import by_weight, load_columns
from semifluid.colgen.masters.cutting_planes import polish_prices
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.nodes import NodeResult, NodeState, TreeNode
from semifluid.colgen.packings.completion import column_pieces, heaviest_column
from semifluid.colgen.packings.layers_fitter import LayersFitter
from semifluid.colgen.packings.layout import Pieces
from semifluid.colgen.pricing.schedules import distance_to
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.proofs import Proof, ProofKind
from semifluid.colgen.state import Job
from semifluid.colgen.strategies import MANY_LOTS, Stage

_EARLY_ROUNDS = 16  # Before that early bound.
_DIVING_ROUNDS = 40  # A dive looks for packings, and needs no good bound.
_SHORTFALL_ROUNDS = 20  # To show that no forest holds the used lots, or to find one that does.
_MORE_COLUMNS = 3  # So many more are tried while no packing meets the constraints.
_FLUID_GAP = 0.25  # Of the gap of whole tubes. With less left to the fluids, the layers are priced.
_ROUGH = 0.1  # The share of its gap that the proof of a node which stays open may add.
_LARGE_TREE, _QUICK_NODE, _TRY_EVERY = 200, 5000.0, 7  # Nodes; microseconds of effort; one node in so many.
_ROUND_EFFORT, _POINT_EFFORT = 20.0, 2e-4  # Microseconds.
_NEAR, _TELLING = 5e-5, 1e-3
"""With choices, a bound falls in steps. After a question on the forest, column generation runs as if the
cutoff were within the first share of the bound. Strong branching takes it to be within the second."""

_EXACT_POINTS = 500  # Exact curves take about as long as a grid of so many.


class Evaluator:
    """Solves one node, on a copy of it. Estimates steer the work, but only a proof ever lowers a bound."""

    def __init__(self, node: TreeNode, stage: Stage, job: Job, workspace: Workspace, gap: float) -> None:
        self._node = node.copy()
        self._stage, self._job, self._workspace = stage, job, workspace
        self._schedule = stage.relaxation if stage.relaxation and node.as_fluid else stage.schedule
        workspace.use_step_curves(self._schedule.step_curves)
        self._gap, self._incumbent = gap, job.incumbent.value
        self._cutoff = workspace.classes.cutoff(self._incumbent, gap)
        self._result = NodeResult(effort=stage.node_effort)
        self._converging = False  # Whether column generation may no longer end early.
        self._answers = {} if workspace.classes.choices is None else answers_of(node.decisions)

    def evaluate(self) -> NodeResult:
        """Work on ever finer grids and cells, until the node is closed or has candidates for branching."""
        node, result = self._node, self._result
        result.prices = node.prices
        self._build_program()
        load_columns(self._workspace.bundle, node.columns if self._stage.settings.inherit_columns else None)
        if self._stage.early_root_bound and node.parent is None and self._generate(_EARLY_ROUNDS) < math.inf:
            self._try_columns()
            self._prove(self._schedule.grids[0])
        while not (settled := self._solve_on_grids()) and self._has_finer_cells and not self._stopped:
            node.cell, node.level = node.cell // 2, 0
            self._build_program()
            load_columns(self._workspace.bundle)
        if not settled:
            self._last_resort()
        if self._stage.copies_state:
            copy = replace(node.copy(), columns=None)
            result.state = self._state._replace(node=copy, columns=by_weight(self._workspace.bundle))
        if result.candidates:
            self._branch()
        return result

    def _build_program(self) -> None:
        node = self._node
        if not node.cell or node.estimate > self._cutoff:  # Else its cells are fine enough.
            cell = self._schedule.cell(self._run_gap, len(node.decisions), node.cell)
            if cell != node.cell:
                node.cell, node.columns = cell, None  # They may fit in larger cells only.
        self._result.cell = node.cell
        self._workspace.use_cells(node.cell)
        self._program = self._schedule.program(node.decisions, self._workspace.classes)

    def _solve_on_grids(self) -> bool:
        """Say whether that closed the node, gave candidates, or put it back into the queue."""
        node, grids = self._node, self._schedule.grids
        for level in range(node.level, len(grids)):
            node.level = level
            if grids[level] == EXACT and (node.cell > 1 or self._schedule.step_curves):
                # An older column may fit only on rounded lengths or layers.
                load_columns(self._workspace.bundle)
            self._generate_and_round()
            if node.estimate == math.inf:  # Pricing was cut short, or its curves outgrew the table.
                node.level, node.estimate = max(0, level - 1), node.bound
                return False
            if node.estimate <= self._cutoff:
                if self._close():
                    return True
            elif node.as_fluid and (self._is_solved_as_fluid() or not self._find_candidates()):
                self._pass_on_to_layers()
                return True
            elif self._result.candidates or self._find_candidates():
                if node.parent is None or node.needs_proof:
                    self._prove(self._proof_grid(_ROUGH))
                return True
            elif self._has_finer_cells:
                return False
            else:  # The columns agree, so the prices must be further from the best than they seem.
                self._offer(heaviest_column(self._workspace.bundle), rounded_answers(self._state))
                self._prove(4 * grids[level])
                self._converging = True
        return False

    def _generate_and_round(self) -> None:
        """Generate columns and make a packing of the heaviest. A better incumbent is a reason to go on."""
        rounds = self._stage.settings.node_rounds
        if self._node.diving and not self._converging:
            rounds = min(rounds, _DIVING_ROUNDS)
        while self._workspace.classes.cutoff(self._incumbent, 1e-9) < self._generate(rounds) < math.inf:
            if not self._try_columns():
                break

    def _close(self) -> bool:
        """Try to prove what the estimate promises, on a grid and then exactly."""
        for grid in dict.fromkeys([self._proof_grid(1.0), EXACT]):
            self._prove(grid)
            if self._node.bound <= self._cutoff:
                return True
        return False

    def _is_solved_as_fluid(self) -> bool:
        """Say whether fluids in the heaviest column's forest come close to the node's bound."""
        estimate, fitter = self._node.estimate, self._job.fitter
        assert isinstance(fitter, LayersFitter)
        reached = fitter.fluid_value(heaviest_column(self._workspace.bundle), self._job.run)
        return estimate - reached < _FLUID_GAP * (estimate - self._cutoff)

    def _pass_on_to_layers(self) -> None:
        """Prove the fluids' bound, and let the node wait until that is the greatest."""
        self._prove(self._proof_grid(_ROUGH))
        self._result.requeued = replace(self._node, as_fluid=False, columns=None, level=0)

    def _last_resort(self) -> None:
        """The finest table neither closed the node nor gave a candidate. If all fails, it keeps its bound."""
        node, workspace = self._node, self._workspace
        if not (self._find_any_candidate() or self._stopped) and len(workspace.classes.items) <= MANY_LOTS:
            node.estimate = min(
                node.bound, polish_prices(workspace, self._program, node.prices, self._cutoff)
            )
            self._prove(EXACT)
            if node.bound > self._cutoff:
                self._offer(heaviest_column(workspace.bundle), rounded_answers(self._state), exactly=True)
            if node.bound > self._cutoff and not self._find_any_candidate() and workspace.classes.can_branch:
                self._result.candidates = last_choice(self._state)
        if self._stopped:
            self._result.requeued, self._result.candidates = node, []
        elif node.as_fluid and node.bound > self._cutoff and not self._result.candidates:
            self._pass_on_to_layers()

    def _find_candidates(self) -> bool:
        if self._workspace.classes.can_branch:
            wanted = 1 if self._node.diving else self._stage.candidates
            self._result.candidates = self._stage.branching_rule.choose(self._state, wanted)
        return bool(self._result.candidates)

    def _find_any_candidate(self) -> bool:
        classes = self._workspace.classes
        if self._stopped or not classes.can_branch:
            return False
        column = heaviest_column(self._workspace.bundle)
        self._result.candidates = overfull_piece(classes, column, self._node.decisions)
        return bool(self._result.candidates) or self._find_candidates()

    def _branch(self) -> None:
        """Strong branching chooses a candidate, and gives each child its prices, columns and proof."""
        node, workspace, result, schedule = self._node, self._workspace, self._result, self._schedule
        classes, program, is_strong = workspace.classes, self._program, self._stage.settings.strong_branching
        run_gap = self._run_gap
        if is_strong:
            spares = self._spare_candidates()
            candidates = result.candidates + spares
        else:
            spares, candidates = [], result.candidates[:1]
        parent = Parent(
            encoded(node.decisions),
            schedule.step_curves,
            schedule.counted_floor,
            program.limit,
            program.coefficient,
            node.estimate,
            min(node.proximal, FIRST_PROXIMAL),
        )
        trial = Trial(
            schedule.grids[node.level],
            self._stage.strong_branching_rounds if is_strong else 1,
            self._stopping_rule,
            math.inf if classes.choices is None else _TELLING * abs(node.estimate),
        )
        sides = sides_of(classes, node, candidates, len(spares))
        grid = schedule.child_grid(node.level, run_gap)
        split = split_node(
            classes.arrays, workspace.last_table, workspace.bundle, parent, sides, trial, grid, workspace.stop
        )
        workspace.last_table, result.decision = split.table, candidates[split.candidate]
        self._count(split.rounds, split.operations)
        bounds, sizes = split.bounds.tolist(), split.sizes.tolist()
        self._add_child(result.decision, split.present, bounds[0], sizes[0], run_gap)
        self._add_child(result.decision.opposite(), split.absent, bounds[1], sizes[1], run_gap)

    def _spare_candidates(self) -> list[CoreDecision]:
        most, usual = self._stage.spare_candidates, self._result.candidates
        if not most or usual[0].is_choice:
            return []
        return [one for one in self._stage.branching_rule.candidates(self._state, most) if one not in usual]

    def _add_child(
        self, decision: CoreDecision, side: Child, bound: float, size: int, run_gap: float
    ) -> None:
        node = self._node
        child = TreeNode(
            decisions=(*node.decisions, decision),
            bound=node.bound,
            estimate=side.estimate,
            prices=side.prices,
            number=node.number,  # Until the search gives it its own.
            parent=node.number,
            proximal=side.proximal,
            columns=side.columns,
            cell=node.cell,
            diving=node.diving,
            as_fluid=node.as_fluid,
        )
        proof = Proof(bound, ProofKind.STACK, side.prices, size)
        self._result.children.append((child, self._lowered(child, proof, self._schedule.grids[node.level])))
        overshoot = 1 - child.estimate / child.bound if child.bound > 0 else 0.0
        child.level = self._schedule.child_level(node.level, run_gap, overshoot)

    def _generate(self, rounds: int) -> float:
        """Run column generation from the node's prices, and return the estimate of its bound."""
        node = self._node
        if self._stopped:  # Nobody watches a node that the leading thread solves itself.
            self._workspace.stop[0] = True
        node.estimate, node.proximal = self._improve(min(node.proximal, FIRST_PROXIMAL), rounds)
        if self._is_below_forest_question and (proximal := proximal_for_shortfall(self._state)):
            node.estimate, _ = self._improve(proximal, _SHORTFALL_ROUNDS)
        return node.estimate

    def _improve(self, proximal: float, rounds: int) -> tuple[float, float]:
        grid = self._schedule.grids[self._node.level]
        estimate, proximal, done = self._workspace.improve(
            self._program, self._node.prices, grid, proximal, self._stopping_rule, rounds
        )
        self._count(done, done * self._program.size)
        return estimate, proximal

    def _count(self, rounds: int, operations: int) -> None:
        points = operations * (self._schedule.grids[self._node.level] or _EXACT_POINTS)
        self._result.rounds += rounds
        self._result.effort += _ROUND_EFFORT * rounds + _POINT_EFFORT * points

    def _prove(self, grid: int) -> None:
        proof = self._workspace.prove(self._program, self._node.prices, grid)
        self._result.proof = self._lowered(self._node, proof, grid) or self._result.proof

    def _lowered(self, node: TreeNode, proof: Proof, grid: int) -> Proof | None:
        """Give a node the bound of a proof, and return the proof, if that bound is lower."""
        classes = self._workspace.classes
        if classes.choices is not None and 0 < proof.bound <= self._cutoff and not self._incumbent:
            # Prices that just break even leave a rounding error, which against a value of 0 is the whole gap.
            program = self._schedule.program(node.decisions, classes)
            for kept in program.limit <= 0, program.limit == 0:  # With the second, no terms cancel.
                doubled = self._workspace.prove(program, 2 * node.prices * kept, grid)
                proof = doubled if doubled.bound < proof.bound else proof
        if proof.bound >= node.bound:
            return None
        node.bound = proof.bound
        return proof

    def _proof_grid(self, share: float) -> int:
        """Return a grid that overshoots by about this share of the way to the cutoff."""
        error = share * distance_to(self._cutoff, self._node.estimate)
        return self._schedule.proof_grid(self._node.level, error)

    def _try_columns(self) -> bool:
        """Find the best heights for the heaviest column, and say whether that beats the incumbent."""
        before, bundle = self._incumbent, self._workspace.bundle
        self._result.heaviest_column = heaviest_column(bundle)
        if not self._stage.settings.column_heuristic or self._skips_heuristic:
            return False
        self._offer(self._result.heaviest_column)
        if self._answers and not self._workspace.classes.problem.in_layers:
            self._offer(self._result.heaviest_column, self._answers)
        if self._incumbent < 0:
            for column in np.argsort(-bundle.weights, kind="stable")[1 : 1 + _MORE_COLUMNS].tolist():
                if self._incumbent < 0 and bundle.weights[column] > 0:
                    self._offer(column_pieces(bundle, column))
        return self._incumbent > before

    def _offer(self, pieces: Pieces, answers: Answers | None = None, exactly: bool = False) -> None:
        if not self._workspace.stop[0]:
            layout = self._job.fitter.fit(pieces, self._job.run, self._incumbent, exactly, answers)
            if layout.beats(self._incumbent):
                self._result.layout, self._incumbent = layout, layout.value
                self._cutoff = self._workspace.classes.cutoff(layout.value, self._gap)

    def _open_lots(self) -> dict[int, float]:
        column = heaviest_column(self._workspace.bundle)
        return self._job.fitter.open_lots(column, self._job.run, self._cutoff, self._answers)

    @property
    def _state(self) -> NodeState:
        workspace, limits = self._workspace, self._program.limit
        return NodeState(
            self._node,
            workspace.classes,
            workspace.bundle,
            limits,
            self._incumbent,
            self._cutoff,
            workspace.stop,
            self._open_lots,
        )

    @property
    def _skips_heuristic(self) -> bool:
        """In a large tree of quick nodes, making packings would take as long as pricing, and seldom gain."""
        node, is_quick = self._node, self._result.effort < _QUICK_NODE
        if self._answers:  # Branching needs the heights LP anyway.
            return False
        return is_quick and self._incumbent > 0 and node.number > _LARGE_TREE and node.number % _TRY_EVERY > 0

    @property
    def _run_gap(self) -> float:
        """The gap of the whole solve, or of this node if the stage does not say."""
        bound = self._node.bound if self._job.run_bound == math.inf else self._job.run_bound
        return 1 - max(0.0, self._incumbent) / bound if bound > 0 else 0.0

    @property
    def _is_below_forest_question(self) -> bool:
        """Whether some choices are answered, and the last decision is on the forest."""
        return bool(self._answers) and not self._node.decisions[-1].is_choice

    @property
    def _has_finer_cells(self) -> bool:
        return self._node.cell > self._schedule.finest_cell

    @property
    def _stopped(self) -> bool:
        return bool(self._workspace.stop[0] or self._job.run.stop_reason())

    @property
    def _stopping_rule(self) -> StoppingRule:
        # Without constraints the optimum is at least one, the value of the worthiest lot.
        scale = max(1e-3 if self._workspace.classes.is_constrained else 1.0, self._cutoff)
        early = 0.0 if self._converging else self._stage.settings.early_branching
        if self._is_below_forest_question:
            estimate = self._node.estimate
            early *= min(1.0, _NEAR * abs(estimate) / max(1e-12, abs(estimate - self._cutoff)))
        return StoppingRule(self._cutoff, max(1e-10, scale * self._gap / 20), early)
