"""``export``: formulations as LP and MPS files."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .model import InputError, Instance, Run, Status
from .model.formulations import positions
from .model.run import DEFAULT_TIME_LIMIT
from .model.support.files import PathLike, check_writable, replacing

_DESCRIPTIONS = {
    "layered": "The complete layered model. Its optimum is the value of the best packing.",
    "single-stack": "The single-stack model. Its optimum is the value of a packing, and not an upper bound.",
    "stacks": "A restricted LP: the stack master with the columns generated at the root. "
    "Its optimum is neither an upper bound nor the value of a packing.",
}
FORMULATIONS = tuple(_DESCRIPTIONS)

_COMMENT_MARKS = {".lp": "\\", ".mps": "*"}


@dataclass(frozen=True)
class Export:
    """A written model. ``description`` is also the file's first line.

    ``status`` is ``complete``, unless the generation of columns was stopped.
    """

    path: Path
    formulation: str
    variables: int
    constraints: int
    description: str
    status: Status


def export(
    instance: Instance,
    path: PathLike,
    formulation: str = "layered",
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = positions.MAX_VARIABLES,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Export:
    """Write a formulation for another solver. It maximises value, in the instance's unit.

    Args:
        instance: The instance.
        path: A ``.lp`` or ``.mps`` file, which is replaced atomically.
        formulation: ``layered``, ``single-stack`` or ``stacks``.
        break_symmetry: Whether the copies of an item on a layer are used in order.
        tighten: Whether to use tighter coefficients than the paper.
        max_variables: The largest model to build, or None for no limit.
        time_limit: Seconds for generating the columns of ``stacks``.

    Returns:
        The file's size in variables and constraints, and what its optimum means.

    Raises:
        InputError: The formulation or suffix is unknown, the model is too large, or the file cannot be
            written.
    """
    if formulation not in FORMULATIONS:
        raise InputError(f"unknown formulation {formulation!r}: choose from {', '.join(FORMULATIONS)}")
    suffix = Path(path).suffix.lower()
    if suffix not in _COMMENT_MARKS:
        raise InputError(f"{path}: a model's file name must end in .lp or .mps")
    check_writable(path)
    description, status = _DESCRIPTIONS[formulation], Status.COMPLETE
    if formulation == "stacks":
        if break_symmetry is not None or tighten is not None:
            raise InputError("symmetry breaking and tightening are options of layered and single-stack")
        scip, status = _restricted_master(instance, time_limit)
        if status != Status.COMPLETE:
            description += f" The generation of columns stopped early: {status}."
    else:
        positions.check_size(instance, formulation, max_variables)
        from .model.formulations.layered_model import build_layered

        scip = build_layered(
            instance, formulation, break_symmetry=break_symmetry, tighten=tighten, max_variables=max_variables
        ).scip
    if not scip.getNVars():
        # Not every solver reads a model without variables.
        scip.addCons(scip.addVar("nothing", ub=0) <= 0, "nothing_fits")
    # SCIP writes to a plain name of our own, as it takes the format from the name and fails on some.
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"model{suffix}")
        scip.writeProblem(str(plain), verbose=False)
        with scratch.open("wb") as target, plain.open("rb") as source:
            target.write(f"{_COMMENT_MARKS[suffix]} {description}\n".encode())
            shutil.copyfileobj(source, target)
    return Export(Path(path), formulation, scip.getNVars(), scip.getNConss(), description, status)


def _restricted_master(instance: Instance, time_limit: float) -> tuple[Any, Status]:
    from . import colgen

    colgen.prepare()
    run = Run(time_limit)
    with run.catching_ctrl_c():
        master = colgen.StackMaster(instance)
        for _ in master.iterate(run):
            pass
    return master.to_model(), Status.COMPLETE if master.converged else run.stop_reason() or Status.TRUNCATED
