"""The method ``fit``: the best heights for a heuristic's forest."""

from collections.abc import Callable

from semifluid import heuristics
from semifluid.colgen.packings.fitting import fit_heights
from semifluid.model import Instance, Outcome, Packing, Run


def load_fit() -> Callable[..., Outcome]:
    ascent = heuristics.heuristic("ascent")

    def fit(instance: Instance, run: Run, start: Packing | None = None) -> Outcome:
        packing = ascent(instance, run).packing
        return Outcome(fit_heights(instance, packing, run) or packing)

    return fit
