"""``audit``: whether a user's bound or formulation agrees with verified packings and proven bounds."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from semifluid.building import build
from semifluid.methods.bound_kinds import BOUNDS, NUMBER_TOLERANCE, Bound, BoundKind
from semifluid.methods.registry import METHODS, method_for
from semifluid.methods.user_functions import UserFunction
from semifluid.model import Claim, InputError, Instance, Run
from semifluid.model.formulations.catalogue import FORMULATIONS
from semifluid.model.problem import lower
from semifluid.model.solvers.solver_options import SolverOptions
from semifluid.model.support.user_code import function_name, load_function
from semifluid.solving import solve
from semifluid.sources import Sources, check_reading

from .findings import Audit
from .judging import ClaimJudge, NamedFunction
from .search import AuditSearch, check_tolerance, plan_audit


def audit(
    bound: str | Callable[[Instance], Any],
    sources: Sources = (),
    *,
    exact: bool = False,
    search: int = 0,
    seed: int = 0,
    shrink: float = 10,
    method: str | UserFunction | Iterable[str | UserFunction] = "auto",
    time_limit: float = 10,
    tolerance: float = NUMBER_TOLERANCE,
    reference: str | Callable[[Instance], Any] | None = None,
    solver: str = "scip",
    plain: bool = False,
    container: Any = None,
    on_progress: Callable[[Audit], None] | None = None,
    **reading: Any,
) -> Audit:
    """List each instance on which a claimed bound or a formulation is refuted, and shrink it.

    Args:
        bound: A function of an instance, its name as ``module:function``, or the name of one of our
            formulations or bounds. It returns a number, or a model or claim as for ``solve``.
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        exact: Whether the claim is to be the optimum, so that one above the proven optimum is refuted too.
        search: Also try up to so many tiny generated instances, until one refutes the claim.
        seed: The seed of those instances.
        shrink: The most seconds for shrinking each violation.
        method: One or more methods that find the packings and prove the bounds.
        time_limit: Seconds for each method and for the model, on each instance.
        tolerance: The share by which a float may be off. An integer or a ``Fraction`` is compared
            exactly, and what a solver says may always be off by 1e-5.
        reference: For a variant of the problem, the function or method whose answer is its optimum. The
            methods then only give a bound, as the variant must allow no more than our problem does.
        solver: The solver of the audited model: ``scip`` or ``highs``.
        plain: Whether to solve that with the solver's own settings and no start.
        container: The container for files that need one, as in ``read``.
        on_progress: Called with the audit so far, after each instance and each step of shrinking.
        reading: Further keywords of ``read``, such as ``payload``.

    Returns:
        The violations, the instances on which the function failed, and those left undecided, of which
        it warns.

    Raises:
        InputError: A source, method or setting cannot be used.

    >>> found = audit("single-stack", search=100)
    >>> found.violations[0].side, len(found.violations[0].smallest.items)
    ('too low', 1)
    """
    check_reading("audit", reading)
    check_tolerance(tolerance)
    options = SolverOptions(solver, plain, relax=False)
    audited = _named(bound)
    methods = [method] if isinstance(method, str) or callable(method) else list(method)
    if not methods:
        raise InputError("an audit needs at least one method")
    plan = plan_audit(sources, search, seed, shrink, time_limit, {"container": container, **reading})
    for one in methods:
        method_for(one).prepare()
    optimum = None if reference is None else _named_reference(reference)
    judge = ClaimJudge(audited, methods, tolerance, exact, options, optimum)
    run = AuditSearch(judge, plan, Audit(0, (), (), (), inputs=plan.files), on_progress)
    run.run()
    return run.found


def _named(function: str | Callable[[Instance], Any]) -> NamedFunction:
    if isinstance(function, str) and function in FORMULATIONS:
        return NamedFunction(function, partial(build, name=function, scaled=True))
    if isinstance(function, str) and function in BOUNDS:
        BOUNDS[function].prepare()
        return NamedFunction(function, partial(_our_bound, BOUNDS[function]))
    return NamedFunction(function_name(function), load_function(function))


def _our_bound(kind: BoundKind, instance: Instance, time_limit: float) -> Bound:
    kind.require_support(lower(instance), {})
    return kind.measure(lower(instance), Run(time_limit), {})


def _named_reference(reference: str | Callable[[Instance], Any]) -> NamedFunction:
    """Any other method of ours defines the optimum as far as its packing and its bound agree."""
    if not isinstance(reference, str) or reference not in METHODS or reference in FORMULATIONS:
        return _named(reference)

    def claim(instance: Instance, time_limit: float) -> Any:
        result = solve(instance, reference, time_limit)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if result.value is None:
            return Claim(status=str(result.status))
        return Claim(value=float(result.value), bound=result.bound), result.packing

    return NamedFunction(reference, claim)
