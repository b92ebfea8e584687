"""The paper's bound, which ignores shapes."""

from fractions import Fraction

from .instance import Instance, Item


def volume_bound(instance: Instance) -> Fraction:
    """Fill the container's volume with the items that fit in it, by falling unit value.

    Args:
        instance: The instance. It keeps the answer, so a second call costs nothing.

    Returns:
        An exact upper bound on the value of any packing. It takes no account of constraints, which can only
        lower the optimum.
    """
    kept = vars(instance)
    if "_volume_bound" not in kept:
        kept["_volume_bound"] = _fill(instance.without_gaps)
    return kept["_volume_bound"]


def _fill(instance: Instance) -> Fraction:
    def by_cells(item: Item) -> Item:
        """A whole tube takes at least its cell, or in grooves 0.866 of it, whatever volume is stated."""
        assert item.cell is not None and item.count is not None
        share = Fraction("0.866") if instance.staggered and item.diameter is not None else 1
        volume = item.count * item.length * item.cell[0] * item.cell[1] * share
        return Item(item.length, volume, item.value / volume if volume else 0)

    room, value = instance.container.volume, Fraction(0)
    items = map(by_cells, instance.items) if instance.whole else instance.items
    for item in sorted(items, key=lambda item: item.unit_value, reverse=True):
        if item.length <= instance.container.depth:
            taken = min(room, item.volume)
            room -= taken
            value += taken * item.unit_value
            if room == 0:
                break
    return value
