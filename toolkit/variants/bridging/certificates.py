"""The certificate of bridging: prices, and the bound that they prove in integers. See docs/variants.md.

Its format is its own, so a certificate of the paper's problem, whose bound is lower, is never read as one.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semifluid.model import InputError, Instance, VerificationError, volume_bound
from semifluid.model.certificates import file_format
from semifluid.model.certificates.checker import CertifiedBound
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text, fraction_text, quote

FORMAT, VERSION = "semifluid-bridging-certificate", 1

MAX_PRICE = 2**40
_FEWEST_CELLS, _MOST_CELLS = 2**12, 2**22  # A slice has at most so many pieces, so its price fits 63 bits.
_MOST_ARCS = 2**27
_FINE_STEPS, _MOST_BRANCHES = 2**60, 50_000


@dataclass
class SlicePrices:
    """What a piece of each item earns for a unit of its height, in ``unit``. None are given at first."""

    instance: Instance
    unit: Fraction = Fraction(0)
    prices: Sequence[int] = ()

    def bound(self) -> Fraction:
        """Return a value that no packing exceeds, whatever its pieces rest on."""
        box, items = self.instance.container, self.instance.items
        if not self.prices:
            return volume_bound(self.instance)
        by_length: dict[Fraction, int] = defaultdict(int)
        for item, price in zip(items, self.prices, strict=True):
            if item.length <= box.depth:
                by_length[item.length] = max(by_length[item.length], price)
        cell = _cell(list(by_length), box.depth)
        by_length = {length: price for length, price in by_length.items() if length >= cell}
        table = _best_slices(by_length, cell, box.depth)
        is_rounded = any(length % cell for length in by_length)
        most = _best_fine_slice(by_length, box.depth, table) if is_rounded else int(table[-1])
        bound = box.height * self.unit * most
        for item, height in zip(items, self.instance.heights, strict=True):
            unpaid = item.unit_value * item.length * box.width - self.unit * by_length.get(item.length, 0)
            bound += max(unpaid, Fraction(0)) * min(height, box.height * (box.depth // item.length))
        return min(bound, volume_bound(self.instance))

    def write(self, path: PathLike, tolerance: float) -> None:
        """Write the certificate. ``tolerance`` is the gap that the run counts as optimal."""
        header = {
            "format": FORMAT,
            "version": VERSION,
            "instance": file_format.instance_digest(self.instance),
            "bound": fraction_text(self.bound()),
            "tolerance": repr(float(tolerance)),
            "unit": fraction_text(self.unit),
            "prices": list(self.prices),
        }
        file_format.write_lines(path, [header])


def check_certificate(instance: Instance, path: PathLike) -> CertifiedBound:
    """Return the certificate's bound if it holds, and raise ``VerificationError`` if it does not."""
    (_, first), *rest = file_format.parsed_lines(file_format.read_text(path), _members)
    if rest:
        raise InputError("a certificate of bridging has one line")
    if file_format.text_at(first, "instance") != file_format.instance_digest(instance):
        raise VerificationError("the certificate is for another instance")
    claimed, tolerance, unit = (file_format.fraction_at(first, key) for key in ("bound", "tolerance", "unit"))
    prices = file_format.wholes_at(first, "prices")
    if tolerance > 1:
        raise InputError(f"'tolerance' is {quote(first['tolerance'])}, but a relative gap is at most 1")
    if len(prices) not in (0, len(instance.items)) or max(prices, default=0) > MAX_PRICE:
        raise InputError("'prices' must be empty, or have a price of at most 2**40 for each item")
    if (proven := SlicePrices(instance, unit, prices).bound()) > claimed:
        raise VerificationError(
            f"the prices prove only {decimal_text(proven, 17)}, "
            f"but the certificate claims the bound {decimal_text(claimed, 17)}"
        )
    return CertifiedBound(claimed, tolerance, 1)


def _members(line: Mapping[str, Any]) -> Mapping[str, Any]:
    if line.get("format") != FORMAT:
        raise InputError(f"the format is {quote(line.get('format'))}, but bridging needs {FORMAT!r}")
    if (version := file_format.whole_at(line, "version")) != VERSION:
        raise InputError(f"the format's version is {quote(version)}, and this release reads only {VERSION}")
    return line


def _cell(lengths: Sequence[Fraction], depth: Fraction) -> Fraction:
    """Return the lengths' common unit, or a larger cell if the knapsack's table would be too large."""
    most = min(_MOST_CELLS, max(_FEWEST_CELLS, _MOST_ARCS // max(1, len(lengths))))
    above, below = 0, 1
    for length in lengths:
        above, below = math.gcd(above, length.numerator), math.lcm(below, length.denominator)
        if depth * below > above * most:
            return depth / most
    return Fraction(above, below) or depth


def _best_slices(prices: Mapping[Fraction, int], cell: Fraction, depth: Fraction) -> NDArray[np.int64]:
    """Return at least what pieces earn in each number of cells. Rounding lengths down only makes more fit."""
    best = np.zeros(depth // cell + 1, np.int64)
    for length in sorted(prices):
        cells, price = length // cell, prices[length]
        if price > best[cells]:  # Otherwise shorter pieces earn as much in its place.
            while cells < len(best):  # One more piece, then two more, then four.
                np.maximum(best[cells:], best[:-cells] + price, out=best[cells:])
                cells, price = 2 * cells, 2 * price
    return best


def _best_fine_slice(prices: Mapping[Fraction, int], depth: Fraction, table: NDArray[np.int64]) -> int:
    """Tighten the last figure of a table whose cells divide the depth, by best-first branch and bound.

    A branch has some pieces, and may add those of one length and of all that earn less for their length.
    Every slice is in some open branch, so the highest of their bounds holds whenever the search ends.
    """
    pieces = [(length * _FINE_STEPS // depth, price) for length, price in prices.items()]
    pieces.sort(key=lambda piece: -Fraction(piece[1], piece[0]))
    lengths = np.array([length for length, _ in pieces] + [0])  # The 0 always fits, and ends a branch.

    def branch(first: int, room: int, earned: int) -> tuple[int, int, int, int]:
        first += int(np.argmax(lengths[first:] <= room))
        more = room * pieces[first][1] // pieces[first][0] if first < len(pieces) else 0
        more = min(more, int(table[room * (len(table) - 1) // _FINE_STEPS]))
        return -(earned + more), first, room, earned

    branches = [branch(0, _FINE_STEPS, 0)]
    for _ in range(_MOST_BRANCHES):
        _, first, room, earned = branches[0]
        if first == len(pieces):
            break
        length, price = pieces[first]
        heapq.heapreplace(branches, branch(first + 1, room, earned))
        heapq.heappush(branches, branch(first, room - length, earned + price))
    return -branches[0][0]
