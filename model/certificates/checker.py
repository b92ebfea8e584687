"""The certificate checker: the leaves cover every packing, and no leaf's bound is above the claim.

It uses integers and fractions only, and nothing of any solver. docs/certificates.md has the proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from semifluid.model.instance import Instance
from semifluid.model.support.errors import InputError, VerificationError
from semifluid.model.support.numbers import decimal_text

from .file_format import (
    MAX_TREE_DEPTH,
    Branch,
    CertificateFile,
    Header,
    Leaf,
    UseBranch,
    instance_digest,
    refuse_whole_tubes,
)
from .leaves import Answer, Classes, leaf_bound

_COARSER, _FEWEST_CELLS = 4, 900
"""Each leaf is first tried in cells so many times larger, while the depth has so many of those."""


@dataclass(frozen=True)
class CertifiedBound:
    """No packing is worth more than ``bound``, so there is none if that is negative.

    ``tolerance`` is the gap that the run counted as optimal.
    """

    bound: Fraction
    tolerance: Fraction
    leaves: int


def check_certificate(instance: Instance, certificate: CertificateFile) -> CertifiedBound:
    """Return the certificate's bound if it holds, and raise ``VerificationError`` if it does not."""
    header = certificate.header
    if header.instance != instance_digest(instance):
        raise VerificationError("the certificate is for another instance")
    refuse_whole_tubes(instance)
    classes, by_volume = Classes(instance.without_gaps, header), _volume_bound(instance.without_gaps)
    claim = "that there is no packing" if header.bound < 0 else f"the bound {decimal_text(header.bound, 17)}"
    count = sum(1 for _ in _leaves(certificate, classes))
    coarser = [
        Classes(instance.without_gaps, header._replace(cell=cell)) for cell in _larger_cells(classes, header)
    ]
    for line, leaf, path in _leaves(certificate, classes):
        if any(_holds_at_once(other, leaf, path, header.bound) for other in coarser):
            continue
        try:
            bound = by_volume if leaf.kind == "volume" else leaf_bound(classes, leaf, path, header.bound)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        if bound is not None and bound > header.bound:
            raise VerificationError(
                f"line {line}: this {leaf.kind} leaf proves only {decimal_text(bound, 17)}, "
                f"but the certificate claims {claim}"
            )
    return CertifiedBound(header.bound, header.tolerance, count)


def _volume_bound(instance: Instance) -> Fraction:
    """Fill the container's volume with the items that fit in it, by falling unit value."""
    room, value = instance.container.volume, Fraction(0)
    for item in sorted(instance.items, key=lambda item: item.unit_value, reverse=True):
        if item.length <= instance.container.depth:
            taken = min(room, item.volume)
            room, value = room - taken, value + taken * item.unit_value
    return value


def _larger_cells(classes: Classes, header: Header) -> list[Fraction]:
    """Return multiples of the cell, from the largest, that leave enough cells and no class under one."""
    cells: list[Fraction] = []
    times, lengths = _COARSER, classes.measures
    largest = min(lengths.depth // _FEWEST_CELLS, min(lengths.exact, default=0))
    while times * lengths.cell <= largest:
        cells.insert(0, times * header.cell)
        times *= _COARSER
    return cells


def _holds_at_once(classes: Classes, leaf: Leaf, path: list[Answer], claim: Fraction) -> bool:
    """Say whether the cheapest pass in these cells shows a leaf to be within the claim."""
    if leaf.kind == "volume":
        return False
    try:
        bound = leaf_bound(classes, leaf, path, one_pass=True)
    except InputError:  # It is too large in these cells. The certificate's own decide.
        return False
    return bound is None or bound <= claim


def _leaves(certificate: CertificateFile, classes: Classes) -> Iterator[tuple[int, Leaf, list[Answer]]]:
    """Yield each leaf with its line and the decisions above it. Every branch must have both its sides."""
    path: list[Answer] = []
    complete = False
    for line, node in certificate.nodes():
        if complete:
            raise VerificationError(f"line {line}: the tree is complete before this line")
        if isinstance(node, Branch) and max(node.high, *node.address) >= len(classes.lengths):
            raise VerificationError(
                f"line {line}: the branch names a class beyond the {len(classes.lengths)} there are"
            )
        if isinstance(node, UseBranch) and node.item not in classes.place:
            raise VerificationError(f"line {line}: the branch names an item that is not listed")
        if not isinstance(node, Leaf):
            if len(path) == MAX_TREE_DEPTH:
                raise InputError(f"line {line}: the tree is deeper than the limit of {MAX_TREE_DEPTH}")
            path.append((node, True))
            continue
        yield line, node, path
        while path and not path[-1][1]:
            path.pop()
        if path:
            path[-1] = (path[-1][0], False)
        complete = not path
    if not complete:
        raise VerificationError("a leaf is missing: the tree ends before it covers every packing")
