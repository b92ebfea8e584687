"""Choices: an item is unused, or it is used with at least its least lot. Constraints may count that."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .constraints import Constraint, Goods, Side
from .support.errors import InputError


@dataclass(frozen=True)
class Choices:
    """The items of which it matters whether they are used. It is false if there are none.

    Such an item is unused, with the share s = 0 and u = 0, or used, with u = 1 and s from ``least[item]``
    to 1. Side k of the constraints then reads

        sum(sides[k].terms[i] * s[i]) + sum(used[k][i] * u[i]) <= sides[k].limit.

    An item that has no volume, or is longer than the container, is never used and has no entry.

    Attributes:
        least: The least share of each such item, by rising index. That of whole tubes is a whole number of
            them, and at least one. It is 0 only for a fluid whose use helps to meet no constraint.
        used: The terms on u of each side.
    """

    least: Mapping[int, Fraction]
    used: tuple[Mapping[int, Fraction], ...]

    def __bool__(self) -> bool:
        return bool(self.least)


def choices_of(
    constraints: Sequence[Constraint], items: Sequence[Goods], lots: Mapping[int, Fraction], depth: Fraction
) -> Choices:
    """Return the choices, given the least lots that are above 0. The sides are those of ``sides_of``."""

    def can_be_used(index: int) -> bool:
        return bool(items[index].volume) and items[index].length <= depth

    least = {index: lot for index, lot in lots.items() if can_be_used(index)}
    used = []
    for constraint in constraints:
        terms = {index: own for index, own in constraint.used_terms if can_be_used(index)}
        for index in terms:
            least.setdefault(index, Fraction(0))
        if constraint.max is not None:
            used.append(terms)
        if constraint.min is not None:
            used.append({index: -own for index, own in terms.items()})
    return Choices(dict(sorted(least.items())), tuple(used))


def check_attained(
    choices: Choices, sides: Sequence[Side], constraints: Sequence[Constraint], place: Callable[[int], str]
) -> None:
    """Refuse a rule that any trace of a fluid helps to meet: ever thinner pieces may be ever better."""
    for side, index in _helped_by_a_trace(choices, sides):
        raise InputError(
            f"the constraint {constraints[side.constraint].name!r} gains from any trace of {place(index)}, "
            "so a best packing need not exist: give that item a min_lot above 0"
        )


def _helped_by_a_trace(choices: Choices, sides: Sequence[Side]) -> Iterator[tuple[Side, int]]:
    for side, used in zip(sides, choices.used, strict=True):
        helpful = [index for index, own in used.items() if own < 0 and not choices.least[index]]
        if helpful and sum(own for own in (*side.terms.values(), *used.values()) if own > 0) > side.limit:
            yield side, helpful[0]
