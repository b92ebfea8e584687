"""The certificate of a fleet's lower bound, as a file. See docs/certificates.md."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from semifluid.model.container_types import ContainerType
from semifluid.model.instance import Instance
from semifluid.model.support.errors import InputError
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import fraction_text, quote

from .file_format import (
    MAX_PRICE,
    Branch,
    branch_of,
    fraction_at,
    instance_digest,
    parsed_lines,
    read_text,
    text_at,
    whole_at,
    wholes_at,
)

FORMAT = "semifluid-fleet-certificate"
VERSION = 1


class FleetHeader(NamedTuple):
    """``items`` and ``cells`` are, for each type, what they are in the certificate of one container."""

    instance: str
    offer: list[str]
    bound: Fraction | None  # None claims that no fleet holds the order.
    members: list[list[int]]  # The items that share each price, by their volumes.
    items: list[list[int]]
    cells: list[Fraction]


class CountBranch(NamedTuple):
    """The question whether a group has at most so many containers."""

    group: int
    at_most: int


class LoadBranch(NamedTuple):
    """The question whether at least so many of a group's containers have a piece."""

    group: int
    at_least: int
    piece: Branch


class FleetLeaf(NamedTuple):
    kind: str
    prices: tuple[int, ...] = ()
    multipliers: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True)
class FleetCertificate:
    """A file whose header is well formed. Whether it proves anything is not yet known."""

    header: FleetHeader
    text: bytes

    def nodes(self) -> Iterator[tuple[int, CountBranch | LoadBranch | FleetLeaf]]:
        """Yield the tree in preorder, with each node's line number."""
        return parsed_lines(self.text, _node, 1)


def order_digest(order: Instance, offer: Sequence[ContainerType]) -> str:
    """Return the instance's digest. An offer sets its container aside, and the first type's stands in."""
    return instance_digest(replace(order, container=offer[0].container) if offer else order)


def offer_lines(offer: Sequence[ContainerType]) -> list[str]:
    """Return ``D W H cost count payload`` of each type, with a dash for what it lacks."""
    figures = (
        (
            kind.container.depth,
            kind.container.width,
            kind.container.height,
            kind.cost,
            kind.count,
            kind.payload,
        )
        for kind in offer
    )
    return [
        " ".join("-" if own is None else fraction_text(Fraction(own)) for own in line) for line in figures
    ]


def read_fleet_certificate(path: PathLike) -> FleetCertificate:
    """Read a certificate, gzipped or not. Raise ``InputError`` if it is cut off, malformed or too large."""
    text = read_text(path)
    return FleetCertificate(next(parsed_lines(text, _header))[1], text)


def _header(members: Mapping[str, Any]) -> FleetHeader:
    if members.get("format") != FORMAT:
        raise InputError(f"the format is {quote(members.get('format'))}, where {FORMAT!r} is needed")
    if (version := whole_at(members, "version")) != VERSION:
        raise InputError(
            f"the format's version is {quote(version)}, and this release reads version {VERSION}"
        )
    header = FleetHeader(
        text_at(members, "instance"),
        [text_at(one, "offer") for one in _each(members, "offer")],
        None if members.get("bound", "") is None else fraction_at(members, "bound"),
        [wholes_at(one, "members") for one in _each(members, "members")],
        [wholes_at(one, "items") for one in _each(members, "items")],
        [fraction_at(one, "cells") for one in _each(members, "cells")],
    )
    if not all(header.cells):
        raise InputError("each of 'cells' must be positive")
    for key, items in [
        ("members", [item for own in header.members for item in own]),
        *(("items", own) for own in header.items),
    ]:
        if len(set(items)) < len(items):
            raise InputError(f"{key!r} lists an item twice")
    return header


def _node(members: Mapping[str, Any]) -> CountBranch | LoadBranch | FleetLeaf:
    if sum(key in members for key in ("at_most", "at_least", "kind")) != 1:
        raise InputError("a node must have one of 'at_most', 'at_least' and 'kind'")
    if any(whole_at(members, key) > MAX_PRICE for key in ("at_most", "at_least") if key in members):
        raise InputError("a count is above the limit of 2**192")
    if "at_most" in members:
        return CountBranch(whole_at(members, "group"), whole_at(members, "at_most"))
    if "at_least" in members:
        return LoadBranch(whole_at(members, "group"), whole_at(members, "at_least"), branch_of(members))
    if (kind := members["kind"]) == "totals":
        return FleetLeaf(kind)
    if kind not in ("stack", "slice"):
        raise InputError(f"'kind' must be 'stack', 'slice' or 'totals', not {quote(kind)}")
    multipliers = tuple(tuple(wholes_at(one, "multipliers")) for one in _each(members, "multipliers"))
    leaf = FleetLeaf(kind, tuple(wholes_at(members, "prices")), multipliers)
    if any(price > MAX_PRICE for prices in (leaf.prices, *multipliers) for price in prices):
        raise InputError("a price is above the limit of 2**192")
    return leaf


def _each(members: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """Return each entry of a list as the only member of an object."""
    if not isinstance(entries := members.get(key), list):
        raise InputError(f"{key!r} must be a list")
    return [{key: entry} for entry in entries]
