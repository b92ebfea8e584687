"""The built-in formulations by name: counting and refusing them, and laying out their rows."""

from numbers import Integral

from semifluid.model import positions
from semifluid.model.positions import MAX_VARIABLES, ModelTooLargeError
from semifluid.model.problem import Feature, Problem
from semifluid.model.solvers.linear import Tick
from semifluid.model.support.errors import InputError
from semifluid.model.support.numbers import quote

from .interval_rows import IntervalRows, count_interval_variables
from .layered_rows import LayeredRows
from .rows import Formulation, Options, restriction_columns

FORMULATIONS = (*positions.FORMULATIONS, "intervals")

FEATURES = frozenset({Feature.CONSTRAINTS, Feature.CHOICES})

COMPLETE = ("layered", "intervals")
"""These express every packing, so their bounds are bounds on the optimum."""

COARSE = "the solver's tolerances are too coarse for these numbers"
"""Why a model that is solved can leave a gap."""


def check_name(formulation: str) -> None:
    if formulation not in FORMULATIONS:
        raise InputError(f"unknown formulation {quote(formulation)}: choose from {', '.join(FORMULATIONS)}")


def check_size(
    problem: Problem,
    formulation: str,
    max_variables: int | None = MAX_VARIABLES,
    containers: int = 1,
    tighten: bool | None = None,
) -> int:
    """Return the number of variables, or raise an ``InputError`` such as ``ModelTooLargeError``.

    None lifts the limit, and a huge model is then counted from below.
    """
    check_name(formulation)
    for name, count in ("number of containers", containers), ("limit on variables", max_variables):
        lifted = count is None and name == "limit on variables"
        if not lifted and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"the {name} must be a whole number of 1 or more, not {count!r}")
    problem.require(FEATURES, f"the {formulation} model", "use the method colgen")
    if formulation == "intervals" and containers > 1:
        raise InputError("the intervals model has one container: use the layered model for several")
    if containers > 1:
        problem.require({Feature.CONSTRAINTS}, "a model of several containers", "build it for one")
    if formulation == "intervals":
        variables, exact = count_interval_variables(problem, bool(tighten), max_variables or 0)
    else:
        variables, exact = positions.count_variables(problem, formulation, containers)
    variables += restriction_columns(problem)
    if max_variables is not None and variables > max_variables:
        raise ModelTooLargeError(formulation, variables, exact, max_variables)
    return variables


def formulate(
    problem: Problem,
    formulation: str = "layered",
    containers: int = 1,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    scaled: bool = True,
    max_variables: int | None = MAX_VARIABLES,
    tick: Tick = lambda: None,
) -> Formulation:
    """Count, settle the options and lay out the columns. ``tick`` is called often, and may raise to stop."""
    break_symmetry = formulation in COMPLETE if break_symmetry is None else bool(break_symmetry)
    tighten = formulation == "layered" if tighten is None else bool(tighten)
    check_size(problem, formulation, max_variables, containers, tighten)
    kind = IntervalRows if formulation == "intervals" else LayeredRows
    return kind(problem, formulation, Options(int(containers), break_symmetry, tighten, scaled), tick)
