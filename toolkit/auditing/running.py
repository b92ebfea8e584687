"""``audit``: the instances, the search and the shrinking."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from semifluid.building import build
from semifluid.methods.registry import FORMULATIONS, load_method
from semifluid.methods.user_functions import UserFunction, function_name, load_function
from semifluid.model import InputError, Instance, Run
from semifluid.sources import Sources, read_all

from . import shrinking
from .findings import Audit
from .judging import Judge, NoVerdict
from .tiny import tiny_instances

_MOST_ERRORS = 5
"""A search ends when the function has failed on so many of its instances."""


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
    tolerance: float = 1e-7,
    container: Any = None,
    on_progress: Callable[[Audit], None] | None = None,
    **reading: Any,
) -> Audit:
    """List each instance on which a claimed bound or a formulation is refuted, and shrink it.

    Args:
        bound: A function of an instance, its name as ``module:function``, or the name of one of our
            formulations. It returns a number, a PySCIPOpt model that maximises the value packed, or
            (model, decode).
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        exact: Whether the claim is to be the optimum, so that one above the proven optimum is refuted too.
        search: Also try up to so many tiny generated instances, until one refutes the claim.
        seed: The seed of those instances.
        shrink: The most seconds for shrinking each violation.
        method: One or more methods that find the packings and prove the bounds.
        time_limit: Seconds for each method and for the model, on each instance.
        tolerance: The share by which a float may be off. An integer or a ``Fraction`` is compared
            exactly, and a model's value may always be 1e-5 too high.
        container: The container for files that need one, as in ``read``.
        on_progress: Called with the audit so far, after each instance and each shrinking.
        reading: Further keywords of ``read``, such as ``payload``.

    Returns:
        The violations, the instances on which the function failed, and those left undecided.

    Raises:
        InputError: A source, method or setting cannot be used.

    >>> found = audit("single-stack", search=100)
    >>> found.violations[0].side, len(found.violations[0].smallest.items)
    ('too low', 1)
    """
    _check_settings(tolerance, search, shrink)
    Run(time_limit, seed=seed)
    ours = isinstance(bound, str) and bound in FORMULATIONS
    function = partial(build, name=str(bound), scaled=True) if ours else load_function(bound)
    methods = [method] if isinstance(method, str) or callable(method) else list(method)
    instances = list(read_all(sources, container=container, **reading))
    if not methods or not (instances or search):
        raise InputError("an audit needs at least one method, and one instance or a search")
    if not instances and (unused := [*["container"] * (container is not None), *reading]):
        raise InputError(f"the option {unused[0]} is for reading sources, and a search has none")
    for one in methods:
        load_method(one)
    judge = Judge(function_name(bound), function, methods, tolerance, exact)
    found = Audit(0, (), (), ())

    def note(**changes: Any) -> None:
        nonlocal found
        found = replace(found, **changes)
        if on_progress is not None:
            on_progress(found)

    def is_violated(instance: Instance) -> bool:
        checked, earlier = found.checked + 1, found.violations
        try:
            violation, decided = judge(instance, time_limit)
        except NoVerdict as error:
            note(checked=checked, errors=(*found.errors, (instance.name, str(error))))
            return False
        if violation is None:
            note(checked=checked, undecided=(*found.undecided, *[instance.name] * (not decided)))
            return False
        note(checked=checked, violations=(*earlier, violation))
        note(violations=(*earlier, shrinking.shrink(violation, judge, shrink, time_limit)))
        return True

    for instance in instances:
        is_violated(instance)
    errors = len(found.errors)
    for instance in tiny_instances(int(search), seed):
        if is_violated(instance) or len(found.errors) >= errors + _MOST_ERRORS:
            break
    return found


def _check_settings(tolerance: float, search: int, shrink: float) -> None:
    if not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance must be zero or more and below 1, not {tolerance!r}")
    if isinstance(search, bool) or not (isinstance(search, Integral) and search >= 0):
        raise InputError(f"search is the number of instances to try, 0 or more, not {search!r}")
    if isinstance(shrink, bool) or not (isinstance(shrink, Real) and shrink >= 0):
        raise InputError(f"shrink is the seconds for each violation, zero or more, not {shrink!r}")
