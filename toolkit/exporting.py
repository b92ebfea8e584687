"""``export``: formulations as LP and MPS files. ``read_solution``: another solver's answer to one."""

import re
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .building import build
from .instances.decoding import decode, located, read_bytes
from .methods.frame import require_instance
from .model import InputError, Instance, Packing, Run, Status, VerificationError
from .model.model_files.solution_files import SolutionFile, parse_solution
from .model.positions import MAX_VARIABLES, item_order
from .model.problem import lower
from .model.run import DEFAULT_TIME_LIMIT
from .model.solvers.linear import linear_part
from .model.support.errors import SolverError, option_text
from .model.support.files import PathLike, check_writable, replacing
from .model.support.numbers import decimal_text, quote
from .model.support.outputs import Kind

_DESCRIPTIONS = {
    "layered": "The complete layered model. Its optimum is the value of the best packing.",
    "single-stack": "The single-stack model. Its optimum is the value of a packing, and not an upper bound.",
    "intervals": "The interval model. Its optimum is the value of the best packing.",
    "stacks": "A restricted LP: the stack master with the columns generated at the root. "
    "Its optimum is neither an upper bound nor the value of a packing.",
}
FORMULATIONS = tuple(_DESCRIPTIONS)

_COMMENT_MARKS = {".lp": "\\", ".mps": "*"}

EXPORTED_MODEL = Kind(
    "exported model",
    rb"[\\*] (The complete layered model|The single-stack model|The interval model|A restricted LP)",
    tuple(_COMMENT_MARKS),
)

_MINIMISING = re.compile(rb"^OBJSENSE\s+MIN *\r?\n", re.MULTILINE)
_HEAD_BYTES = 4096
_PLAIN_NAME = re.compile(r"[a-z]\w{0,254}", re.ASCII)
"""Any other name can corrupt a file, and then all are replaced by numbers."""

_NEGATED = "It minimises the negated value."

_MOST_SOLUTION_BYTES = 2**28

_TOLERANCE = 1e-4
"""By this share of its largest term a row may be broken: solvers allow 1e-5, and some print six digits."""

_SMALLEST_SHARE = 1e-6
"""Solvers take this share of an item for nothing."""

_LAST_DIGIT = 1e-8
"""CBC prints its objective with eight decimals."""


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
    max_variables: int | None = MAX_VARIABLES,
    time_limit: float | None = None,
    minimise: bool | None = None,
) -> Export:
    """Write a formulation for another solver, with the instance's constraints and in its unit of value.

    Args:
        instance: The instance.
        path: A ``.lp`` or ``.mps`` file, which is replaced atomically.
        formulation: ``layered``, ``single-stack``, ``intervals`` or ``stacks``.
        break_symmetry: As for ``build``.
        tighten: As for ``build``.
        max_variables: The largest model to build, or None for no limit.
        time_limit: Seconds for generating the columns of ``stacks``. The default is 60.
        minimise: Whether to minimise the negated value. An MPS file always does, as solvers do not agree
            on how it says that it maximises. An LP file maximises unless this is true.

    Returns:
        The file's size in variables and constraints, and what its optimum means.

    Raises:
        InputError: The formulation or suffix is unknown, the model is too large, the instance is of whole
            tubes, or the file cannot be written.
    """
    require_instance(instance)
    if formulation not in FORMULATIONS:
        raise InputError(f"unknown formulation {formulation!r}: choose from {', '.join(FORMULATIONS)}")
    suffix = Path(path).suffix.lower()
    if suffix not in _COMMENT_MARKS:
        raise InputError(f"{path}: a model's file name must end in .lp or .mps")
    if minimise is None:
        minimise = suffix == ".mps"
    elif suffix == ".mps" and not minimise:
        raise InputError(f"{path}: not every solver reads that an MPS file maximises: write an .lp file")
    check_writable(path)
    description, status = _DESCRIPTIONS[formulation], Status.COMPLETE
    if formulation == "stacks":
        if break_symmetry is not None or tighten is not None:
            raise InputError(
                "symmetry breaking and tightening are options of layered, single-stack and intervals"
            )
        scip, status = _restricted_master(instance, DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
        if status != Status.COMPLETE:
            description += f" The generation of columns stopped early: {status}."
    elif time_limit is not None:
        cause = (
            f"{option_text('time_limit')} is for generating columns, and {formulation} has none to generate"
        )
        raise InputError(cause, option="time_limit")
    else:
        scip = build(
            instance, formulation, break_symmetry=break_symmetry, tighten=tighten, max_variables=max_variables
        ).scip
    _fill_empty_rows(scip)
    if minimise:
        scip.setObjective(-scip.getObjective(), "minimize")
        description += f" {_NEGATED}"
    _write(scip, path, f"{_COMMENT_MARKS[suffix]} {description}")
    return Export(Path(path), formulation, scip.getNVars(), scip.getNConss(), description, status)


def _fill_empty_rows(scip: Any) -> None:
    """Not every solver reads a model without rows or an objective, or a row without variables."""
    empty = [row for row in scip.getConss() if not scip.getConsNVars(row)]
    if empty or not scip.getNConss() or not scip.getObjective().terms:
        nothing = scip.addVar("nothing", ub=0, obj=1)
        for row in empty:
            scip.addConsCoeff(row, nothing, 1)
        scip.addCons(nothing <= 0, "nothing_fits")


def _write(scip: Any, path: PathLike, comment: str) -> None:
    """SCIP writes to a plain name of our own, as it takes the format from the name and fails on some."""
    from .model.support.solvers import call_scip

    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, f"model{Path(path).suffix.lower()}")
        names = [row.name for row in scip.getConss()]
        readable = all(map(_PLAIN_NAME.fullmatch, names)) and len(set(names)) == len(names)
        # Whether or not SCIP notices a failed write, the file then lacks its end.
        with suppress(SolverError):
            call_scip(scip.writeProblem, str(plain), genericnames=not readable, verbose=False)
        if not (plain.exists() and _is_whole(plain)):
            raise InputError(
                f"{path}: cannot write: the model was cut off in {Path(folder).parent}, which may be full"
            )
        with scratch.open("wb") as target, plain.open("rb") as source:
            target.write(f"{comment}\n".encode())
            # To minimise is the default, and some readers stop at the section that says so.
            target.write(_MINIMISING.sub(b"", source.read(_HEAD_BYTES), count=1))
            shutil.copyfileobj(source, target)


