"""Branching decisions.

The *spine* of a holder is its longest piece, the longest piece on that, and so on upwards. Beside each
piece of a spine is another holder. An *address* names a holder: 0 for the container, then a *step* for each
spine piece that one goes beside. Neighbouring classes may form a *block*. The step of a spine's first piece
in a block is that block's first class, and the step of any other piece is its own class.

A decision says that the spine at an address has a piece of some range of classes, or has none. With whole
tubes it may also say how many that piece holds, or how many are packed in all. With choices it may say
whether a lot is used.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .classes import Ints
from .kernels import inner, shared

Address = tuple[int, ...]
ANYWHERE: Address = ()
CONTAINER: Address = (0,)

Spines = dict[Address, list[tuple[int, int]]]
"""(class, units) of the pieces on each spine of a forest."""

LOW, HIGH, PRESENT, UNITS, ADDRESS_SIZE, ADDRESS = range(6)
"""The fields of a decision, as kernels read it."""


class CoreDecision(NamedTuple):
    """The spine at ``address`` has (or has no) piece of a class from ``low`` to ``high``.

    With ``units``, only a piece with at least so many units of its lot counts. At the address ``ANYWHERE``
    the units of all pieces of that lot count together. There, a decision without ``units`` is a choice: it
    says whether the lot of the index ``low`` is used.
    """

    address: Address
    low: int
    high: int
    present: bool
    units: int = 0

    @property
    def is_choice(self) -> bool:
        return not self.address and not self.units

    def opposite(self) -> "CoreDecision":
        return CoreDecision(self.address, self.low, self.high, not self.present, self.units)

    def is_obeyed_by(self, spines: Spines) -> bool:
        pieces = spines.get(self.address, ())
        return self.present == any(self.low <= c <= self.high and units >= self.units for c, units in pieces)


def is_used(lot: int) -> CoreDecision:
    return CoreDecision(ANYWHERE, lot, lot, True)


def answers_of(decisions: Iterable[CoreDecision]) -> dict[int, bool]:
    """Return whether each lot that the choices among these decisions name is used."""
    return {lot: present for address, lot, _, present, units in decisions if not address and not units}


def encoded(decisions: Iterable[CoreDecision]) -> Ints:
    """Return decisions end to end, for kernels."""
    numbers: list[int] = []
    for address, low, high, present, units in decisions:
        numbers += low, high, present, units, len(address)
        numbers += address
    return np.array(numbers, np.int64)


@inner
def after(codes: Ints, at: int) -> int:
    """Return where the next decision starts."""
    return at + ADDRESS + codes[at + ADDRESS_SIZE]


@shared
def step_of(block: Ints, below: int, c: int) -> int:
    """Return the step that leads beside a spine's piece of class c. It is on class ``below``, or on -1."""
    return block[c] if below < block[c] else c


@inner
def last_class(block: Ints, step: int) -> int:
    """Return the last class that a step's piece may have."""
    last = step
    while last + 1 < len(block) and block[last + 1] == step:
        last += 1
    return last
