"""Verifying the lines of results files: their packings, values and certificates."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial

from semifluid.campaigns.line_format import RunRecord
from semifluid.campaigns.results_file import certificate_file, numbered_runs, stored_instance
from semifluid.certifying import confirm_document
from semifluid.instances import check_result, packing_from_list
from semifluid.methods.bound_kinds import refutes
from semifluid.model import InputError, Status, VerificationError, verify
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.user_code import UserCodeError
from semifluid.variants.base import BaseVariant
from semifluid.variants.registry import PLAIN, judge_of

NO_DATA = "its data are not beside the results: repeat the command that made them, which stores the data"

_ROUNDING = 1e-9
"""The share by which a float may differ from the exact number that it stands for."""

_STATED = ("format", "version", "variant", "status", "value", "value_exact", "bound", "gap", "packing")
"""What a line says of its result."""


class LineVerifier:
    """Verifies lines against the instances that are kept beside these results files, and equal ones once.

    The values of a user's variant are checked only if that is the ``variant``. Its packings always are.
    """

    def __init__(self, results: Sequence[PathLike], variant: BaseVariant | None = None) -> None:
        self._variant = variant
        self._verified: set[bytes] = set()
        self.instance = lru_cache(maxsize=256)(partial(stored_instance, results))

    def can_value(self, record: RunRecord) -> bool:
        return not record.is_of_own_variant or (
            self._variant is not None and self._variant.name == record.variant
        )

    def verify(self, record: RunRecord) -> bool:
        """Raise ``VerificationError`` if a line is false. Return False if its instance is not at hand."""
        if record.is_bound:  # It has no packing, and only other lines can refute it.
            return True
        stated = stated_result(record)
        facts = [record.fingerprint, record.items, record.settings.get("gap"), stated]
        digest = hashlib.sha256(repr(facts).encode()).digest()
        if digest in self._verified:
            return True
        _check_figures(record)
        if (instance := self.instance(record.instance, record.fingerprint)) is None:
            return False
        if record.items != len(instance.items):
            raise VerificationError(f"it states {record.items} items, but there are {len(instance.items)}")
        try:
            if self.can_value(record):
                given = self._variant if record.is_of_own_variant else None
                check_result(instance, stated, judge_of(instance, stated, given))
            elif record.packing is not None:
                verify(instance, packing_from_list(instance, record.packing))
        except UserCodeError:
            raise
        except InputError as error:
            raise VerificationError(str(error)) from None
        self._verified.add(digest)
        return True


@dataclass
class VerifiedLines:
    """The counts of a file's lines, and by line number why one is ``false`` or is ``unchecked``.

    A user's bound that is ``refuted`` is a true record of a false claim.
    """

    lines: int = 0
    failed: int = 0
    packings: int = 0
    variants: set[str | None] = field(default_factory=set)
    certificates: int = 0
    false: dict[int, str] = field(default_factory=dict)
    unchecked: dict[int, str] = field(default_factory=dict)
    refuted: dict[int, str] = field(default_factory=dict)


def verify_lines(
    path: PathLike, reference: bool = False, variant: BaseVariant | None = None
) -> VerifiedLines:
    """Check every line's packing, value and certificate, and that no other line's packing beats its bound."""
    verifier, found = LineVerifier([path], variant), VerifiedLines()
    best: dict[object, tuple[float, int]] = {}
    for number, record in numbered_runs(path):
        found.lines += 1
        found.variants.add(record.variant)
        if record.failed:
            found.failed += 1
            continue
        try:
            if not verifier.verify(record):
                raise FileNotFoundError(NO_DATA)
            if not verifier.can_value(record):
                raise FileNotFoundError(
                    f"its packing is valid, but its value needs the variant {record.variant}: "
                    f"give {option_text('variant', 'module:name')}"
                )
            if record.value is not None:
                found.packings += 1
                problem = record.fingerprint, problem_of(record)
                best[problem] = max(best.get(problem, (-math.inf, 0)), (record.value, number))
            if record.certificate is not None:
                _check_certificate(path, record, verifier, reference)
                found.certificates += 1
        except FileNotFoundError as error:
            found.unchecked[number] = f"{place_of(path, number, record)}: {error}"
        except (InputError, VerificationError) as error:
            found.false[number] = f"{place_of(path, number, record)}: {error}"
    for number, record in numbered_runs(path):
        value, other = best.get((record.fingerprint, problem_of(record)), (-math.inf, 0))
        if record.failed:
            continue
        cause = f"its bound is below the value {value:.10g} of the verified packing in line {other}"
        if record.is_bound and record.claim is not None:
            if refutes(value, bound_of(record), record.claim):
                found.refuted[number] = f"{place_of(path, number, record)}: refuted: {cause}"
        elif is_refuted(bound_of(record), value):
            found.false.setdefault(number, f"{place_of(path, number, record)}: {cause}")
    with open(path, "rb") as file:
        numbers = [number for number, text in enumerate(file, 1) if text.strip()]
    if len(numbers) > found.lines:  # The reader passes over a half-written last line.
        found.lines += 1
        found.unchecked[numbers[-1]] = f"{path}, line {numbers[-1]}: it is cut off"
    return found


def problem_of(record: RunRecord) -> tuple[str, str | None]:
    """Return a line's variant, and the digest of a user's. Only lines that agree in both compare."""
    code = record.settings.get("variant_code")
    return record.variant or PLAIN, None if code is None else str(code)


def place_of(path: PathLike, number: int, record: RunRecord) -> str:
    return f"{path}, line {number} ({record.method} on {record.instance})"


def stated_result(record: RunRecord) -> dict[str, object]:
    """Return a line's result, in the form of a result file."""
    stated = {name: getattr(record, name) for name in _STATED}
    return {name: one for name, one in stated.items() if one is not None or name == "packing"}


