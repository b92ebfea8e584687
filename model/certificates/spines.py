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
class _SpineRules:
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

    Within a class the links of one holder are adjacent, and come before those of the holders beside it. So
    they are to be run from the last. ``blocks`` has the block of each class.
    """

    def __init__(self, lengths: Lengths, blocks: Sequence[range], decisions: Iterable[Decision]) -> None:
        self._lengths, self._blocks, self._rules = lengths, blocks, _rules(blocks, decisions)
        self.joints: list[Joint] = []
        self.links: list[Link] = []
        self._depths: list[int] = []
        self._reach: list[int] = []  # The last class that a joint's next piece may have.
        self._leading: dict[Address, list[int]] = defaultdict(list)  # The links that lead to each holder.
        self._add_joint((0,), -1, lengths.depth, True)
        self._add_spine((0,), 0)
        for address in sorted(self._rules, key=len):
            first = len(self.joints)
            for at in self._leading[address]:
                link = self.links[at] = self.links[at]._replace(beside=len(self.joints))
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
        in_block = first  # The joints from here on are on a piece of the block of class c.
        # Links run from the shortest class to the longest. The piece that this holder stands beside may be
        # of any class in its step's block, and the holder must be filled by the time that piece reads it.
        free_from = max(rules.last + 1, self._blocks[address[-1]][-1] if len(address) > 1 else 0)
        for c in range(address[-1], len(lengths.exact)):
            stop = len(self.joints)
            if c in (address[-1], self._blocks[c].start):
                in_block = stop
            while first < stop and self._reach[first] < c:  # A higher joint reaches at least as far.
                first += 1
            if first == stop:
                return
            if c >= free_from and not lengths.rounded:
                self._add_link(Link(c, first, stop, NO_PIECE, FREE))
                return
            if c in rules.absent:
                continue
            if all(self._depths[at] < lengths.exact[c] for at in reversed(range(first, stop))):
                continue
            top = stop if c < rules.last else FREE
            if top != FREE:
                self._add_joint(address, c, lengths.exact[c], False)
            self._link(c, range(first, in_block), top, (*address, self._blocks[c].start))
            self._link(c, range(max(first, in_block), stop), top, (*address, c))

    def _link(self, c: int, joints: range, top: int, beside: Address) -> None:
        """Let joints go on with a piece of class c, beside which is the holder at this address."""
        if beside in self._rules:
            for at in joints:
                if self._depths[at] >= self._lengths.exact[c]:
                    self._leading[beside].append(len(self.links))
                    self._add_link(Link(c, at, at + 1, top, FREE))
        elif joints:
            self._add_link(Link(c, joints.start, joints.stop, top, FREE))

    def _add_link(self, link: Link) -> None:
        if len(self.links) == MAX_LINKS:
            raise InputError(f"the leaf is too large to check: its spines have over {MAX_LINKS} links")
        self.links.append(link)


def _rules(blocks: Sequence[range], decisions: Iterable[Decision]) -> dict[Address, _SpineRules]:
    rules: dict[Address, _SpineRules] = defaultdict(_SpineRules, {(0,): _SpineRules()})
    for (address, low, high), present in decisions:
        named = [(address, low, high)]
        for at, step in enumerate(address[1:], 1):
            if step == (block := blocks[step]).start:
                named.append((address[:at], step, block[-1]))
            else:
                named += (address[:at], block.start, step - 1), (address[:at], step, step)
        for holder, first, last in named:
            rules[holder].last = max(rules[holder].last, last)
            if present:
                rules[holder].present.append((first, last))
        if not present:
            rules[address].absent.update(range(low, high + 1))
    return dict(rules)
