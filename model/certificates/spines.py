"""The named holders of a leaf, laid out as joints and links on small integers (step 5 of the proof)."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from semifluid.model.support.errors import InputError

from .file_format import Address, Branch

MAX_LINKS = 2**22

Decision = tuple[Branch, bool]
"""A branch, and whether its piece is present."""

FREE = -1
"""In a link: the piece's load, or the holder beside it, has no decisions to obey."""

NO_PIECE = -2
"""In a link, as its ``top``: the joints go on as free holders."""


class Joint(NamedTuple):
    """A place where a named spine goes on: its holder's base, or the top of one of its pieces."""

    cells: int
    excess: int  # Stands for the part of the depth that is left over after the whole cells.
    on_floor: int
    may_end: int


class Link(NamedTuple):
    """The joints from ``first`` to before ``stop`` may go on with a piece of class ``c``, if it fits."""

    c: int
    first: int
    stop: int
    top: int  # The joint on the piece.
    beside: int  # The joint beside it.


@dataclass
class _Rules:
    """What the decisions say of one spine. They name no class after ``last``."""

    present: list[tuple[int, int]] = field(default_factory=list)
    absent: set[int] = field(default_factory=set)
    last: int = -1


class Lengths:
    """The classes' lengths and the container's depth, as whole multiples of a common unit."""

    def __init__(self, exact: Sequence[int], depth: int, cell: int) -> None:
        self.exact, self.depth, self.cell = exact, depth if exact else 0, cell
        self._remainders = sorted({length % cell for length in exact})
        self.rounded = any(self._remainders)
        self.in_cells = [self.split(length) for length in exact]

    def split(self, length: int) -> tuple[int, int]:
        """Return the whole cells in a length, and the rank of what is left among the classes' remainders.

        The rank is below a class's just if the remainder is, and is small however long the numbers are.
        """
        cells, remainder = divmod(length, self.cell)
        return cells, bisect_right(self._remainders, remainder)


class Spines:
    """The joints, of which the first is the floor, and the links by rising class.

    Within a class a link comes before those of the holders beside it, so they are to be run from the last.
    """

    def __init__(self, lengths: Lengths, decisions: Iterable[Decision]) -> None:
        self._lengths, self._rules = lengths, _rules(decisions)
        self.joints: list[Joint] = []
        self.links: list[Link] = []
        self._count = 0
        self._depths: list[int] = []
        self._reach: list[int] = []  # The last class that a joint's next piece may have.
        # Each holder with the links that lead to it. The list grows while it is read.
        self._holders: list[tuple[Address, list[Link]]] = []
        self._add_joint((0,), -1, lengths.depth, True)
        self._add_spine((0,), 0)
        for address, leading in self._holders:
            first = len(self.joints)
            for link in leading:
                self.links.append(link._replace(beside=len(self.joints)))
                gap = self._depths[link.first] - lengths.exact[link.c]
                self._add_joint(address, -1, gap, self.joints[link.first].on_floor)
            self._add_spine(address, first)
        self.links.sort(key=lambda link: link.c)

    def _add_joint(self, address: Address, below: int, depth: int, on_floor: int) -> None:
        due = [high for low, high in self._rules[address].present if low > below]
        self.joints.append(Joint(*self._lengths.split(depth), on_floor, not due))
        self._depths.append(depth)
        self._reach.append(min(due, default=len(self._lengths.exact)))

    def _add_spine(self, address: Address, first: int) -> None:
        """Link each class in turn to a holder's joints. Those from ``first`` on are its bases."""
        rules, lengths = self._rules[address], self._lengths
        for c in range(address[-1], len(lengths.exact)):
            stop = len(self.joints)
            while first < stop and self._reach[first] < c:  # A higher joint reaches at least as far.
                first += 1
            if first == stop:
                return
            if c > rules.last and not lengths.rounded:
                self.links += self._counted([Link(c, first, stop, NO_PIECE, FREE)])
                return
            if c in rules.absent:
                continue
            fitting = (at for at in reversed(range(first, stop)) if self._depths[at] >= lengths.exact[c])
            if (highest := next(fitting, None)) is None:
                continue
            top = stop if c < rules.last else FREE
            if top != FREE:
                self._add_joint(address, c, lengths.exact[c], False)
            if (beside := (*address, c)) in self._rules:
                leading = [Link(c, at, at + 1, top, FREE) for at in (highest, *fitting)]
                self._holders.append((beside, self._counted(leading)))
            else:
                self.links += self._counted([Link(c, first, stop, top, FREE)])

    def _counted(self, links: list[Link]) -> list[Link]:
        self._count += len(links)
        if self._count > MAX_LINKS:
            raise InputError(f"the leaf is too large to check: its spines have over {MAX_LINKS} links")
        return links


def _rules(decisions: Iterable[Decision]) -> dict[Address, _Rules]:
    rules: dict[Address, _Rules] = defaultdict(_Rules, {(0,): _Rules()})
    for (address, low, high), present in decisions:
        steps = [(address[:at], address[at], address[at]) for at in range(1, len(address))]
        for holder, first, last in [*steps, (address, low, high)]:
            rules[holder].last = max(rules[holder].last, last)
            if present:
                rules[holder].present.append((first, last))
        if not present:
            rules[address].absent.update(range(low, high + 1))
    return dict(rules)
