"""From an instance that shows something to one that a person can read: few items and small whole numbers.

Each step proposes simpler instances, and keeps the first that still shows it.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from semifluid.model import Container, Instance, SemifluidError
from semifluid.model.constraints import with_numbers
from semifluid.model.items import SHARE_RULES

MOST_TRIALS = 300
"""The instances tried by default: a count, so that the answer repeats unless time runs out."""

_GRIDS = (2, 3, 4, 5, 6, 8, 10, 12, 20, 50, 100, 1000)
"""The depths and heights of the containers that an instance is rounded to."""

_FINE_GRIDS = (*range(1, 41), 50, 60, 100, 120, 200, 500, 1000, 10000)
"""The same, where only the lengths, the heights or the unit values are rounded."""

_DROPPED_RULES: tuple[dict[str, Any], ...] = (
    {"whole": False, "staggered": False, "mixed": False},
    {"mixed": False},
    {"staggered": False},
    {"clearance": 0, "headroom": 0},
    {"clearance": 0},
    {"headroom": 0},
)

_DROPPED_FIELDS = (
    ("count", "diameter", "section", "weight"),
    ("count", "diameter", "section"),
    ("weight",),
    *((name,) for name in SHARE_RULES),
)
"""An item's optional fields. Any field that is not dropped stays as it is through all later steps."""

_DIGITS = (1, 2, 3, 4, 6)
_SMALL = 30


class _ShrinkingEnded(Exception):
    """No trial or no time is left."""


def shrink_instance(
    instance: Instance,
    still_shows: Callable[[Instance], bool],
    seconds: float = math.inf,
    trials: int = MOST_TRIALS,
) -> Instance:
    """Return the simplest instance found for which ``still_shows`` is true, or else ``instance`` itself.

    The answer is the last instance that ``still_shows`` accepted, so a caller can keep what it learnt there.

    Args:
        instance: The instance to start from. It is not tested.
        still_shows: The test. It sees no instance twice. A ``SemifluidError`` counts as False, and its
            warnings are dropped.
        seconds: No trial starts after so many seconds.
        trials: The most instances to test.

    >>> from semifluid import Item
    >>> instance = Instance(Container(97, 1, 13), [Item(31, 62), Item(59, 590)])
    >>> found = shrink_instance(instance, lambda one: max(one.heights) > one.container.height / 2)
    >>> len(found.items), found.container.depth
    (1, Fraction(1, 1))
    """
    shrinker = _Shrinker(instance, still_shows, seconds, trials)
    with warnings.catch_warnings(action="ignore"), suppress(_ShrinkingEnded):
        shrinker.run()
    return shrinker.instance


class _Shrinker:
    def __init__(
        self, instance: Instance, still_shows: Callable[[Instance], bool], seconds: float, trials: int
    ) -> None:
        self.instance, self._still_shows, self._trials = instance, still_shows, trials
        self._name = f"{instance.name}-smallest"
        self._deadline = time.perf_counter() + seconds
        self._tried = {replace(instance, name=self._name)}

    def run(self) -> None:
        self._drop_features()
        self._leave_out()
        before = None
        while before is not self.instance:
            before = self.instance
            if not self.instance.whole:  # The sizes of whole tubes are not free.
                self._round_together(range(len(_numbers(self.instance))), _GRIDS)
                self._leave_out()
                self._round_by_kind()
                self._round_each()
            self._leave_out()

    def _accepts(self, make: Callable[[], Instance]) -> bool:
        """Keep an instance if it can be made, is new, and passes the test."""
        if time.perf_counter() >= self._deadline or len(self._tried) > self._trials:
            raise _ShrinkingEnded
        try:
            instance = replace(make(), name=self._name, notes=())
            if instance in self._tried:
                return False
            self._tried.add(instance)
            if not self._still_shows(instance):
                return False
        except SemifluidError:
            return False
        self.instance = instance
        return True

    def _drop_features(self) -> None:
        """Drop what the instance has beyond the paper's problem: related things together, then each."""
        for dropped in _DROPPED_RULES:
            self._accepts(partial(replace, self.instance, **dropped))
        self._accepts(lambda: self.instance.without_gaps)
        for names in _DROPPED_FIELDS:
            self._accepts(partial(_without_fields, self.instance, names))

    def _leave_out(self) -> None:
        self._leave_out_groups(len(self.instance.constraints), _with_constraints, least=0)
        self._leave_out_groups(len(self.instance.items), Instance.only_items, least=1)

    def _leave_out_groups(
        self, count: int, keeping: Callable[[Instance, Sequence[int]], Instance], least: int
    ) -> None:
        """Leave out ever smaller groups of so many constraints or items, down to the ``least`` number."""
        size = count
        while size:
            at = 0
            while at < count:
                kept = [index for index in range(count) if not at <= index < at + size]
                if len(kept) >= least and self._accepts(partial(keeping, self.instance, kept)):
                    count = len(kept)
                else:
                    at += size
            size = (size + 1) // 2 if size > 1 else 0

    def _round_together(self, places: range | set[int], grids: Sequence[int]) -> None:
        """Round the numbers at these places of ``_numbers``, to the coarsest grid that passes."""
        old = _numbers(self.instance)
        for steps in grids:
            for rounded in round, math.floor, math.ceil:  # A length that is rounded down fits where it did.
                new = _on_grid(self.instance, steps, rounded)
                numbers = [new[at] if at in places else old[at] for at in range(len(old))]
                simpler = _complexity(numbers) < _complexity(old)
                if simpler and self._accepts(partial(_with_numbers, self.instance, numbers)):
                    return

    def _round_by_kind(self) -> None:
        """Near misses need a fine grid for the lengths alone, and thin items for the heights alone."""
        end = 3 + 3 * len(self.instance.items)
        lengths, heights, values = {0, *range(3, end, 3)}, {2, *range(4, end, 3)}, {*range(5, end, 3)}
        for places in lengths, heights, values:
            self._round_together(places, _FINE_GRIDS)

    def _round_each(self) -> None:
        for at in range(len(_numbers(self.instance))):
            numbers = _numbers(self.instance)
            for number in _simpler(numbers[at]):
                if self._accepts(
                    partial(_with_numbers, self.instance, [*numbers[:at], number, *numbers[at + 1 :]])
                ):
                    break


