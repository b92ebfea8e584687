"""Checking a result's document: its packing, and that the figures which it states agree with that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from semifluid.model import InputError, Instance, Packing, Status, VerificationError, verify
from semifluid.model.support.numbers import brief, decimal_text, exact, quote

from .json_text import check_format
from .result_json import (
    FORMAT,
    VERSION,
    VariantFormat,
    digit_limit,
    stated_packing,
    stated_settings,
    stated_status,
    stated_text,
)

_ROUNDING = Fraction(1, 10**9)
_GAP_ROUNDING = Fraction(1, 2**50)
"""What a gap can be off by when it and the bound are written as floats."""


@dataclass(frozen=True)
class CheckedResult:
    """A result's verified packing, and the bound that the result states, if any.

    Attributes:
        packing: The packing, which has passed the verifier.
        bound: The stated bound, or None. It is not proven.
        status: The stated status, or None.
        failure: The cause, if the run broke off.
        settings: The method's options that were not at their default.
        bound_history: (seconds, bound) at each improvement, as stated.
        open_because: Why a method that ran to its end has left a gap, if it says.
        value: The packing's verified value, which in a variant is the variant's.
    """

    packing: Packing | None
    bound: Fraction | None
    status: Status | None = None
    failure: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    bound_history: tuple[tuple[float, float], ...] = ()
    open_because: str | None = None
    value: Fraction | None = None


def check_result(
    instance: Instance, document: Mapping[str, Any], variant: VariantFormat | None = None
) -> CheckedResult:
    """Verify a result's packing, and that the values and the bound it states agree with the packing.

    That the bound holds for every other packing takes a certificate, and is not checked here.

    Args:
        instance: The instance that was packed.
        document: A result, as from ``result_to_dict`` or ``read_result``.
        variant: The variant that judges it, as an object. A result that names one needs it.

    Returns:
        The verified ``packing``, and the stated ``bound`` or None.

    Raises:
        InputError: The document is malformed, or of another format or version.
        VerificationError: The packing is infeasible, a stated value is not the packing's, or the bound is
            below it.
    """
    version = check_format(document, FORMAT, VERSION)
    _require_variant(document, variant)
    digits, status = digit_limit(instance), stated_status(document)
    rounded, precise, bound, gap = (
        None if document.get(key) is None else exact(document[key], key, digits)
        for key in ("value", "value_exact", "bound", "gap")
    )
    stated = CheckedResult(
        packing=None,
        bound=bound,
        status=status,
        failure=_stated_cause(document, "failure", version),
        settings=stated_settings(document),
        bound_history=_stated_bound_history(document),
        open_because=_stated_cause(document, "open_because", version),
    )
    if version > 1 and document.get("packing", ()) is None and status is not None:
        _check_no_packing(instance, status, (rounded, precise, gap), bound)
        return stated
    packing = stated_packing(instance, document, variant)
    value = verify(instance, packing) if variant is None else variant.verify(instance, packing)
    worth = f"the packing is worth {decimal_text(value, 17)}"
    if precise is not None and precise != value:
        raise VerificationError(f"value_exact is {brief(precise)}, but the packing is worth {brief(value)}")
    if rounded is not None and abs(rounded - value) > abs(value) * _ROUNDING:
        raise VerificationError(f"value is {decimal_text(rounded, 17)}, but {worth}")
    # A float's shortest text may lie up to half a step below the float itself.
    if bound is not None and bound < value - abs(value) / 2**52:
        raise VerificationError(f"the bound is {decimal_text(bound, 17)}, but {worth}")
    if status is Status.INFEASIBLE:
        raise VerificationError("the status is infeasible, but the packing is feasible")
    if gap is not None:
        _check_gap(gap, value, bound)
    return replace(stated, packing=packing, value=value)


def _require_variant(document: Mapping[str, Any], variant: VariantFormat | None) -> None:
    """A packing alone may be judged by any variant, but what a run states holds only for its own."""
    stated, given = stated_text(document, "variant"), None if variant is None else variant.name
    if stated != given and (stated is not None or "semifluid_version" in document):
        names = [
            "the paper's problem" if one is None else f"the variant {quote(one)}" for one in (stated, given)
        ]
        raise InputError("the result is of {}, and is being checked as one of {}".format(*names))


def _stated_cause(document: Mapping[str, Any], key: str, version: int) -> str | None:
    """Return a result's ``failure`` or ``open_because``, from where its version keeps it."""
    stats = document.get("stats")
    if version < 4 and key not in document and isinstance(stats, Mapping):
        return stated_text(stats, key)
    return stated_text(document, key)


def _stated_bound_history(document: Mapping[str, Any]) -> tuple[tuple[float, float], ...]:
    history = document.get("bound_history") or []
    fault = InputError("'bound_history' must be a list of pairs of seconds and bound")
    if not isinstance(history, list) or not all(isinstance(pair, list) for pair in history):
        raise fault
    try:
        return tuple((float(seconds), float(bound)) for seconds, bound in history)
    except (TypeError, ValueError):
        raise fault from None


def _check_gap(gap: Fraction, value: Fraction, bound: Fraction | None) -> None:
    if gap < 0 or (gap > 1 and value >= 0):
        raise VerificationError(f"the gap is {decimal_text(gap)}, but a gap lies from 0 to 1")
    if bound is None:
        return
    true = (bound - value) / abs(bound) if bound else Fraction(0)
    if abs(gap - true) > _GAP_ROUNDING + abs(true) * _ROUNDING:
        raise VerificationError(
            f"the result states the gap {decimal_text(gap)}, "
            f"but its own value and bound leave {decimal_text(true)}"
        )


def _check_no_packing(
    instance: Instance, status: Status, figures: tuple[Fraction | None, ...], bound: Fraction | None
) -> None:
    if status is Status.OPTIMAL or any(figure is not None for figure in figures):
        raise VerificationError("there is no packing, but the result states a value, a gap or optimality")
    if status is Status.INFEASIBLE and bound is not None:
        raise VerificationError("the status is infeasible, but the result states a bound")
    if status is Status.INFEASIBLE and all(side.limit >= 0 for side in instance.sides):
        raise VerificationError("the status is infeasible, but the empty packing is feasible")
