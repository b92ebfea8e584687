"""What a plug-in sees: a copy of a node, in the instance's own items, lengths and units."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from semifluid.colgen.classes import length_classes
from semifluid.colgen.packings.fitting import fitter_for
from semifluid.colgen.packings.layout import packing_of
from semifluid.model import Instance, Packing, Run
from semifluid.model.packing import same_pieces
from semifluid.model.problem import lower
from semifluid.model.support.numbers import decimal_text


@dataclass(frozen=True)
class Decision:
    """The spine of a holder has a piece whose length is in a range, or has none. Or an item is used, or not.

    Attributes:
        address: The holder, by the length of each spine piece that one steps beside on the way from the
            floor. It is empty for the container, and None if the decision is about one item in all: its
            ``tubes``, or without those, whether it is used.
        longest: The longest length in the range.
        shortest: The shortest.
        items: The items in the range.
        present: Whether the piece is there, or the item used. Every candidate says so.
        tubes: If not zero, only a piece of at least so many tubes counts.
        weight: For a candidate, the weight of the columns that have the piece. Zero without an address.
    """

    address: tuple[Fraction, ...] | None
    longest: Fraction
    shortest: Fraction
    items: tuple[int, ...]
    present: bool = True
    tubes: int = 0
    weight: float = field(default=0.0, compare=False)

    @property
    def is_choice(self) -> bool:
        """Whether the question is if the one item of ``items`` is used."""
        return self.address is None and not self.tubes

    def __str__(self) -> str:
        if self.is_choice:
            return f"item {self.items[0]} is {'used' if self.present else 'unused'}"
        if self.address is None:
            return (
                f"{'at least' if self.present else 'under'} {self.tubes} tubes of item {self.items[0]} in all"
            )
        what = " to ".join(map(decimal_text, dict.fromkeys([self.shortest, self.longest])))
        if self.tubes:
            what += f" with at least {self.tubes} tubes"
        where = (
            f"beside {', '.join(map(decimal_text, self.address))}" if self.address else "on the first spine"
        )
        return f"{'a' if self.present else 'no'} piece of {what} {where}"


class ColumnPiece(NamedTuple):
    """A piece of a column.

    Attributes:
        length: Its length.
        items: The items that it may hold.
        support: The index of the piece under it, or ``FLOOR``.
        height: Its height, which may be zero. For whole tubes it is as if they lay at their densest.
        tubes: Its tubes, or zero where it is priced as a fluid.
    """

    length: Fraction
    items: tuple[int, ...]
    support: int
    height: float
    tubes: int


class Column(NamedTuple):
    """A forest with heights. It is no packing, as its pieces together may take more of an item than there is.

    Attributes:
        pieces: Its pieces, supports first.
        shares: The share of each item that it takes.
        value: What those shares are worth.
    """

    pieces: tuple[ColumnPiece, ...]
    shares: tuple[float, ...]
    value: float


@dataclass(frozen=True)
class Node:
    """A node of the tree, after column generation.

    Attributes:
        instance: The instance.
        number: Its number, which no other node of the solve has. It keeps that if it goes back into
            the queue. The first root is 0.
        parent: The number of its parent. None for a root.
        depth: The number of its decisions.
        bound: No packing that obeys its decisions is worth more. It is negative if there is no such packing.
        estimate: The Lagrangian bound that column generation reached on its grid. That is no proof.
        incumbent: About the value of the best packing so far, or None.
        prices: The dual price of each item, for a unit of its height.
        columns: The columns in the restricted master's solution, the heaviest first.
        weights: Their weights, which sum to one.
        decisions: The decisions on the way from the root.
        candidates: For a branching rule, the decisions that it may choose, by our own score. Afterwards,
            those that the rule named. A node that is not split has none.
    """

    instance: Instance = field(repr=False)
    number: int
    parent: int | None
    depth: int
    bound: float
    estimate: float
    incumbent: float | None
    prices: tuple[float, ...] = field(repr=False)
    columns: tuple[Column, ...] = field(repr=False)
    weights: tuple[float, ...] = field(repr=False)
    decisions: tuple[Decision, ...] = field(repr=False)
    candidates: tuple[Decision, ...] = field(repr=False)

    def best_packing(self, column: Column) -> Packing | None:
        """Return the best packing on a column's forest, or None if none is found to meet the constraints."""
        classes = length_classes(lower(self.instance))
        first, class_of = classes.arrays.first, {}
        for c in reversed(range(len(classes))):
            class_of.update(dict.fromkeys(classes.items[first[c] : first[c + 1]], c))
        pieces = []
        for piece in column.pieces:
            c = class_of[piece.items[0]]
            pieces.append((c, piece.support, -(-piece.tubes // classes.lots[c].tubes) if piece.tubes else 0))
        packing = packing_of(classes, fitter_for(classes).fit(pieces, Run()), lambda: False)
        return same_pieces(self.instance, packing)