def _without_fields(instance: Instance, names: Sequence[str]) -> Instance:
    dropped: dict[str, Any] = dict.fromkeys(names)
    return replace(instance, items=tuple(replace(item, **dropped) for item in instance.items))


def _with_constraints(instance: Instance, kept: Sequence[int]) -> Instance:
    return replace(instance, constraints=tuple(instance.constraints[index] for index in kept))


def _numbers(instance: Instance) -> list[Fraction]:
    """Return the container's sizes, each item's length, height and unit value, the constraints and gaps."""
    box = instance.container
    numbers = [box.depth, box.width, box.height]
    for item, height in zip(instance.items, instance.heights, strict=True):
        numbers += [item.length, height, item.unit_value]
    for one in instance.constraints:
        numbers += one.numbers
    return [*numbers, instance.clearance, instance.headroom]


def _with_numbers(instance: Instance, numbers: Sequence[Fraction]) -> Instance:
    """The inverse of ``_numbers``."""
    take = iter(numbers).__next__
    box, items = Container(take(), take(), take()), []
    for item in instance.items:
        length, height, unit_value = take(), take(), take()
        items.append(replace(item, length=length, volume=length * height * box.width, unit_value=unit_value))
    constraints = [with_numbers(one, take) for one in instance.constraints]
    return replace(
        instance,
        container=box,
        items=tuple(items),
        unit=None,
        constraints=tuple(constraints),
        clearance=take(),
        headroom=take(),
    )


def _on_grid(instance: Instance, steps: int, rounded: Callable[[Fraction], int]) -> list[Fraction]:
    """Return the numbers for a container of steps x 1 x steps. Each is whole, and zero only if it was."""

    def whole(number: Fraction, full: Fraction, how: Callable[[Fraction], int] = round) -> Fraction:
        return Fraction(how(number / full * steps) or (1 if number > 0 else -1)) if number else number

    box, dearest = instance.container, max((item.unit_value for item in instance.items), default=Fraction(0))
    numbers = [Fraction(steps), Fraction(1), Fraction(steps)]
    for item, height in zip(instance.items, instance.heights, strict=True):
        numbers += [
            whole(item.length, box.depth, rounded),
            whole(height, box.height),
            whole(item.unit_value, dearest),
        ]
    for one in instance.constraints:
        own = one.numbers
        numbers += [whole(number, max(map(abs, own))) for number in own]
    return [*numbers, whole(instance.clearance, box.depth), whole(instance.headroom, box.height)]


def _simpler(number: Fraction) -> Iterator[Fraction]:
    """Yield simpler numbers of the same sign, the simplest first."""
    size = abs(number)
    if not size:
        return
    options = {Fraction(whole) for whole in (1, 2, 3, size // 2, size // 1 - 1, size // 1) if whole > 0}
    for digits in _DIGITS:
        step = Fraction(10) ** (math.floor(math.log10(size)) + 1 - digits)
        options |= {math.floor(size / step) * step, math.ceil(size / step) * step}
    for option in sorted(options, key=lambda option: (_complexity([option]), option)):
        if option and _complexity([option]) < _complexity([size]):
            yield option if number > 0 else -option


def _complexity(numbers: Sequence[Fraction]) -> float:
    """The digits that it takes to write the numbers. A fraction is dearer than a small whole number."""
    return sum(
        _digits(abs(one.numerator)) + 2 * math.log10(one.denominator) + (one.denominator > 1)
        for one in numbers
    )


def _digits(whole: int) -> float:
    """Past the small numbers, trailing zeros are cheaper than other digits: 200 is simpler than 169."""
    digits = math.log10(whole + 1)
    if whole <= _SMALL:
        return digits
    while whole % 10 == 0:
        whole //= 10
    return digits + math.floor(math.log10(whole)) / 2
