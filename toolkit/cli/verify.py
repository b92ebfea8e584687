"""``semifluid verify``."""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from semifluid.campaigns.packing_files import check_rounded_result, read_document
from semifluid.certifying import (
    CertifiedFleet,
    CertifiedResult,
    confirm_document,
    naming,
    verify_certificate,
    verify_fleet,
)
from semifluid.instances import check_result, fleet_from_dict, packing_from_list, standard_container, write
from semifluid.instances.formats.result_checks import CheckedResult
from semifluid.model import InputError, Instance, Packing, SemifluidError, VerificationError
from semifluid.model.repairing import DEFAULT_TOLERANCE, checked_tolerance
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import RESULT, Kind, check_outputs
from semifluid.model.support.text import counted, failure_text, printable
from semifluid.solving import verify
from semifluid.variants.base import BaseVariant
from semifluid.variants.registry import judge_of, variant_for

from .app import complain
from .common import VariantName, say
from .offer import checked_fleet_text, is_of_release_0_2, read_for_result
from .source import reads_source

_RESULTS = Kind("results file", rb'\s*\{[^\n]*"bench_version"')


@partial(reads_source, reader=read_for_result)
def _verify_result(
    instance: Instance,
    result: Annotated[
        Path | None,
        typer.Argument(metavar="RESULT.json", help="A file with a packing, as JSON or CSV."),
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also confirm the bound, gap and status from this certificate."),
    ] = None,
    reference: Annotated[
        bool,
        typer.Option("--reference", help="Check the certificate with the plain, slow reference checker."),
    ] = False,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="T", help="First repair faults up to this share of the depth and height, such as 1e-5."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.json", help="Write the repaired packing.")
    ] = None,
    variant: VariantName = None,
) -> None:
    """Check a result's packing and its stated value exactly. Exit with status 1 if they do not hold.

    Given only a results file of bench or score, check every line's packing, value and certificate.
    """
    assert result is not None
    document = read_document(result, instance)
    if reference:
        _check_reference(document, certificate)
    if isinstance(failure := document.get("failure"), str) and "packings" not in document:
        say(failure_text(failure))
    if is_of_release_0_2(document) and (instance.is_cargo or standard_container(instance)):
        say(
            "The result is of release 0.2 or earlier, and is checked by the rules that it was made under: "
            "whole tubes, a payload and a door's height count only where an option or the file asks for them."
        )
    with naming(result):
        judge = judge_of(instance, document, variant)
    if judge is not None:
        if (tolerance, output) != (None, None) or "packings" in document:
            raise InputError(
                "under a variant, verify takes one exact packing: no --tolerance, --output or fleet"
            )
        return _verify_variant(instance, result, document, judge, certificate, reference)
    if tolerance is not None:
        if certificate is not None or "packings" in document:
            what = "a result of containers" if certificate is None else "a result with a certificate"
            raise InputError(f"--tolerance repairs the packing of one container: {what} must be exact")
        return _verify_within(instance, result, document, tolerance, output)
    if output is not None:
        raise InputError("--output writes the repaired packing, so it needs --tolerance")
    if "packings" in document and certificate is not None:
        _say_certified_fleet(verify_fleet(instance, result, certificate))
    elif "packings" in document:
        _verify_fleet(instance, result, document)
    elif certificate is not None:
        _say_certified(verify_certificate(instance, result, certificate, reference=reference))
    else:
        _verify_packing(instance, result, document)


@wraps(_verify_result)
def command(source: str, result: Path | None, reference: bool, variant: str | None, **options: Any) -> None:
    if result is not None:
        return _verify_result(source=source, result=result, reference=reference, variant=variant, **options)
    if not _RESULTS.matches(source):
        raise InputError(
            f"{source} is no results file of bench or score: give one, or SOURCE and RESULT.json"
        )
    for name, value in options.items():
        if value is not False and value not in (None, [], ()):
            raise InputError(
                f"--{name} is for SOURCE and RESULT.json: a results file names all that it needs"
            )
    judge = None if variant is None else variant_for(variant)
    if judge is not None and not judge.narrows:
        raise InputError("a results file names its variants: --variant only gives the function of your own")
    _verify_lines(source, reference, judge)


def _check_reference(document: Mapping[str, Any], certificate: Path | None) -> None:
    if certificate is None:
        raise InputError("--reference chooses the checker of a certificate, so it needs --certificate")
    if "packings" in document:
        raise InputError("the reference checker reads certificates of one container, not of a fleet")


def _verify_lines(path: str, reference: bool, variant: BaseVariant | None) -> None:
    from semifluid.reports.line_checks import verify_lines

    found = verify_lines(path, reference, variant)
    if variant is not None and variant.name not in found.variants:
        raise InputError(f"{path}: no line is of the variant {variant.name}, so --variant can have no effect")
    for _, fault in sorted((found.unchecked | found.false).items()):
        complain(fault)
    for refutation in found.refuted.values():
        complain(refutation, "warning")
    lines = counted(found.lines, "line")
    if found.false:
        raise VerificationError(f"{path}: {len(found.false)} of {lines} failed the check")
    if found.unchecked:
        raise InputError(
            f"{path}: {len(found.unchecked)} of {lines} could not be checked, and no other is false"
        )
    if not found.lines:
        raise InputError(f"{path}: there are no runs to check")
    say(f"Checked {lines}: {counted(found.packings, 'packing')} valid, with the stated values.")
    if found.failed:
        say(f"There is nothing to check in {counted(found.failed, 'failed run')}.")
    if found.certificates:
        say(f"A certificate confirms the bound and status of {counted(found.certificates, 'line')}.")
    if uncertified := found.lines - found.failed - found.certificates:
        say(f"Without a certificate the bound and status of {counted(uncertified, 'line')} are unchecked.")


