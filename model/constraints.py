"""Linear constraints on the shares packed, and on which items are used."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Protocol

from .support.errors import InputError
from .support.numbers import Number, brief, limited, quote

MAX_CONSTRAINTS = 1000
"""The most constraints in an instance."""

Terms = tuple[tuple[Any, Fraction], ...]


class TermKind(NamedTuple):
    """What a message calls one of its numbers, what that multiplies, and its mark in a digest."""

    noun: str
    variable: str
    digest_mark: str


TERM_KINDS = {
    "coefficients": TermKind("the coefficient", "share", ""),
    "used": TermKind("'used'", "used", "u"),
}
"""By their argument of ``Constraint``, which is also their key in JSON. Files and digests follow this."""


@dataclass(frozen=True, init=False)
class Constraint:
    """min <= the sum of coefficient times share packed, plus the ``used`` of each item that is used, <= max.

    A coefficient is what the whole item counts. An item without volume counts as wholly packed, and is never
    used.

    Args:
        coefficients: One number for each item, or a mapping from some items, by name or index, to numbers.
        min: The least that the sum may be.
        max: The most that it may be. Give both for a range, and equal ones for an equation.
        name: What messages and summaries call it. The default is "constraint" and its index.
        used: What an item counts if any of it is packed, in the forms of ``coefficients``.

    Raises:
        InputError: A number is not finite, there is no side, or ``min`` is above ``max``. The ``Instance``
            refuses a list of the wrong length and an unknown item.

    >>> Constraint([2080, 1810], max=3000, name="payload").use([1, Fraction(1, 2)])
    Fraction(2985, 1)
    >>> Constraint(used=[1, 1, 1], max=2).use([1, Fraction(1, 2), 0])
    Fraction(2, 1)
    """

    terms: Terms
    """(item, coefficient). In an instance, the items are rising indices, and no coefficient is zero."""
    min: Fraction | None
    max: Fraction | None
    name: str | None
    size: int | None = field(compare=False, repr=False)
    """The number of items, once that is known."""
    used_terms: Terms = field(repr=False)
    """(item, what it counts if it is used), like ``terms``."""
    _used_size: int | None = field(compare=False, repr=False)
    _never_used: frozenset[int] = field(compare=False, repr=False)

    def __init__(
        self,
        coefficients: Iterable[Number] | Mapping[Any, Number] | None = None,
        min: Number | None = None,
        max: Number | None = None,
        name: str | None = None,
        *,
        used: Iterable[Number] | Mapping[Any, Number] | None = None,
    ) -> None:
        what = "a constraint" if name is None else f"constraint {quote(str(name))}"
        if coefficients is None and used is None:
            raise InputError(f"{what} has no terms: give coefficients, used or both")
        terms, size = _terms(coefficients, what, "the coefficients", "the coefficient")
        used_terms, used_size = _terms(used, what, "used", "used")
        least = None if min is None else limited(min, f"{what}: min")
        most = None if max is None else limited(max, f"{what}: max")
        if least is None and most is None:
            raise InputError(f"{what} has no side: give min, max or both")
        if least is not None and most is not None and least > most:
            raise InputError(f"{what}: min is {brief(least)}, which is above its max of {brief(most)}")
        vars(self).update(terms=terms, min=least, max=most, name=None if name is None else str(name))
        vars(self).update(size=size, used_terms=used_terms, _used_size=used_size, _never_used=frozenset())

    @property
    def coefficients(self) -> tuple[Fraction, ...] | dict[Any, Fraction]:
        """One for each item. Before a mapping has joined an instance, that mapping."""
        return _spelled_out(self.terms, self.size)

    @property
    def used(self) -> tuple[Fraction, ...] | dict[Any, Fraction]:
        """What each item counts if it is used, in the form of ``coefficients``."""
        return _spelled_out(self.used_terms, self._used_size)

    @property
    def terms_by_kind(self) -> dict[str, Terms]:
        """The ``terms`` and the ``used_terms``, by the argument that gives them."""
        return {"coefficients": self.terms, "used": self.used_terms}

    @property
    def numbers(self) -> list[Fraction]:
        """The numbers of all its terms, and then its ``min`` and ``max`` if it has them."""
        sides = [side for side in (self.min, self.max) if side is not None]
        return [own for terms in self.terms_by_kind.values() for _, own in terms] + sides

    @cached_property
    def is_capacity(self) -> bool:
        """Whether it is only an upper limit on something that every item adds to, such as a payload."""
        unlimited_below = self.min is None or self.min <= 0
        adds = all(own.numerator >= 0 for terms in self.terms_by_kind.values() for _, own in terms)
        return self.max is not None and unlimited_below and adds

    def use(self, shares: Sequence[Fraction | int]) -> Fraction:
        """Return the sum of an instance's constraint.

        Args:
            shares: The share packed of each item, as in ``Packing.shares``.
        """
        total = sum((number * shares[item] for item, number in self.terms), Fraction(0))
        used = (number for item, number in self.used_terms if shares[item] and item not in self._never_used)
        return sum(used, total)

    def slack(self, shares: Sequence[Fraction | int]) -> Fraction:
        """Return how far the sum is from its nearer side, which is negative if the constraint is broken.

        Args:
            shares: The share packed of each item, as in ``Packing.shares``.
        """
        use = self.use(shares)
        sides = [] if self.min is None else [use - self.min]
        return min(sides if self.max is None else [*sides, self.max - use])


class Side(NamedTuple):
    """One side of a constraint: sum(terms[i] * s[i]) + sum(used[i] * u[i]) <= limit.

    Item i is packed with the share s[i], and u[i] is 1 if that is above 0.
    """

    constraint: int
    terms: dict[int, Fraction]
    used: dict[int, Fraction]
    limit: Fraction

    @property
    def helpful(self) -> list[int]:
        """The items that can lower the sum."""
        return [item for item, own in (*self.terms.items(), *self.used.items()) if own.numerator < 0]


class Goods(Protocol):
    @property
    def length(self) -> Fraction: ...
    @property
    def volume(self) -> Fraction: ...


def sides_of(constraints: Sequence[Constraint], items: Sequence[Goods], depth: Fraction) -> tuple[Side, ...]:
    """Return the constraints as upper limits: of each its ``max``, then its ``min`` negated.

    Only items that can be packed have terms. What those without volume count is in the limit.
    """
    if not constraints:
        return ()
    empty = {index for index, item in enumerate(items) if not item.volume}
    too_long = {index for index, item in enumerate(items) if item.length > depth}
    sides = []
    for number, constraint in enumerate(constraints):
        fixed = sum(own for index, own in constraint.terms if index in empty)
        terms = {i: own for i, own in constraint.terms if i not in empty and i not in too_long}
        used = {i: own for i, own in constraint.used_terms if i not in empty and i not in too_long}
        if constraint.max is not None:
            sides.append(Side(number, terms, used, constraint.max - fixed))
        if constraint.min is not None:
            sides.append(Side(number, _negated(terms), _negated(used), fixed - constraint.min))
    return tuple(sides)


def _negated(terms: Mapping[int, Fraction]) -> dict[int, Fraction]:
    return {item: -own for item, own in terms.items()}


def with_numbers(constraint: Constraint, take: Callable[[], Fraction]) -> Constraint:
    """Return a constraint with other ``numbers``, which ``take`` gives one by one."""
    terms = {kind: {item: take() for item, _ in own} for kind, own in constraint.terms_by_kind.items()}
    least, most = (None if side is None else take() for side in (constraint.min, constraint.max))
    return Constraint(min=least, max=most, name=constraint.name, **terms)


def regrouped(
    constraints: Iterable[Constraint], contents: Sequence[Mapping[int, Fraction]]
) -> tuple[Constraint, ...]:
    """Return the constraints for new items. New item j holds the share ``contents[j][i]`` of old item i.

    What no new item holds is left unpacked. An item whose use counts cannot be split up or mixed.
    """
    holders: dict[int, list[int]] = defaultdict(list)
    for new, content in enumerate(contents):
        for old in content:
            holders[old].append(new)
    done = []
    for one in constraints:
        terms: dict[int, Fraction] = {}
        for old, own in one.terms:
            for new in holders[old]:
                term = own * contents[new][old]
                terms[new] = terms[new] + term if new in terms else term
        used = {}
        for old, own in one.used_terms:
            for new in holders[old]:
                if len(holders[old]) > 1 or len(contents[new]) > 1:
                    raise InputError(f"{one.name!r} counts the use of item {old}, so it cannot be regrouped")
                used[new] = own
        done.append(Constraint(terms, one.min, one.max, one.name, used=used))
    return tuple(done)


def capacities_of(constraints: Sequence[Constraint], sides: Sequence[Side]) -> tuple[Side, ...]:
    """Return the upper side of each constraint that is a capacity."""
    uppers = {side.constraint: side for side in reversed(sides)}
    return tuple(uppers[at] for at, constraint in enumerate(constraints) if constraint.is_capacity)


def _terms(given: Any, what: str, plural: str, singular: str) -> tuple[Terms, int | None]:
    """Return the terms of a list or a mapping, and the length of a list."""
    if given is None:
        return (), None
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{what}: {plural} must be a list or a mapping, not {quote(given)}")
    if hasattr(given, "items"):  # A mapping, or a pandas series by its labels.
        return tuple((key, _coefficient(number, key, what, singular)) for key, number in given.items()), None
    terms = [(key, _coefficient(number, key, what, singular)) for key, number in enumerate(given)]
    return tuple(term for term in terms if term[1]), len(terms)


def _coefficient(number: Number, key: object, what: str, noun: str) -> Fraction:
    try:
        return limited(number, "it")
    except InputError:  # Naming the place of every coefficient beforehand would take most of the time.
        return limited(number, f"{what}: {noun} of item {quote(key)}")


def _spelled_out(terms: Terms, size: int | None) -> tuple[Fraction, ...] | dict[Any, Fraction]:
    given = dict(terms)
    return given if size is None else tuple(given.get(at, Fraction(0)) for at in range(size))


def resolved(
    constraints: Iterable[Constraint], items: Sequence[Goods], names: Sequence[str | None] = ()
) -> tuple[Constraint, ...]:
    """Return the constraints for these items, which have these names: by index, and each with a name."""
    if isinstance(constraints, Constraint):
        constraints = [constraints]
    if isinstance(constraints, str | Mapping) or not isinstance(constraints, Iterable):
        raise InputError(f"the constraints must be a list of Constraint, not {quote(constraints)}")
    done: list[Constraint] = []
    indices: dict[str | None, list[int]] = {}
    count = len(items)
    for number, constraint in enumerate(constraints):
        if not isinstance(constraint, Constraint):
            raise InputError(f"constraint {number} must be a Constraint, not {type(constraint).__name__}")
        if number == MAX_CONSTRAINTS:
            raise InputError(f"more constraints than the limit of {MAX_CONSTRAINTS}")
        for index, name in enumerate(() if number else names):
            indices.setdefault(name, []).append(index)
        what = f"constraint {number if constraint.name is None else quote(constraint.name)}"
        terms, used = constraint.terms, constraint.used_terms
        for size, noun in (constraint.size, "coefficients"), (constraint._used_size, "numbers in used"):
            if size not in (None, count):
                raise InputError(f"{what} has {size} {noun} for {count} items")
        if constraint.size is None:
            terms = _by_index(terms, indices, count, what)
        if constraint._used_size is None:
            used = _by_index(used, indices, count, what)
        own = copy(constraint)
        vars(own).update(terms=terms, size=count, name=constraint.name or f"constraint {number}")
        never_used = frozenset(index for index, _ in used if not items[index].volume)
        vars(own).update(used_terms=used, _used_size=count, _never_used=never_used)
        done.append(own)
    return tuple(done)


def _by_index(terms: Terms, indices: Mapping[str | None, list[int]], count: int, what: str) -> Terms:
    found: dict[int, Fraction] = {}
    for key, coefficient in terms:
        if (index := _index(key, indices, count, what)) in found:
            raise InputError(f"{what} names item {index} twice")
        found[index] = coefficient
    return tuple(sorted(term for term in found.items() if term[1]))


def _index(key: object, indices: Mapping[str | None, list[int]], count: int, what: str) -> int:
    if isinstance(key, int | Integral) and not isinstance(key, bool):
        if not 0 <= int(key) < count:
            raise InputError(f"{what} names item {key}, but there are {count} items, counted from 0")
        return int(key)
    found = indices.get(key, []) if isinstance(key, str) else []
    if not found:
        raise InputError(f"{what} names the item {quote(key)}, but no item has that name")
    if len(found) > 1:
        raise InputError(
            f"{what}: the items {found[0]} and {found[1]} are both named {quote(key)}: use an index"
        )
    return found[0]
