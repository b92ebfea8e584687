"""A user's answer: which tool its model comes from, or else its claim, checked for its form and completed.

No tool is imported, as one that made a model is loaded already.
"""

import math
import os
import sys
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from semifluid.model import Claim, InputError
from semifluid.model.claim import CLAIM_TOLERANCE, NEAR_ZERO, claimed_status
from semifluid.model.support.numbers import quote

MODELS = (
    "a model of PySCIPOpt, highspy, PuLP or Pyomo, the path of an .lp or .mps file, "
    "or an sf.Claim from a solver that you ran"
)

_CLASSES = {
    "pyscipopt": ("pyscipopt", "Model"),
    "builder": ("semifluid.model.formulations.explicit_model", "ExplicitModel"),
    "highspy": ("highspy._core", "_Highs"),
    "pulp": ("pulp", "LpProblem"),
    "pyomo": ("pyomo.core.base.block", "BlockData"),
}

_NO_MODELLING_TOOLS = ("__main__", "semifluid", "numpy", "pandas")

_NUMBERS = ("lp_bound", "value", "bound", "root_bound", "solve_seconds")
_COUNTS = ("variables", "constraints", "nodes")
_TEXTS = ("status", "solver", "solver_version", "start", "settings")


def parts_of(answer: Any) -> list[Any]:
    """Return the model, followed by whatever came with it."""
    return list(answer) if isinstance(answer, tuple | list) and answer else [answer]


def format_of(path: str | os.PathLike[str]) -> str | None:
    """Return ".lp" or ".mps" if a file's name ends so, before any ".gz"."""
    suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    return suffix if suffix in (".lp", ".mps") else None


def tool_of(answer: Any) -> str | None:
    """Return a key of ``_CLASSES``, "file" or "claim", or None if the answer is no model."""
    model = parts_of(answer)[0]
    if isinstance(model, Claim):
        return "claim"
    if isinstance(model, str | os.PathLike):
        return "file" if format_of(model) else None
    for tool, (module, name) in _CLASSES.items():
        if isinstance(model, getattr(sys.modules.get(module), name, ())):
            return tool
    return None


def describe_answer(answer: Any) -> str:
    """Name an answer that cannot be taken."""
    if answer is None or isinstance(answer, str | os.PathLike | int | float):
        return quote(os.fspath(answer) if isinstance(answer, os.PathLike) else answer)
    if isinstance(answer, tuple | list) and answer:
        return f"a {type(answer).__name__} that begins with {describe_answer(answer[0])}"
    kind = type(answer)
    libraries = (base.__module__.partition(".")[0] for base in reversed(kind.__mro__))
    library = next((name for name in libraries if name not in sys.stdlib_module_names), "__main__")
    if library in _NO_MODELLING_TOOLS:
        return f"an object of the type {kind.__name__}"
    return (
        f"an object of the type {kind.__name__} from {library} (if that is a model, it cannot be copied, "
        "so write it to an .lp or .mps file and return the path)"
    )


def completed(claim: Claim, gap: float) -> Claim:
    """Return the claim with plain numbers, and a status that its value and bound bear out.

    Raises:
        InputError: A field is of the wrong type, or the fields contradict each other.
    """
    fields: dict[str, Any] = {name: _number(name, getattr(claim, name)) for name in _NUMBERS}
    fields |= {name: _count(name, getattr(claim, name)) for name in _COUNTS}
    for name in _TEXTS:
        if not isinstance(getattr(claim, name), str):
            raise InputError(f"its {name} must be text, not {quote(getattr(claim, name))}")
    claim = replace(
        claim,
        **fields,
        build_seconds=_number("build_seconds", claim.build_seconds) or 0.0,
        lazy_rows=bool(claim.lazy_rows),
        history=_history(claim.history),
    )
    return _with_status(claim, gap)


def _with_status(claim: Claim, gap: float) -> Claim:
    value, bound, status = claim.value, claim.bound, claim.status.lower()
    if status == "infeasible":
        return replace(claim, value=None, bound=None, status=status)
    if status == "optimal" and value is None:
        raise InputError("it is optimal, but has no value")
    if value is None and bound is None and not status:
        raise InputError("it has no value, no bound and no status")
    if status == "optimal" and bound is None:
        bound = value
    if value is None or bound is None:
        return replace(claim, status=status or "stopped")
    if bound < value - CLAIM_TOLERANCE * abs(value) - NEAR_ZERO:
        raise InputError(f"its bound {bound:g} is below its value {value:g}: state both as values packed")
    if claimed_status(value, bound, gap) == "optimal":
        status = "optimal"
    elif status == "optimal":
        status = "gap_limit"
    return replace(claim, bound=bound, status=status or "stopped")


def _number(name: str, number: Any) -> float | None:
    """An infinite value or bound is the solver's way to say that it has none."""
    if number is None:
        return None
    if isinstance(number, bool) or not isinstance(number, Real) or math.isnan(number):
        raise InputError(f"its {name} must be a number or None, not {quote(number)}")
    return float(number) if math.isfinite(number) else None


def _count(name: str, count: Any) -> int:
    is_whole = isinstance(count, Integral) or (isinstance(count, float) and count.is_integer())
    if not is_whole or count < 0:
        raise InputError(f"its {name} must be a whole number of 0 or more, not {quote(count)}")
    return int(count)


def _history(moments: Any) -> tuple[tuple[float, float | None, float | None], ...]:
    try:
        return tuple((float(at), _number("", value), _number("", bound)) for at, value, bound in moments)
    except (TypeError, ValueError):
        raise InputError("its history must list (seconds, value, bound)") from None