def _verify_packing(instance: Instance, path: Path, document: Mapping[str, Any]) -> None:
    with naming(path):
        try:
            checked = check_result(instance, document)
        except VerificationError as error:
            raise VerificationError(f"{error}{_hint(instance, document)}") from None
    _say_valid(checked.packing)
    _say_unchecked(checked)


def _verify_variant(
    instance: Instance,
    path: Path,
    document: Mapping[str, Any],
    variant: BaseVariant,
    certificate: Path | None,
    reference: bool,
) -> None:
    heading = f"Checked under the variant {printable(variant.name, 80)}."
    if certificate is not None:
        proven = confirm_document(
            instance, document, certificate, reference=reference, place=path, variant=variant
        )
        say(heading)
        return _say_certified(proven)
    if "semifluid_version" in document and document.get("variant") is None:
        with naming(path):
            packing = packing_from_list(instance, document.get("packing"))
            value = verify(instance, packing, variant=variant)
        say(f"{heading} The result is of the paper's problem, so only its packing counts.")
        return _say_valid(packing, value)
    with naming(path):
        checked = check_result(instance, document, variant)
    say(heading)
    _say_valid(checked.packing, checked.value)
    _say_unchecked(checked)


def _verify_fleet(instance: Instance, path: Path, document: Mapping[str, Any]) -> None:
    with naming(path):
        fleet = fleet_from_dict(instance, document)
    say(checked_fleet_text(fleet))
    if fleet.found:
        say("The lower bound is unchecked, and so is any claim of optimality.")
    else:
        say(f"Without a certificate its status {fleet.status} and any bound are unchecked.")


def _verify_within(
    instance: Instance, path: Path, document: Mapping[str, Any], tolerance: float, output: Path | None
) -> None:
    checked_tolerance(tolerance)
    check_outputs((output, RESULT), inputs=[path])
    with naming(path):
        if document.get("packing", ()) is None and output is None:
            repair, checked = None, check_result(instance, document)
        else:
            repair, checked = check_rounded_result(instance, document, tolerance)
    if repair is not None and repair.moved:
        say(
            f"The packing was repaired: nothing moved by more than {decimal_text(repair.moved, 3)} of the "
            f"container, and the value changed by {decimal_text(repair.value_change, 3)}."
        )
    _say_valid(checked.packing)
    _say_unchecked(checked)
    if repair is not None and output is not None:
        write(repair.packing, output)


def _say_certified(proven: CertifiedResult) -> None:
    _say_valid(proven.packing)
    leaves = "1 leaf" if proven.leaves == 1 else f"{proven.leaves} leaves"
    if proven.infeasible:
        return say(f"The certificate holds: {leaves}. No packing meets the constraints.")
    say(f"The certificate holds: {leaves}, bound {decimal_text(proven.bound, 12)}.")
    if proven.packing is None:
        return
    gap, allowed = decimal_text(proven.gap, 3), decimal_text(proven.tolerance)
    if proven.optimal:
        say(f"The gap is {gap}: the packing is optimal within the run's tolerance of {allowed}.")
    else:
        say(f"The gap is {gap}, over the run's tolerance of {allowed}: optimality is not proven.")


def _say_certified_fleet(proven: CertifiedFleet) -> None:
    say(checked_fleet_text(proven.fleet))
    if proven.bound is None:
        return say("The certificate holds: the containers on offer cannot hold the order.")
    least = f"no fleet costs less than {decimal_text(proven.bound)}"
    if not proven.fleet.offer:
        least = f"no fewer than {counted(int(proven.bound), 'container')} will do"
    verdict = "The fleet is optimal" if proven.optimal else "Optimality is not proven"
    say(f"The certificate holds: {least}. {verdict}.")


def _hint(instance: Instance, document: Mapping[str, Any]) -> str:
    """Point to the tolerance, if the result would hold with it."""
    try:
        check_rounded_result(instance, document, DEFAULT_TOLERANCE)
    except SemifluidError:
        return ""
    return ". It fails only by a hair, as rounded numbers do: try --tolerance 1e-5"


def _say_unchecked(checked: CheckedResult) -> None:
    if checked.packing is None:
        say(f"Without a certificate its status {checked.status} and any bound are unchecked.")
    elif checked.bound is not None:
        is_below = checked.value is not None and checked.bound < checked.value - abs(checked.value) / 2**52
        within = " by more than the tolerance" if is_below else ""
        say(
            f"The bound {decimal_text(checked.bound, 12)} is not below that value{within}. "
            "Without a certificate the bound is unchecked, and so is any claim of optimality."
        )


def _say_valid(packing: Packing | None, value: Fraction | None = None) -> None:
    if packing is None:
        return say("The result has no packing.")
    value = packing.value if value is None else value
    say(f"The packing is valid: {counted(len(packing), 'piece')}, value {decimal_text(value, 12)}.")
