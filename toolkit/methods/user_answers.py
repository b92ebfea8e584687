"""Which tool a user's answer comes from. No tool is imported: one that made a model is loaded already."""

import os
import sys
from pathlib import Path
from typing import Any

from semifluid.model import Claim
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
    return f"an object of the type {type(answer).__name__}"
