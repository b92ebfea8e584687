"""An instance's numbers as a forest uses them, and the check of an index."""

from array import array
from fractions import Fraction
from math import lcm
from numbers import Integral
from typing import Any

from semifluid.model import InputError, Instance
from semifluid.model.problem import lower
from semifluid.model.support.numbers import quote

Length = Any
"""An exact length: a whole number of some unit, or a ``Fraction`` where that unit would be too fine."""

_FINEST = 2**256


class ForestSizes:
    """Lengths are exact, with any clearance. Heights are floats, as shares of the room under the ceiling.

    ``wholes`` has the height of each item as one piece, and ``rates`` its value for a height of 1.
    """

    def __init__(self, instance: Instance, who: str) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"{who} needs an Instance, not {type(instance).__name__}")
        self.problem = problem = lower(instance)
        problem.require((), who, "give it a fluid instance without further rules")
        box = problem.container
        self.instance, self.ceiling = instance, float(box.height)
        self.wholes = array("d", [float(height / box.height) for height in problem.heights])
        section = box.width * box.height
        self.rates = array("d", [float(item.unit_value * item.length * section) for item in problem.items])
        lengths = [box.depth, instance.clearance, *(item.length for item in problem.items)]
        self._units, exact = _in_common_units(lengths)
        self.depth, self.clearance, *self.lengths = exact

    def free_depth(self, spare: Length) -> float:
        """Return the greatest length, as the instance gives lengths, that fits in a spare depth."""
        return float((spare - self.clearance) / self._units)

    def checked_item(self, item: object) -> int:
        return checked_index(item, len(self.lengths), "item")


def checked_index(index: Any, count: int, what: str) -> int:
    if type(index) is not int and (isinstance(index, bool) or not isinstance(index, Integral)):
        raise InputError(f"{quote(index)} is no {what}: give its index, as a whole number")
    number = int(index)
    if not 0 <= number < count:
        raise InputError(f"there is no {what} {number}: there are {count}, numbered from 0")
    return number


def _in_common_units(lengths: list[Fraction]) -> tuple[int, list[Length]]:
    """Return the number of units in a length of 1, and the lengths in them."""
    units = 1
    for length in lengths:
        units = lcm(units, length.denominator)
        if units > _FINEST:
            return 1, lengths
    return units, [length.numerator * (units // length.denominator) for length in lengths]
