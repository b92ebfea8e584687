"""A result of ``containers`` as JSON."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import located
from semifluid.model import InputError, Instance, Item, Status, VerificationError
from semifluid.model.container_types import ContainerType
from semifluid.model.fleet import Fleet
from semifluid.model.loads import Load, cost_of
from semifluid.model.support.numbers import brief, decimal_text, exact, fraction_text, limited, quote
from semifluid.model.support.runtime import RELEASE
from semifluid.model.verifier import verify_all

from .json_text import check_format
from .offer_json import stated_offer, type_to_dict
from .result_json import (
    SPARE_DIGITS,
    packing_from_list,
    packing_to_list,
    stated_failure,
    stated_settings,
    stated_status,
)

FORMAT = "semifluid-containers"
VERSION = 4
"""Version 2 added types of container and results without a fleet, and 3 failures and settings.

Version 4 added the doors of types, and the rows that a mapping leaves out.
"""

_COSTS = ("cost", "cost_exact", "cost_bound", "cost_bound_exact")
_FLOAT_ROUNDING = Fraction(1, 2**50)


def fleet_to_dict(fleet: Fleet) -> dict[str, Any]:
    """Return a result of ``containers`` in the form of its JSON file. Equal containers share one list."""
    packings: list[object] = [None] * fleet.count
    fills = packings.copy()
    for load in fleet.loads:
        pieces, fill = packing_to_list(load.packing), float(load.packing.fill)
        for number in load.numbers:
            packings[number], fills[number] = pieces, fill
    return {
        "format": FORMAT,
        "version": VERSION,
        "semifluid_version": RELEASE,
        "instance": fleet.instance.name,
        **({"left_out": list(fleet.instance.left_out)} if fleet.instance.left_out else {}),
        "count": fleet.count if fleet.found else None,
        "bound": None if fleet.status == Status.INFEASIBLE else fleet.bound,
        "status": str(fleet.status),
        **({} if fleet.failure is None else {"failure": fleet.failure}),
        **({"settings": dict(fleet.settings)} if fleet.settings else {}),
        "seconds": fleet.seconds,
        "nodes": fleet.nodes,
        **(_costs_to_dict(fleet) if fleet.offer else {}),
        "fills": fills if fleet.found else None,
        "packings": packings if fleet.found else None,
    }


def fleet_from_dict(instance: Instance, document: Mapping[str, Any]) -> Fleet:
    """Return the fleet of a document, once its packings are verified and its figures agree with them.

    That its bounds hold for every other fleet, or that there is no fleet, takes a certificate.

    Args:
        instance: The order. If the document has types of container, they take the place of its own.
        document: A result of ``containers``, as from ``fleet_to_dict`` or ``read_result``.

    Returns:
        The fleet, with the stated bounds and status. One that is not stated is 0, None or ``complete``.

    Raises:
        InputError: The document is malformed, or of another format, version or unit.
        VerificationError: A packing is infeasible, an item is not packed exactly, a type is used more often
            than it is offered, or a count, cost, bound or status contradicts the rest.
    """
    return _read_fleet(instance, document, verified=True)


def unverified_fleet(instance: Instance, document: Mapping[str, Any]) -> Fleet:
    """Return the fleet of a document, for a caller that verifies the packings itself."""
    return _read_fleet(instance, document, verified=False)


def _read_fleet(instance: Instance, document: Mapping[str, Any], verified: bool) -> Fleet:
    version = check_format(document, FORMAT, VERSION)
    status, offer = stated_status(document), stated_offer(document)
    _check_terms(instance, document, offer)
    if offer:
        instance = instance.without_type_rules
    found = version == 1 or status is None or document.get("packings", ()) is not None
    loads = _loads(instance, document, offer) if found else []
    bound, cost_bound = _whole_number(document, "bound"), _exact_or_rounded(document, "cost_bound")
    if found:
        if verified:
            verify_all(instance, loads)
        count = sum(load.copies for load in loads)
        _check_count(count, _whole_number(document, "count"), bound, status, bool(offer))
        if offer:
            _check_cost(cost_of(loads), document, cost_bound, status)
        if verified and document.get("fills") is not None:
            _check_fills(document["fills"], loads, count)
    else:
        _check_no_fleet(instance, document, offer, status)
    return Fleet.of_loads(
        instance,
        loads,
        bound=bound or 0,
        status=status or Status.COMPLETE,
        seconds=float(limited(document.get("seconds") or 0, "seconds")),
        nodes=_whole_number(document, "nodes") or 0,
        offer=offer,
        cost_bound=cost_bound,
        found=found,
        failure=stated_failure(document),
        settings=stated_settings(document),
    )


def _costs_to_dict(fleet: Fleet) -> dict[str, Any]:
    cost, bound = fleet.cost, None if fleet.status == Status.INFEASIBLE else fleet.cost_bound
    below = None if bound is None else float(bound)
    if bound is not None and bound != cost and exact(float(bound), "the bound") > bound:
        below = math.nextafter(float(bound), -math.inf)
    return {
        "cost": None if cost is None else float(cost),
        "cost_exact": None if cost is None else fraction_text(cost),
        "cost_bound": below,
        "cost_bound_exact": None if bound is None else fraction_text(bound),
        "unit": fleet.instance.unit,
        "offer": list(map(type_to_dict, fleet.offer)),
        "types": [kind.name for kind in fleet.types] if fleet.found else None,
    }


def _check_terms(instance: Instance, document: Mapping[str, Any], offer: Sequence[ContainerType]) -> None:
    for key in () if offer else ("types", *_COSTS):
        if document.get(key) is not None:
            raise InputError(f"there is {key!r}, but no 'offer' that defines the types")
    if (unit := document.get("unit")) and instance.unit and unit != instance.unit:
        raise InputError(f"the fleet's sizes are in {quote(unit)}, but the order's in {instance.unit!r}")


def _loads(instance: Instance, document: Mapping[str, Any], offer: Sequence[ContainerType]) -> list[Load]:
    """Return the loads. A packing that the document repeats is read once."""
    if not isinstance(listed := document.get("packings"), list):
        raise InputError(f"'packings' must be a list of packings, not {quote(listed)}")
    types = _types(document.get("types"), offer, len(listed)) if offer else []
    alike: dict[tuple[str, str], list[int]] = {}
    for number, pieces in enumerate(listed):
        if (
            number == 0 or pieces is not listed[number - 1]
        ):  # ``read_result`` gives equal containers one list.
            text = repr(pieces)
        alike.setdefault((text, types[number].name if types else ""), []).append(number)
    homes: dict[ContainerType | None, Instance] = {None: instance}
    loads = []
    for numbers in alike.values():
        kind = types[numbers[0]] if types else None
        if kind is not None and kind not in homes:
            homes[kind] = kind.holding(instance)
        with located(f"container {numbers[0]}"):
            loads.append(Load(packing_from_list(homes[kind], listed[numbers[0]]), kind, tuple(numbers)))
    return loads


def _types(names: object, offer: Sequence[ContainerType], count: int) -> list[ContainerType]:
    if not isinstance(names, list):
        raise InputError(f"'types' must be a list with a name for each packing, not {quote(names)}")
    if len(names) != count:
        raise VerificationError(f"there are {len(names)} types for {count} packings")
    named = {kind.name: kind for kind in offer}
    for container, name in enumerate(names):
        if not isinstance(name, str) or name not in named:
            raise VerificationError(f"container {container}: the type {quote(name)} is not on offer")
    return [named[name] for name in names]


def _whole_number(document: Mapping[str, Any], key: str) -> int | None:
    """Return a count. A lower bound on one is rounded up."""
    if document.get(key) is None:
        return None
    number = exact(document[key], key)
    if number.denominator != 1 and key == "count":
        raise VerificationError(f"the count is {brief(number)}, which is no whole number")
    return math.ceil(number)


def _exact_or_rounded(document: Mapping[str, Any], key: str) -> Fraction | None:
    """Return a figure that may be stated both as a float and exactly, if the two agree."""
    rounded, precise = (
        None if document.get(name) is None else exact(document[name], name, SPARE_DIGITS)
        for name in (key, f"{key}_exact")
    )
    if rounded is not None and precise is not None and not _close(rounded, precise):
        raise VerificationError(f"{key} is {decimal_text(rounded, 17)}, but {key}_exact is {brief(precise)}")
    return rounded if precise is None else precise


def _close(rounded: Fraction, precise: Fraction) -> bool:
    return abs(rounded - precise) <= abs(precise) * _FLOAT_ROUNDING


def _check_count(
    true: int, count: int | None, bound: int | None, status: Status | None, priced: bool
) -> None:
    if count is not None and count != true:
        raise VerificationError(f"the count is {brief(Fraction(count))}, but there are {true} packings")
    if bound is not None and bound > true:
        raise VerificationError(f"the bound is {brief(Fraction(bound))}, but {true} containers are enough")
    if bound is not None and bound < true and status is Status.OPTIMAL and not priced:
        raise VerificationError(
            f"the status is optimal, but the bound {brief(Fraction(bound))} is below the count"
        )
    if status is Status.INFEASIBLE:
        raise VerificationError("the status is infeasible, but the packings hold everything")


def _check_cost(
    true: Fraction, document: Mapping[str, Any], bound: Fraction | None, status: Status | None
) -> None:
    cost, worth = _exact_or_rounded(document, "cost"), f"the containers cost {decimal_text(true, 17)}"
    if (
        cost is not None
        and cost != true
        and (document.get("cost_exact") is not None or not _close(cost, true))
    ):
        raise VerificationError(f"the cost is {decimal_text(cost, 17)}, but {worth}")
    if bound is not None and bound > true:
        raise VerificationError(f"the cost bound is {decimal_text(bound, 17)}, but {worth}")
    if status is Status.OPTIMAL and bound != true:
        stated = "missing" if bound is None else decimal_text(bound, 17)
        raise VerificationError(f"the status is optimal, but the cost bound is {stated}, and {worth}")


def _check_fills(fills: object, loads: Sequence[Load], count: int) -> None:
    if not isinstance(fills, list):
        raise InputError(f"'fills' must be a list of numbers, not {quote(fills)}")
    if len(fills) != count:
        raise VerificationError(f"there are {len(fills)} fills for {count} packings")
    for load in loads:
        true = load.packing.fill
        first_with = {repr(fills[number]): number for number in reversed(load.numbers)}
        for number in sorted(first_with.values()):
            fill = exact(fills[number], f"container {number}: the fill")
            if abs(fill - true) * 10**9 > true:
                raise VerificationError(
                    f"container {number}: the fill is {decimal_text(fill)}, "
                    f"but its packing fills {decimal_text(true)}"
                )


def _check_no_fleet(
    instance: Instance, document: Mapping[str, Any], offer: Sequence[ContainerType], status: Status | None
) -> None:
    if status is Status.OPTIMAL:
        raise VerificationError("there are no packings, but the status is optimal")
    bounds = ("bound", *_COSTS[2:]) if status is Status.INFEASIBLE else ()
    for key in ("count", "types", "fills", *_COSTS[:2], *bounds):
        if document.get(key) is not None:
            raise VerificationError(f"the status is {status} with no packings, but the result states {key!r}")
    if status is Status.INFEASIBLE and not instance.constraints:
        endless = [kind.holding(instance) for kind in offer if kind.count is None]
        homes = [home for home in endless if not home.constraints] if offer else [instance]
        if all(any(_fits(home, item) for home in homes) for item in instance.items if item.volume):
            raise VerificationError(
                "the status is infeasible, but each item fits a container that has no limit"
            )


def _fits(instance: Instance, item: Item) -> bool:
    box = instance.container
    across, high = item.cell if instance.whole and item.cell else (0, 0)
    room = box.height - instance.headroom
    return item.length <= box.depth and across <= box.width and room > 0 and high <= room
