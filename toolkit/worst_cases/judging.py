"""One trial: the reply of a method or bound on an instance, held against the exact solver."""

import math
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from semifluid.certifying import verify_certificate
from semifluid.model import Instance, Packing, Result, volume_bound
from semifluid.model.claim import TOO_LOW, Optimum, verdict
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.numbers import decimal_text
from semifluid.solving import solve

from .findings import WorstCase
from .subjects import CallFailed, Reply, Subject, interruptibly

TRIAL_GAP, TRIAL_NODES = 1e-5, 100
"""The solver's limits in a trial. Unlike seconds, they give the same search on every machine."""


def judge(subject: Subject, instance: Instance, acceptable: float = 1.0) -> WorstCase:
    """Return the subject's ratio, or an estimate from above where the solver stops early.

    If the volume bound shows that a method's ratio is above ``acceptable``, the solver is not asked, and the
    ratio is given as 1. A call without a valid reply raises ``CallFailed``.
    """
    reply = subject.call(instance)
    if reply.packing is not None:
        least = float(reply.packing.value / volume_bound(instance))
        if least > acceptable or least == 1:
            return _compared(subject.name, reply, reply.packing, volume_bound(instance))
    result = _solved(instance, reply.packing, subject.settings.time_limit, TRIAL_GAP, node_limit=TRIAL_NODES)
    return _compared(subject.name, reply, result.packing, Fraction(result.bound))


def certified(case: WorstCase, seconds: float) -> WorstCase:
    """Solve the instance once more, and check the proof of its optimum in exact arithmetic."""
    with tempfile.TemporaryDirectory(prefix="semifluid-") as folder:
        path = Path(folder, "certificate.jsonl")
        result = _solved(case.instance, case.best, seconds, DEFAULT_GAP, certificate=path)
        proof = verify_certificate(case.instance, result, path)
    if case.failure is None:
        case = _compared(
            case.method, Reply(case.packing, case.bound, case.cut_short), proof.packing, proof.bound
        )
    return replace(case, best=proof.packing, proven=proof.optimal)


def _solved(instance: Instance, start: Packing | None, seconds: float, gap: float, **more: Any) -> Result:
    return interruptibly(solve, instance, "colgen", seconds, gap, threads=1, start=start, **more)


def _compared(name: str, reply: Reply, best: Packing | None, upper: Fraction) -> WorstCase:
    """The optimum is from the value of ``best`` to ``upper``. The end that favours the subject counts."""
    assert best is not None  # Without constraints there always is a packing.
    if reply.packing is not None:
        ratio = reply.packing.value / best.value if best.value else Fraction(1)
    else:
        assert reply.bound is not None
        if verdict(Optimum(-math.inf, reply.bound), Optimum(best.value, upper)) == TOO_LOW:
            bound, value = decimal_text(reply.bound), decimal_text(best.value)
            raise CallFailed(f"{name} is no bound: it gives {bound}, but a packing is worth {value}")
        optimum = best.value if upper * (1 - DEFAULT_GAP) <= best.value else upper
        ratio = optimum / max(optimum, reply.bound)
    return WorstCase(
        name,
        best.instance,
        float(ratio),
        packing=reply.packing,
        bound=reply.bound,
        best=best,
        cut_short=reply.cut_short,
    )
