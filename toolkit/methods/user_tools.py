"""A model of any tool as a PySCIPOpt model, which is the one form that we solve, measure and audit.

The models of highspy, PuLP and Pyomo are copied number by number. A file between would round them, rename
their variables, and with some writers lose the objective's constant or sense. Each copier lists what it
knows, and refuses the rest.
"""

import math
import re
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from semifluid.instances.decoding import decode, located, read_bytes
from semifluid.model import InputError, SemifluidWarning
from semifluid.model.model_files.lp_format import read_lp
from semifluid.model.model_files.mps_format import read_mps
from semifluid.model.solvers.linear import LinearColumn, LinearModel, LinearRow, Tick
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import quote

from .user_answers import format_of

_MOST_FILE_BYTES = 2**28

_NOT_LINEAR = "write it to an .lp or .mps file and return the path, or solve it and return an sf.Claim"

_PULP_NAME = str.maketrans(dict.fromkeys("-+[] >/", "_"))
"""What PuLP does to the name that a variable is given."""

_HIGHS_LOGGING = ("output_flag", "log_to_console", "log_file")
_HIGHS_SEARCHING = re.compile(
    r"(mip|simplex|ipm|ipx|pdlp|presolve|log|write)_.*|.*_(tolerance|file|level)"
    r"|presolve|parallel|threads|random_seed|run_crossover|time_limit|timeless_log"
)
"""These options say how HiGHS searches and what it writes. Another may change the model that it solves."""

_PYOMO_PARTS = {
    *("Block", "Var", "Objective", "Constraint", "Expression", "Param", "Set", "SetOf", "RangeSet"),
    *("BooleanVar", "BuildAction", "BuildCheck", "ContinuousSet", "ExternalFunction", "Port", "Suffix"),
}
"""These components are copied, or restrict nothing unless a row or the objective uses them."""


class Copied(NamedTuple):
    """``names`` has the tool's name of each column. ``model`` has the tool's objective as it stands."""

    model: LinearModel
    names: list[str]
    maximises: bool


class ByName(dict[str, Any]):
    """Something for each variable, by its name in the tool or by the name that PuLP was given for it."""

    def __missing__(self, name: object) -> Any:
        if isinstance(name, str) and (changed := name.translate(_PULP_NAME)) in self:
            return self[changed]
        raise KeyError(f"the model has no variable named {quote(name)} in its objective or rows")


def as_scip(tool: str, model: Any, tick: Tick) -> tuple[Any, ByName]:
    """Return a PySCIPOpt model of the same sense, and its variables by name. Raises ``InputError``."""
    if tool == "file":
        with located(model):
            return _from_file(model, tick)
    return _to_scip(_COPIERS[tool](model, tick), tick)


def _to_scip(copied: Copied, tick: Tick) -> tuple[Any, ByName]:
    for name, count in Counter(copied.names).most_common(1):
        if count > 1:
            raise InputError(f"{count} of its variables have the name {quote(name)}")
    if not copied.model.is_finite():
        raise InputError("one of its coefficients or bounds is infinite, or is not a number")
    scip, variables = copied.model.to_scip(tick)
    if not copied.maximises:
        scip.setMinimize()
    return scip, ByName(zip(copied.names, variables, strict=True))


def _from_file(path: PathLike, tick: Tick) -> tuple[Any, ByName]:
    read = read_lp if format_of(path) == ".lp" else read_mps
    stated = read(decode(read_bytes(path, _MOST_FILE_BYTES)), tick)
    scip, variables = _to_scip(Copied(stated.linear_part(), list(stated.column_of), stated.maximises), tick)
    stated.add_the_rest(scip, list(variables.values()), tick)
    return scip, variables


def _from_highspy(highs: Any, tick: Tick) -> Copied:
    """A column without a name is called c0, c1 and so on, as in the files that HiGHS writes."""
    import highspy

    _check_highs(highs)
    _check_options(highs.getOptions(), highspy.HighsOptions())
    lp, kinds = highs.getLp(), highspy.HighsVarType
    integrality = list(lp.integrality_) or [kinds.kContinuous] * lp.num_col_
    for kind in set(integrality) - {kinds.kContinuous, kinds.kInteger}:
        raise InputError(f"it has a variable of the type {kind.name}: {_NOT_LINEAR}")
    model = LinearModel(offset=lp.offset_)
    for lower, upper, cost, kind in zip(lp.col_lower_, lp.col_upper_, lp.col_cost_, integrality, strict=True):
        model.columns.append(LinearColumn(float(lower), float(upper), float(cost), kind == kinds.kInteger))
    for lower, upper in zip(lp.row_lower_, lp.row_upper_, strict=True):
        model.rows.append(LinearRow([], float(lower), float(upper)))
    matrix = lp.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    by_column = matrix.format_ == highspy.MatrixFormat.kColwise
    for outer in range(lp.num_col_ if by_column else lp.num_row_):
        tick()
        for at in range(starts[outer], starts[outer + 1]):
            row, column = (indices[at], outer) if by_column else (outer, indices[at])
            model.rows[row].entries.append((int(column), float(values[at])))
    given = dict(enumerate(lp.col_names_))
    names = [given.get(column) or f"c{column}" for column in range(lp.num_col_)]
    return Copied(model, names, lp.sense_ == highspy.ObjSense.kMaximize)


def _check_highs(highs: Any) -> None:
    """Refuse what HiGHS keeps beside its LP."""
    if highs.getHessianNumNz():
        raise InputError(f"its objective is quadratic: {_NOT_LINEAR}")
    if not hasattr(highs, "getNumLinearObjectives"):
        raise InputError(f"highspy {highs.version()} does not show all its objectives: install 1.12 or later")
    if highs.getNumLinearObjectives():
        raise InputError("it has an objective from addLinearObjective: give the columns their costs instead")
    lazy_rows = getattr(highs, "cbMipDefineLazyConstraints", None)
    if lazy_rows is not None and lazy_rows.callbacks:
        raise InputError("it has a callback for lazy constraints: solve it and return an sf.Claim")


