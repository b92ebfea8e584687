"""``audit_cuts``: whether a user's inequalities hold for every solution of a formulation."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from semifluid.model.formulations.catalogue import COMPLETE, check_name, formulate
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.support.user_code import function_name, load_function
from semifluid.sources import Sources, check_reading

from .cut_findings import CutAudit
from .search import AuditSearch, check_tolerance, plan_audit


def audit_cuts(
    cuts: str | Callable[[Any], Iterable[Any]],
    sources: Sources = (),
    formulation: str = "intervals",
    *,
    search: int = 0,
    seed: int = 0,
    shrink: float = 10,
    time_limit: float = 10,
    tolerance: float = 1e-5,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
    container: Any = None,
    **reading: Any,
) -> CutAudit:
    """Maximise the violation of each inequality over a formulation, and shrink an instance of a false one.

    An inequality is valid if every solution of the formulation meets it. With symmetry breaking those are
    fewer than the packings. They include solutions in which a piece is chosen and has no height.

    Args:
        cuts: A function, or its name as ``module:function``. It takes what ``build`` returns, and returns
            or yields linear inequalities or equations in that model's variables.
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        formulation: ``intervals``, ``layered`` or ``single-stack``.
        search: Also try up to so many tiny generated instances, until an inequality is false on one.
        seed: The seed of those instances.
        shrink: The most seconds for shrinking each violation.
        time_limit: Seconds for each instance, from building its model to the root gap.
        tolerance: The violation that counts, in the inequality's own units. If its smallest term is below 1,
            it is a share of that term.
        break_symmetry: As for ``build``.
        tighten: As for ``build``.
        max_variables: The largest model to build, or None for no limit.
        container: The container for files that need one, as in ``read``.
        reading: Further keywords of ``read``, such as ``payload``.

    Returns:
        The false inequalities, and the share of the root gap that the valid ones close.

    Raises:
        InputError: A source or setting cannot be used.

    >>> found = audit_cuts(lambda built: [sum(built.y.values()) <= 1], search=20)
    >>> found.passed, len(found.violations[0].shrunk.packing)
    (False, 2)
    """
    from .cut_judging import CutJudge

    check_reading("audit_cuts", reading)
    check_tolerance(tolerance)
    check_name(formulation)
    plan = plan_audit(sources, search, seed, shrink, time_limit, {"container": container, **reading})
    rows_of = partial(
        formulate,
        formulation=formulation,
        break_symmetry=break_symmetry,
        tighten=tighten,
        scaled=False,
        max_variables=max_variables,
    )
    judge = CutJudge(function_name(cuts), load_function(cuts), rows_of, tolerance)
    breaks_symmetry = formulation in COMPLETE if break_symmetry is None else bool(break_symmetry)
    audit = AuditSearch(judge, plan, CutAudit(formulation, breaks_symmetry, inputs=plan.files))
    audit.run()
    return replace(
        audit.found, inequalities=judge.inequalities, confirmed=judge.confirmed, gaps=tuple(judge.gaps)
    )