def _is_whole(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20))
        return file.read().rstrip().endswith((b"\nEnd", b"\nENDATA"))


def _restricted_master(instance: Instance, time_limit: float) -> tuple[Any, Status]:
    from . import colgen

    colgen.prepare(local_search=False)
    run = Run(time_limit)
    with run.catching_ctrl_c():
        master = colgen.StackMaster(instance)
        for _ in master.iterate(run):
            pass
    return master.to_model(), Status.COMPLETE if master.converged else run.stop_reason() or Status.TRUNCATED


def read_solution(
    instance: Instance,
    path: PathLike,
    formulation: str | None = None,
    *,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
) -> Packing:
    """Read the solution file that SCIP, HiGHS, CBC or Gurobi wrote for a model from ``export``.

    Args:
        instance: The instance that was exported.
        path: The solution file. Its format is told from its content.
        formulation: ``layered``, ``single-stack`` or ``intervals``. The default is ``intervals`` if the
            file has that model's variables, and else ``layered``, as for ``export``.
        tighten: As it was given to ``export``.
        max_variables: The largest model to build, or None for no limit.

    Returns:
        An exact, verified packing, with nearly the solution's heights.

    Raises:
        InputError: The file cannot be read, is cut off, has no solution, or names an unknown variable.
        VerificationError: The values are no solution of the model, or are not worth what the file states.
    """
    if formulation == "stacks":
        raise InputError("a solution of stacks is one of a restricted LP, and no packing")
    with located(path):
        stated = parse_solution(decode(read_bytes(path, _MOST_SOLUTION_BYTES)))
    values = stated.values
    values.pop("nothing", None)  # An export has this variable where a row or the objective would be empty.
    if formulation is None:
        formulation = "intervals" if any(name.startswith("load_") for name in values) else "layered"
    # Symmetry breaking adds only rows, so the model without it has the solutions of both.
    built = build(instance, formulation, break_symmetry=False, tighten=tighten, max_variables=max_variables)
    advice = f"is it cut off, or not a solution of {formulation}, for this instance and with these options?"
    names = {variable.name for variable in built.scip.getVars()}
    for name in sorted(values.keys() - names):
        raise InputError(f"{path}: the model has no variable {quote(name)}: {advice}")
    if fault := _fault(built.scip, values):
        raise VerificationError(f"{path}: {fault}: {advice}")
    solution = built.scip.createOrigSol()
    for variable in built.scip.getVars():
        built.scip.setSolVal(solution, variable, values.get(variable.name, 0.0))
    packing = built.packing(solution)
    if fault := _false_objective(stated, built.scip, packing):
        raise VerificationError(f"{path}: {fault}: {advice}")
    if stated.is_optimal and not packing.value and _has_valuable_packing(instance):
        raise VerificationError(
            f"{path}: it calls a packing of value 0 optimal, but there are better ones. "
            "The solver may have minimised the value: export the model again"
        )
    return packing


def _false_objective(stated: SolutionFile, scip: Any, packing: Packing) -> str | None:
    """The sign is ignored: an export may minimise the negated value, and CBC negates a maximum."""
    if stated.objective is None:
        return None
    objective, costs = abs(stated.objective), {one.name: one.getObj() for one in scip.getVars()}
    listed = sum(costs[name] * value for name, value in stated.values.items())
    allowed = _TOLERANCE * objective + _SMALLEST_SHARE * max(costs.values(), default=0) + _LAST_DIGIT
    # Heights that were chosen anew to meet a constraint may be worth more than those listed.
    if abs(listed - objective) <= allowed and packing.value >= objective - allowed:
        return None
    worth = decimal_text(packing.value)
    return f"it states the objective {stated.objective:.8g}, but its packing is worth {worth}"


def _has_valuable_packing(instance: Instance) -> bool:
    """A low piece of an item without a choice meets whatever the empty packing meets with room to spare."""
    fitting = set(item_order(lower(instance))) - set(lower(instance).choices)
    return any(instance.items[item].value > 0 for item in fitting) and all(
        side.limit > 0 for side in instance.sides
    )


def _fault(scip: Any, values: Mapping[str, float]) -> str | None:
    """Say what the values break. Decoding alone would make some packing of any values."""
    model, variables = linear_part(scip)
    solution = [values.get(variable.name, 0.0) for variable in variables]
    for variable, column, value in zip(variables, model.columns, solution, strict=True):
        is_within = column.lower - _TOLERANCE <= value <= column.upper + _TOLERANCE * max(1.0, column.upper)
        if not is_within or (column.integer and abs(value - round(value)) > _TOLERANCE):
            return f"{variable.name} cannot be {value:g}"
    for row in model.rows:
        terms = [coefficient * solution[column] for column, coefficient in row.entries]
        allowed = _TOLERANCE * max([1.0, *map(abs, terms)])
        if not row.lower - allowed <= sum(terms) <= row.upper + allowed:
            involved = [variables[column].name for column, _ in row.entries]
            return f"the values break a row of the model, on {', '.join(involved[:3]) or 'no variable'}"
    return None
