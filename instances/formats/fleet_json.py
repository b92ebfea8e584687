"""A result of ``containers`` as JSON."""

from collections.abc import Mapping
from typing import Any

from semifluid.instances.decoding import located
from semifluid.model import InputError, Instance, Packing, Status, VerificationError
from semifluid.model.fleet import Fleet
from semifluid.model.support.numbers import brief, decimal_text, exact, quote
from semifluid.model.verifier import verify_all

from .json_text import check_format
from .result_json import NEWEST, packing_from_list, packing_to_list, stated_status, version_of

FORMAT = "semifluid-containers"


def fleet_to_dict(fleet: Fleet) -> dict[str, Any]:
    """Return a result of ``containers`` in the form of its JSON file.

    Args:
        fleet: What ``containers`` returned.

    Returns:
        A dict for ``json.dumps``, with the format "semifluid-containers" and one packing for each container.
    """
    return {
        "format": FORMAT,
        "version": version_of(fleet.instance),
        "instance": fleet.instance.name,
        "count": fleet.count,
        "bound": fleet.bound,
        "status": str(fleet.status),
        "seconds": fleet.seconds,
        "nodes": fleet.nodes,
        "fills": [float(fill) for fill in fleet.fills],
        "packings": [packing_to_list(packing) for packing in fleet.packings],
    }


def check_fleet(instance: Instance, document: Mapping[str, Any]) -> list[Packing]:
    """Verify that the packings hold every item exactly, and that the count, bound and status agree.

    Args:
        instance: The instance that was packed.
        document: A result of ``containers``, as from ``fleet_to_dict`` or ``read_result``.

    Returns:
        The verified packings, one for each container.

    Raises:
        InputError: The document is malformed, or of another format or version.
        VerificationError: A packing is infeasible, an item is not packed exactly, or the count, bound or
            status contradicts the packings.
    """
    check_format(document, FORMAT, NEWEST)
    status = stated_status(document)
    if not isinstance(listed := document.get("packings"), list):
        raise InputError(f"'packings' must be a list of packings, not {quote(listed)}")
    packings = []
    for container, pieces in enumerate(listed):
        with located(f"container {container}"):
            packings.append(packing_from_list(instance, pieces))
    count, bound = (
        None if document.get(key) is None else exact(document[key], key) for key in ("count", "bound")
    )
    verify_all(instance, packings)
    if count is not None and count != len(packings):
        raise VerificationError(f"the count is {brief(count)}, but there are {len(packings)} packings")
    if bound is not None and bound > len(packings):
        raise VerificationError(f"the bound is {brief(bound)}, but {len(packings)} containers are enough")
    if bound is not None and bound < len(packings) and status is Status.OPTIMAL:
        raise VerificationError(f"the status is optimal, but the bound {brief(bound)} is below the count")
    if status is Status.INFEASIBLE:
        raise VerificationError("the status is infeasible, but the packings hold everything")
    if document.get("fills") is not None:
        _check_fills(document["fills"], packings)
    return packings


def _check_fills(fills: object, packings: list[Packing]) -> None:
    if not isinstance(fills, list):
        raise InputError(f"'fills' must be a list of numbers, not {quote(fills)}")
    if len(fills) != len(packings):
        raise VerificationError(f"there are {len(fills)} fills for {len(packings)} packings")
    for container, (stated, packing) in enumerate(zip(fills, packings, strict=True)):
        if (
            abs((fill := exact(stated, f"container {container}: the fill")) - packing.fill) * 10**9
            > packing.fill
        ):
            raise VerificationError(
                f"container {container}: the fill is {decimal_text(fill)}, "
                f"but its packing fills {decimal_text(packing.fill)}"
            )