def exact_value(record: RunRecord) -> Fraction | None:
    """Return the value that a line states, if it states one."""
    return None if record.value_exact is None else _fraction(record.value_exact)


@lru_cache(maxsize=1024)
def _fraction(text: str) -> Fraction:
    if text.startswith("-") and not text.startswith("--"):  # A user's variant may charge more than is packed.
        return -_fraction(text[1:])
    parts = text.split("/")
    if len(parts) > 2 or not all(map(str.isdecimal, parts)) or (len(parts) == 2 and not Decimal(parts[1])):
        raise VerificationError("value_exact is no fraction")
    return Fraction(*(int(Decimal(part)) for part in parts))  # int() refuses very long text.


def bound_of(record: RunRecord) -> float:
    """Return the bound of a run that did not fail: minus infinity if it proved that there is no packing."""
    if record.bound is None:
        may_lack = record.is_bound or record.is_of_own_variant
        return math.inf if may_lack and record.status != Status.INFEASIBLE else -math.inf
    return record.bound


def is_refuted(bound: float, value: float) -> bool:
    """Say whether a proven bound is below a verified value, by more than writing them as floats explains."""
    return value > bound * (1 + math.copysign(_ROUNDING, bound))


def _check_figures(record: RunRecord) -> None:
    """Hold a line's figures against each other, which takes no instance."""
    exact, bound = exact_value(record), bound_of(record)
    if exact is None or record.value is None:
        return
    if abs(Fraction(record.value) - exact) > abs(exact) * Fraction(_ROUNDING):
        raise VerificationError(f"value is {record.value}, which is not what value_exact says")
    if exact and record.packing == [] and not record.is_of_own_variant:
        raise VerificationError(f"value is {record.value}, but the packing is empty")
    if is_refuted(bound, record.value):
        raise VerificationError(f"the bound is {bound}, which is below the value {record.value}")
    gap = record.settings.get("gap")
    allowed = max(gap if isinstance(gap, int | float) else 0.0, DEFAULT_GAP) + _ROUNDING
    if record.status == Status.OPTIMAL and record.value < bound * (1 - math.copysign(allowed, bound)):
        raise VerificationError(
            f"the status is optimal, but the value {record.value} is not near the bound {bound}"
        )


def _check_certificate(path: PathLike, record: RunRecord, verifier: LineVerifier, reference: bool) -> None:
    file = certificate_file(path, record)
    instance = verifier.instance(record.instance, record.fingerprint)
    if instance is None or not file.is_file():
        raise FileNotFoundError(NO_DATA if instance is None else f"its certificate {file} is missing")
    if reference and record.variant is not None:
        raise FileNotFoundError("the reference checker reads no certificate of a variant")
    confirm_document(instance, stated_result(record), file, reference=reference)
