"""The variant, and its methods: the paper's five rules, the search, and ``auto``."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, cast

from semifluid.heuristics.allowance import Allowance
from semifluid.heuristics.rules import RULES
from semifluid.methods.exact_methods import Auto
from semifluid.methods.method import Method, Options, Start
from semifluid.methods.running import run_method
from semifluid.model import Container, Instance, Outcome, Packing, Piece, Progress, Result, Run, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.problem import Problem, lower

from ..base import BaseVariant
from .builder import Placement, TurningBuilder, placements_of_rule
from .packing import TurningPacking, as_turning, from_list
from .verifier import verify_turning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST_STEPS, _FIRST_SHARE = 5000, 0.15
"""``auto`` first anneals for so many steps, within this share of the time."""

_PLAIN_SHARE = 0.8
"""The plain solver may then take this share of the time that is left."""


class Turning(BaseVariant):
    """A piece lies along the depth or the width, and fills its holder across."""

    name = "turning"
    projection = "3d"
    exact_remedy = "compute in fractions, or use semifluid.variants.turning.TurningBuilder"

    def verify(self, instance: Instance, packing: Packing) -> Fraction:
        return verify_turning(instance, packing)

    def methods(self) -> Mapping[str, Method]:
        methods = [TurningAuto("auto"), TurningAnnealing("anneal"), *map(TurningRule, RULES)]
        return {method.name: method for method in methods}

    def bound(self, instance: Instance) -> Fraction:
        return _volume_bound(instance)

    def adopted(self, instance: Instance, packing: Packing) -> Packing:
        return as_turning(instance, packing)

    def packing_from_list(self, instance: Instance, pieces: object) -> Packing:
        return from_list(instance, pieces)

    def draw(self, ax: "Axes", instance: Instance, packing: Packing) -> None:
        from .drawing import draw

        draw(ax, as_turning(instance, packing))


def _volume_bound(instance: Instance) -> Fraction:
    """An item counts if it fits along the container's longer side."""
    box = instance.container
    turned = Container(max(box.depth, box.width), min(box.depth, box.width), box.height)
    return replace(lower(instance), container=turned).volume_bound


class _WithoutOptions(Method):
    def option_names(self, options: Options) -> Sequence[str]:
        return ()

    def _checked_values(self, options: Options) -> Options:
        return options

    def _compile(self, problem: Problem | None) -> None:
        pass


class TurningRule(_WithoutOptions):
    """One of the paper's five rules."""

    is_quick = True

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        return _built(problem.instance, run, partial(placements_of_rule, rule=RULES[self.name]))


class TurningAnnealing(_WithoutOptions):
    """``anneal``: the search alone."""

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from .search import TurningSearch

        instance = problem.instance
        if not (bound := _volume_bound(instance)):
            return Outcome(TurningPacking(instance))
        search = TurningSearch(instance, bound, run)
        steps = _FIRST_STEPS if run.node_limit is None else min(_FIRST_STEPS, run.node_limit)
        search.advance(run.part(_FIRST_SHARE * run.remaining, steps))
        found_at = run.elapsed
        first, value = _built(instance, run, search.placements), search.value
        run.add_history(search.history, found_at, float(first.packing.value))
        best = self._improved(problem, run, first)
        run.report(float(best.packing.value), nodes=search.steps)
        run.keep(lambda: best.packing)
        status = Status.COMPLETE
        if best.packing.value < bound * (1 - Fraction(run.gap)):
            status = search.advance(run)
        if search.value > max(value, best.packing.value):
            last = _built(instance, run, search.placements)
            if last.packing.value > best.packing.value:
                best = replace(last, failure=best.failure)
                found_at = search.history[-1][0] if search.history else run.elapsed
                run.add_history(search.history, max(found_at, run.history[-1][0]), float(best.packing.value))
        return replace(best, status=best.status if status is Status.COMPLETE else status, nodes=search.steps)

    def heeded_limits(self, options: Options) -> set[str]:
        return {"time_limit", "gap", "node_limit", "seed"}

    def _improved(self, problem: Problem, run: Run, first: Outcome) -> Outcome:
        """Return the first packing of the search, or a better one from elsewhere."""
        return first

    def _compile(self, problem: Problem | None) -> None:
        from .search import prepare

        prepare()


class TurningAuto(TurningAnnealing):
    """``auto``: the search, and the plain solver for as long as it might do better along the depth."""

    def heeded_limits(self, options: Options) -> set[str]:
        return {*super().heeded_limits(options), "threads"}

    def _improved(self, problem: Problem, run: Run, first: Outcome) -> Outcome:
        run = run.leaving_time_for(2 * len(problem.items) + len(first.packing))
        if run.stop_reason() or first.packing.value >= problem.volume_bound:
            return first
        plain = _solve_plainly(problem, run, first.packing.value)
        if plain.packing is None or plain.packing.value <= first.packing.value:
            return replace(first, failure=plain.failure)
        return replace(first, packing=as_turning(problem.instance, plain.packing), failure=plain.failure)

    def _compile(self, problem: Problem | None) -> None:
        super()._compile(problem)
        Auto("auto").prepare(problem)


def _solve_plainly(problem: Problem, run: Run, to_beat: Fraction) -> Result:
    """The solver has a run of its own, since its bounds do not hold for turning."""

    def watch(progress: Progress) -> None:
        run.show_progress(progress.value, 0)
        if run.interrupted or progress.bound <= to_beat:
            own.interrupt()

    own = Run(_PLAIN_SHARE * run.remaining, run.gap, run.node_limit, run.threads, run.seed, watch)
    return run_method(Auto("auto"), problem, own, None, {})


def _built(
    instance: Instance, run: Run, placements: Callable[[TurningBuilder], Iterator[Placement | None]]
) -> Outcome:
    """Place pieces exactly, for as long as they can still be verified in time."""
    builder = TurningBuilder(instance)
    planned, allowance = placements(builder), Allowance(run)
    for placement in planned:
        if stopped := Status.TRUNCATED if len(builder) == MAX_PIECES else allowance.spent():
            return Outcome(builder.packing(), stopped)
        if placement is not None:
            allowance.note(cast(Piece, builder.place(*placement)))
    return Outcome(builder.packing())
