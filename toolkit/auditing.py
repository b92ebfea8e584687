"""``audit``: test a user's bound or formulation against verified packings."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from .methods.user_functions import UserCodeError, UserFunction, call_user, function_name, load_function
from .model import InputError, Instance, Packing, Status
from .model.support.text import printable
from .solving import solve
from .sources import Sources, read_all


@dataclass(frozen=True)
class Violation:
    """An instance on which the claimed bound is below the value of ``packing``, which is verified."""

    instance: Instance = field(repr=False)
    bound: Fraction | float
    packing: Packing = field(repr=False)

    @property
    def value(self) -> Fraction:
        return self.packing.value

    def __str__(self) -> str:
        name, bound, value = printable(self.instance.name), float(self.bound), float(self.value)
        return f"{name}: the bound {bound:.10g} is below a packing of value {value:.10g}"


@dataclass(frozen=True)
class Audit:
    """What an audit found.

    ``errors`` holds (instance name, message) where the function gave no bound. ``undecided`` names the
    instances on which the claim lies between the best packing and the best bound that were found.
    """

    checked: int
    violations: tuple[Violation, ...]
    errors: tuple[tuple[str, str], ...]
    undecided: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.violations and not self.errors

    def __str__(self) -> str:
        counts = (
            f"{len(self.violations)} violated, {len(self.errors)} failed, {len(self.undecided)} undecided"
        )
        errors = (printable(f"{name}: {message}", 1000) for name, message in self.errors)
        return "\n".join([f"{self.checked} instances: {counts}", *map(str, self.violations), *errors])


def audit(
    bound: str | Callable[[Instance], Any],
    sources: Sources,
    *,
    method: str | UserFunction | Iterable[str | UserFunction] = "auto",
    time_limit: float = 10,
    tolerance: float = 1e-7,
    container: Any = None,
) -> Audit:
    """List each instance on which a claimed upper bound falls below a verified packing.

    Args:
        bound: A function of an instance, or its name as ``module:function``. It returns a number, or a
            PySCIPOpt model that maximises the value packed, whose dual bound is then taken.
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        method: One or more methods that find the packings.
        time_limit: Seconds for each method and for the model, on each instance.
        tolerance: The share by which a float may fall short. An integer or a ``Fraction`` is compared
            exactly.
        container: The container for files that need one, as in ``read``.

    Returns:
        The violations, the instances on which the function failed, and those left undecided.

    Raises:
        InputError: A source, method or setting cannot be used.
    """
    if not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance must be zero or more and below 1, not {tolerance!r}")
    name, function = function_name(bound), load_function(bound)
    methods = [method] if isinstance(method, str) or callable(method) else list(method)
    instances = list(read_all(sources, container=container))
    if not methods or not instances:
        raise InputError("an audit needs at least one method and one instance")
    violations, errors, undecided = [], [], []
    for instance in instances:
        results = [solve(instance, one, time_limit, gap=1e-9) for one in methods]
        if any(result.status is Status.INTERRUPTED for result in results):
            raise KeyboardInterrupt
        try:
            claim = _claim(name, call_user(name, function, instance), time_limit)
        except UserCodeError as error:
            errors.append((instance.name, str(error)))
            continue
        best = max(results, key=lambda result: result.value)
        slack = 1 if isinstance(claim, Fraction) else 1 - Fraction(tolerance)
        if claim < best.value * slack:
            violations.append(Violation(instance, claim, best.packing))
        elif claim < min(result.bound for result in results) * (1 - max(tolerance, 1e-9)):
            undecided.append(instance.name)
    return Audit(len(instances), tuple(violations), tuple(errors), tuple(undecided))


def _claim(name: str, answer: Any, time_limit: float) -> Fraction | float:
    if hasattr(answer, "getDualbound"):
        return _dual_bound(name, answer, time_limit)
    if isinstance(answer, bool) or not isinstance(answer, Real | Decimal) or answer != answer:
        raise UserCodeError(f"{name} returned {printable(repr(answer))}, which is no number and no model")
    if isinstance(answer, Rational):
        return Fraction(int(answer.numerator), int(answer.denominator))
    return float(answer)


def _dual_bound(name: str, model: Any, time_limit: float) -> float:
    if model.getObjectiveSense() != "maximize":
        raise UserCodeError(f"{name} returned a model that minimises: it must maximise the value packed")
    if model.getStatus() == "unknown":
        model.hideOutput()
        model.setParam("limits/time", min(time_limit, model.getParam("limits/time")))
        call_user(name, model.optimize)
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    value = model.getDualbound()
    return math.copysign(math.inf, value) if model.isInfinity(abs(value)) else value
