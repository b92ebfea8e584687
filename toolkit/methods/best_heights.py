"""The method ``fit``: the best heights for a heuristic's forest."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from semifluid import heuristics
from semifluid.colgen.packings.fitting import fit_heights
from semifluid.heuristics.methods import NAMES
from semifluid.model import InputError, Instance, Outcome, Packing, Run, Status, VerificationError

from .user_functions import UserFunction, user_method

_SHARE_TO_FIT, _MOST_TO_FIT = 0.1, 2.0
"""The base leaves this share of the time for the heights, up to so many seconds."""


def load_fit() -> Callable[..., Outcome]:
    """Compile every heuristic that may be the base, and return the method."""
    bases = {name: heuristics.heuristic(name) for name in NAMES}

    def fit(
        instance: Instance,
        run: Run,
        start: Packing | None = None,
        *,
        base: str | UserFunction = "ascent",
        **options: Any,
    ) -> Outcome:
        """Run ``base`` with ``options``. Its packing and the start get new heights, and the best wins."""
        if callable(base) or (isinstance(base, str) and ":" in base):
            function = _without_faults(user_method(base))
        elif base in NAMES:
            function = bases[base]
        else:
            raise InputError(f"unknown base {base!r}: choose from {', '.join(NAMES)} or module:function")
        seconds = run.remaining - min(_SHARE_TO_FIT * run.remaining, _MOST_TO_FIT)
        part = run.part(seconds, run.node_limit).leaving_time_for(len(instance.items))
        outcome = function(instance, part, start, **options)
        if outcome.packing is None:
            raise InputError(f"the base {base} gave no packing to fit heights to")
        given = [outcome.packing, *([] if start is None or start == outcome.packing else [start])]
        best, status = max(given, key=lambda packing: packing.value), outcome.status
        for packing in given:
            fitted = None if run.interrupted else fit_heights(instance, packing, run)
            if fitted is not None and fitted.value > best.value:
                best = fitted
                run.report(float(best.value), nodes=outcome.nodes)
            elif status is Status.COMPLETE:
                status = run.stop_reason() or status
        stats = {**outcome.stats, "base_value": float(outcome.packing.value)}
        return replace(outcome, packing=best, status=status, bound=None, claim=None, stats=stats)

    return fit


def _without_faults(function: Callable[..., Outcome]) -> Callable[..., Outcome]:
    """An invalid packing of a user's base is bad input, and no failure of ``fit`` to be passed over."""

    def checked(*arguments: Any, **options: Any) -> Outcome:
        try:
            return function(*arguments, **options)
        except VerificationError as error:
            raise InputError(f"the base {error}") from None

    return checked
