"""Confirming a bound, and what a result claims, from a certificate."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .instances import check_result, fleet_from_dict, instance_to_dict, read_result, result_to_dict
from .instances.decoding import located
from .model import InputError, Instance, Packing, Result, Status, VerificationError
from .model.certificates import reference
from .model.certificates.checker import CertifiedBound, check_certificate
from .model.certificates.file_format import read_certificate, refuse_whole_tubes
from .model.certificates.fleet_checker import check_fleet_certificate
from .model.certificates.fleet_file import read_fleet_certificate
from .model.fleet import Fleet
from .model.support.files import PathLike
from .model.support.numbers import decimal_text, exact, quote
from .model.verifier import verify_all
from .variants.base import BaseVariant
from .variants.registry import OURS, GivenVariant, judge_of

_GAP_ROUNDING = Fraction(1, 2**51)
"""What a gap can lose when it and the bound are written as floats."""


@dataclass(frozen=True)
class CertifiedResult:
    """A verified packing and a confirmed bound. ``optimal`` says that the gap is within ``tolerance``.

    Attributes:
        packing: The verified packing, if the result has one.
        bound: The exact bound that the certificate proves. A negative one proves that there is no packing.
        tolerance: The gap that the run counted as optimal.
        leaves: The leaves that were checked.
    """

    packing: Packing | None
    bound: Fraction
    tolerance: Fraction
    leaves: int

    @property
    def gap(self) -> Fraction:
        if self.packing is None:
            return Fraction(1)
        return 1 - self.packing.value / self.bound if self.bound else Fraction(0)

    @property
    def optimal(self) -> bool:
        return self.packing is not None and self.gap <= self.tolerance + _GAP_ROUNDING

    @property
    def infeasible(self) -> bool:
        return self.bound < 0


@dataclass(frozen=True)
class CertifiedFleet:
    """A verified fleet and a confirmed lower bound.

    Attributes:
        fleet: The fleet.
        bound: No fleet costs less, or without types has fewer containers. None proves that there is no fleet.
    """

    fleet: Fleet
    bound: Fraction | None

    @property
    def optimal(self) -> bool:
        return self.fleet.found and self.bound == (self.fleet.cost if self.fleet.offer else self.fleet.count)


def verify_fleet(instance: Instance, fleet: Fleet | PathLike, certificate: PathLike) -> CertifiedFleet:
    """Confirm a result of ``containers``: its packings, and its bounds and status by a certificate.

    Args:
        instance: The instance.
        fleet: The result, or the path of its file.
        certificate: The file that ``containers`` wrote.

    Returns:
        The fleet with the confirmed bound.

    Raises:
        VerificationError: A claim does not hold. The message says which.
        InputError: A file is cut off, malformed or over a limit.
    """
    place = "" if isinstance(fleet, Fleet) else fleet
    with naming(place):
        if not isinstance(fleet, Fleet):
            fleet = fleet_from_dict(instance, read_result(fleet))
            order = fleet.instance
        else:
            order = instance.without_type_rules if fleet.offer else instance
            if fleet.found:
                verify_all(order, fleet.loads)
    with naming(certificate):
        proven = CertifiedFleet(
            fleet, check_fleet_certificate(order, fleet.offer, read_fleet_certificate(certificate))
        )
    if proven.bound is None:
        return proven
    dearest = max((kind.cost for kind in fleet.offer), default=1)
    claims = {
        "the status is infeasible": fleet.status is Status.INFEASIBLE,
        "the status is optimal": fleet.status is Status.OPTIMAL and not proven.optimal,
        f"the bound is {fleet.bound}": fleet.bound > math.ceil(proven.bound / dearest),
        f"the cost bound is {decimal_text(fleet.cost_bound or 0)}": (fleet.cost_bound or 0) > proven.bound,
    }
    with naming(place):
        for claim in filter(claims.get, claims):
            raise VerificationError(
                f"{claim}, but the certificate proves only the bound {decimal_text(proven.bound)}"
            )
    return proven


def certified_bound(
    instance: Instance, certificate: PathLike, *, reference: bool = False, variant: GivenVariant | None = None
) -> Fraction:
    """Check a certificate in exact arithmetic.

    Args:
        instance: The instance.
        certificate: The file that ``solve`` wrote.
        reference: Whether to use the reference checker, which is plain and slow, in place of the fast one.
        variant: "bridging", for a certificate of that variant.

    Returns:
        The bound that it proves. A negative one proves that no packing meets the constraints.

    Raises:
        VerificationError: It does not hold, or is for another instance.
        InputError: A file is cut off, malformed or over a limit.
    """
    return _checked(instance, certificate, reference, judge_of(instance, {}, variant)).bound


def verify_certificate(
    instance: Instance, result: Result | PathLike, certificate: PathLike, *, reference: bool = False
) -> CertifiedResult:
    """Confirm a result: its packing, and its bound, gap and status by a certificate.

    Args:
        instance: The instance.
        result: A result, or the path of its file.
        certificate: The file that ``solve`` wrote.
        reference: Whether to use the reference checker, which is plain and slow, in place of the fast one.

    Returns:
        The packing with the confirmed bound and gap.

    Raises:
        VerificationError: A claim does not hold. The message says which.
        InputError: A file is cut off, malformed or over a limit.
    """
    if isinstance(result, Fleet):
        raise InputError("a result of containers is confirmed by verify_fleet")
    if isinstance(result, Result):
        return confirm_document(instance, result_to_dict(result), certificate, reference=reference)
    return confirm_document(instance, read_result(result), certificate, reference=reference, place=result)


def confirm_document(
    instance: Instance,
    document: Mapping[str, Any],
    certificate: PathLike,
    *,
    reference: bool,
    place: PathLike = "",
    variant: GivenVariant | None = None,
) -> CertifiedResult:
    """Do the work of ``verify_certificate`` on the members of a result. Errors in them name ``place``."""
    with naming(place):
        if (name := document.get("variant")) is not None and name not in list(OURS):
            raise InputError(f"the variant {quote(name)} has no certificates")
        variant = judge_of(instance, document, variant)
        stated = check_result(instance, document, variant)
        gap = None if document.get("gap") is None else exact(document["gap"], "gap")
    proof = _checked(instance, certificate, reference, variant)
    proven = CertifiedResult(stated.packing, proof.bound, proof.tolerance, proof.leaves)
    with naming(place):
        if stated.bound is not None and not _reaches(stated.bound, proven.bound):
            raise VerificationError(
                f"the result states the bound {decimal_text(stated.bound, 17)}, "
                f"but the certificate proves only {decimal_text(proven.bound, 17)}"
            )
        proves = f"the certificate proves only a gap of {decimal_text(proven.gap)}"
        if gap is not None and gap + _GAP_ROUNDING < proven.gap:
            raise VerificationError(f"the result states the gap {decimal_text(gap)}, but {proves}")
        if stated.status is Status.INFEASIBLE and not proven.infeasible:
            bound = decimal_text(proven.bound)
            raise VerificationError(
                f"the status is infeasible, but the certificate proves only the bound {bound}"
            )
        if stated.status is Status.OPTIMAL and not proven.optimal:
            raise VerificationError(
                f"the result's status is optimal, but {proves}, "
                f"over its tolerance of {decimal_text(proven.tolerance)}"
            )
    return proven


@contextmanager
def naming(place: PathLike) -> Iterator[None]:
    """Put a file's name in front of any error or rejection from the block."""
    try:
        with located(place):
            yield
    except VerificationError as error:
        if not place:
            raise
        raise VerificationError(f"{place}{',' if str(error).startswith('line ') else ':'} {error}") from None


def _checked(
    instance: Instance, path: PathLike, by_reference: bool, variant: BaseVariant | None
) -> CertifiedBound:
    if variant is not None and by_reference:
        raise InputError(f"the reference checker reads no certificate of the variant {variant.name}")
    with naming(path):
        if variant is not None:
            return variant.check_certificate(instance, path)
        certificate = read_certificate(path)
        if not by_reference:
            return check_certificate(instance, certificate)
        refuse_whole_tubes(instance)
        document = instance_to_dict(instance)
        for item in document["items"]:  # A name plays no part, and the checker refuses some.
            item.pop("name", None)
        try:
            proven = reference.check(json.dumps(document), certificate.text.splitlines())
        except reference.Rejected as error:
            raise VerificationError(str(error)) from None
        except reference.Unreadable as error:
            raise InputError(str(error)) from None
        return CertifiedBound(*proven)


def _reaches(stated: Fraction, proven: Fraction) -> bool:
    """Whether a stated bound is at least the proven one. A float's shortest text stands for that float."""
    if stated >= proven:
        return True
    return (
        0 <= stated < 2**1023
        and exact(float(stated), "bound") == stated
        and Fraction(float(stated)) >= proven
    )
