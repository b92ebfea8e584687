"""The method of bridging."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from semifluid.methods.method import Method, Options, Start
from semifluid.model import Outcome, Run, Status
from semifluid.model.problem import Problem

if TYPE_CHECKING:
    from .certificates import SlicePrices
    from .slices import SliceLp

_ROUNDS_A_CHECK = 15


class StackedSlices(Method):
    """Solves the slice LP, and stacks its slices. Its bound is what the checker makes of its prices."""

    proves_bound = True
    certifies = True

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from .certificates import SlicePrices
        from .slices import SliceLp
        from .stacking import stacked

        lp, proof = SliceLp(problem, run.seed), options.get("certificate") or SlicePrices(problem.instance)
        lp.add_greedy_slices(problem, run)
        bound, rounds, earlier, stopped = problem.volume_bound, 0, 0.0, None
        while not (stopped := lp.stop_reason(run, rounds)) and lp.solve(run):
            rounds += 1
            value = lp.value * float(problem.volume_bound)
            run.show_progress(value, rounds)
            if rounds % _ROUNDS_A_CHECK == 0:
                if value - earlier < run.gap * value:  # The prices prove little while the value still rises.
                    bound = _take_prices(proof, bound, problem, lp)
                earlier = value
            if value >= (1 - 0.99 * run.gap) * float(bound):  # The rest of the gap is for rounding heights.
                break
            if not lp.add_slices():
                bound = _take_prices(proof, bound, problem, lp)
                break
        else:
            stopped = stopped or lp.stop_reason(run)
            if rounds and stopped is not Status.INTERRUPTED:
                bound = _take_prices(proof, bound, problem, lp)
        return Outcome(
            stacked(problem, lp),
            stopped or Status.COMPLETE,
            bound,
            rounds,
            stats={"slices": len(lp.solution)},
            open_because="the lengths are too short or too fine, or the gap is below the LP's precision",
        )

    def option_names(self, options: Options) -> Sequence[str]:
        return ()

    def heeded_limits(self, options: Options) -> set[str]:
        return {"time_limit", "gap", "node_limit", "seed"}

    def _checked_values(self, options: Options) -> Options:
        return options

    def _compile(self, problem: Problem | None) -> None:
        from . import certificates, pricing, stacking  # noqa: F401

        pricing.prepare()


def _take_prices(proof: "SlicePrices", bound: Fraction, problem: Problem, lp: "SliceLp") -> Fraction:
    """Put the LP's prices into the proof if they prove less than its ``bound``. Return its bound."""
    from .certificates import MAX_PRICE, SlicePrices

    highest = float(lp.prices.max(initial=0.0)) or 1.0
    whole = [math.ceil(price / highest * MAX_PRICE) for price in lp.prices]
    by_length = dict(zip(lp.lengths, whole, strict=True))
    unit = Fraction(highest) * problem.volume_bound / problem.container.height / MAX_PRICE
    prices = [by_length.get(item.length, 0) for item in problem.items]
    if (proven := SlicePrices(problem.instance, unit, prices).bound()) < bound:
        proof.unit, proof.prices = unit, prices
    return min(bound, proven)
