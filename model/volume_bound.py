"""The paper's bound, which ignores shapes."""

from fractions import Fraction

from .instance import Instance


def volume_bound(instance: Instance) -> Fraction:
    """Fill the container's volume with the items that fit in it, by falling unit value.

    Args:
        instance: The instance. It keeps the answer, so a second call costs nothing.

    Returns:
        An exact upper bound on the value of any packing.
    """
    kept = vars(instance)
    if "_volume_bound" not in kept:
        kept["_volume_bound"] = _fill(instance)
    return kept["_volume_bound"]


def _fill(instance: Instance) -> Fraction:
    room, value = instance.container.volume, Fraction(0)
    for item in sorted(instance.items, key=lambda item: item.unit_value, reverse=True):
        if item.length <= instance.container.depth:
            taken = min(room, item.volume)
            room -= taken
            value += taken * item.unit_value
            if room == 0:
                break
    return value
