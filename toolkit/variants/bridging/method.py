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


class StackedSlices(Method):
    """Solves the slice LP, and stacks its slices. Its bound is what the checker makes of its prices."""

    proves_bound = True
    certifies = True

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from .certificates import SlicePrices
        from .slices import SliceLp
        from .stacking import stacked

        lp, rounds, stopped = SliceLp(problem), 1, None
        run = run.leaving_time_for(5 * len(problem.items))
        lp.add_greedy_slices(problem, run.part(run.remaining / 2))
        # The LP's value is a share of the volume bound, which many items often reach.
        while (share := lp.solve()) < 1 - run.gap / 2 and not (stopped := run.stop_reason()):
            run.show_progress(share * float(problem.volume_bound), 0)
            if not lp.add_slices():
                break
            rounds += 1
        proof = options.get("certificate") or SlicePrices(problem.instance)
        if share < 1 - run.gap / 2 and run.stop_reason() is not Status.INTERRUPTED:
            _take_prices(proof, problem, lp)
        return Outcome(
            stacked(problem, lp),
            stopped or Status.COMPLETE,
            proof.bound(),
            stats={"rounds": rounds, "slices": len(lp.solution)},
            open_because="the lengths are too short or too fine, or the gap is below the LP's precision",
        )

    def option_names(self, options: Options) -> Sequence[str]:
        return ()

    def heeded_limits(self, options: Options) -> set[str]:
        return {"time_limit", "gap"}

    def _checked_values(self, options: Options) -> Options:
        return options

    def _compile(self, problem: Problem | None) -> None:
        from . import certificates, slices, stacking  # noqa: F401

        slices.prepare()


def _take_prices(proof: "SlicePrices", problem: Problem, lp: "SliceLp") -> None:
    from .certificates import MAX_PRICE

    if highest := float(lp.prices.max(initial=0.0)):
        whole = [math.ceil(price / highest * MAX_PRICE) for price in lp.prices]
        by_length = dict(zip(lp.lengths, whole, strict=True))
        proof.unit = Fraction(highest) * problem.volume_bound / problem.container.height / MAX_PRICE
        proof.prices = [by_length.get(item.length, 0) for item in problem.items]
    else:
        proof.prices = [0] * len(problem.items)