def _check_options(own: Any, usual: Any) -> None:
    names = (name for name in dir(usual) if not name.startswith("_") and name not in _HIGHS_LOGGING)
    changed = [name for name in names if getattr(own, name) != getattr(usual, name)]
    for name in changed:
        if not _HIGHS_SEARCHING.fullmatch(name):
            raise InputError(
                f"its option {name} may change what is solved: leave it, or use highs_parameters"
            )
    if changed:
        message = (
            f"the options of a highspy model are not used ({', '.join(changed)}): "
            'pass solver="highs" and highs_parameters'
        )
        warnings.warn(message, SemifluidWarning, stacklevel=2)


def _from_pulp(problem: Any, tick: Tick) -> Copied:
    import pulp  # type: ignore[import]

    if problem.objective is None:
        raise InputError("it has no objective")
    if problem.sense not in (pulp.LpMaximize, pulp.LpMinimize):
        raise InputError(f"its sense is {quote(problem.sense)}, and not LpMaximize or LpMinimize")
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError(f"it has a special ordered set: {_NOT_LINEAR}")
    variables = problem.variables()
    # From PuLP 4 on, each look at a variable gives a new object, so only its name tells it from another.
    column_of = {variable.name: column for column, variable in enumerate(variables)}
    if len(column_of) < len(variables):
        raise InputError("two of its variables have the same name")
    costs = {variable.name: cost for variable, cost in problem.objective.items()}
    model = LinearModel(offset=float(problem.objective.constant))
    for variable in variables:
        tick()
        lower, upper = _limits(variable.lowBound, variable.upBound)
        cost = float(costs.get(variable.name, 0))
        model.columns.append(LinearColumn(lower, upper, cost, _is_integer(variable)))
    rows = problem.constraints  # A dictionary in older releases.
    for row in rows() if callable(rows) else rows.values():
        tick()
        entries = [(column_of[variable.name], float(coefficient)) for variable, coefficient in row.items()]
        model.rows.append(LinearRow(entries, *_limits(row.getLb(), row.getUb())))
    return Copied(model, [variable.name for variable in variables], problem.sense == pulp.LpMaximize)


def _is_integer(variable: Any) -> bool:
    """PuLP takes any word for a category, and solves the variable as continuous if it does not know it."""
    if variable.cat == "Integer" or variable.isBinary():
        return True
    if str(variable.cat).lower() != "continuous":
        raise InputError(
            f"PuLP would solve {variable.name} as continuous, though its category is {quote(variable.cat)}: "
            'make it with cat="Integer", "Binary" or "Continuous"'
        )
    return False


def _from_pyomo(block: Any, tick: Tick) -> Copied:
    """Every variable is a column, also one that is fixed or that no row uses."""
    from pyomo import environ as pyomo  # type: ignore[import]
    from pyomo.repn import generate_standard_repn  # type: ignore[import]

    _check_pyomo(block)
    objectives = list(block.component_data_objects(pyomo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"it has {len(objectives)} active objectives, and needs one")
    model, names, column_of = LinearModel(), list[str](), dict[int, int]()

    def column(variable: Any) -> int:
        if id(variable) not in column_of:
            if not (variable.is_integer() or variable.is_continuous()):
                raise InputError(f"the domain of {variable.name} is no range of real or whole numbers")
            limits = _limits(*[variable.value] * 2) if variable.fixed else _limits(*variable.bounds)
            column_of[id(variable)] = len(names)
            names.append(variable.name)
            model.columns.append(LinearColumn(*limits, integer=variable.is_integer() and not variable.fixed))
        return column_of[id(variable)]

    def linear(name: str, expression: Any) -> tuple[list[tuple[int, float]], float]:
        tick()
        try:
            form = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"{name} cannot be evaluated: {' '.join(str(error).split())}") from None
        if not form.is_linear():
            raise InputError(f"{name} is not linear: {_NOT_LINEAR}")
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return [(column(variable), float(number)) for variable, number in pairs], float(form.constant)

    for variable in block.component_data_objects(pyomo.Var):
        column(variable)
    costs, model.offset = linear(objectives[0].name, objectives[0].expr)
    for at, cost in costs:
        model.columns[at] = model.columns[at]._replace(objective=cost)
    for row in block.component_data_objects(pyomo.Constraint, active=True):
        entries, constant = linear(row.name, row.body)
        lower, upper = _limits(row.lb, row.ub)
        model.rows.append(LinearRow(entries, lower - constant, upper - constant))
    return Copied(model, names, not objectives[0].is_minimizing())


def _check_pyomo(block: Any) -> None:
    if not block.parent_component().is_constructed():
        raise InputError("it is abstract: return what its create_instance() gives")
    for component in block.component_objects(active=True):
        kind = component.ctype.__name__
        if kind == "Suffix" and component.local_name == "sosno":
            kind = "special ordered set"
        if kind not in _PYOMO_PARTS and not (component.is_indexed() and len(component) == 0):
            raise InputError(
                f"it has the {kind} {component.name}, which cannot be copied: "
                "transform it to linear rows, or solve the model and return an sf.Claim"
            )


def _limits(lower: Any, upper: Any) -> tuple[float, float]:
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


_COPIERS: dict[str, Callable[[Any, Tick], Copied]] = {
    "highspy": _from_highspy,
    "pulp": _from_pulp,
    "pyomo": _from_pyomo,
}
