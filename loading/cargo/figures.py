"""The figures of a load as text, for summaries, pictures and the sheet."""

import math
from fractions import Fraction

from semifluid.model import Instance, Packing
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import counted

from .weights import Weighing, has_weights, weigh

LAYER_ASSUMPTION = "A layer that is not full lies on top of its piece, spread evenly over the width."


def load_figures(packing: Packing, leftovers: bool = True) -> dict[str, str]:
    """Return what is known of the rules, the tubes, the weight, its centre and what is left over."""
    instance, figures, left = packing.instance, {}, []
    if instance.rules_text:
        figures["rules"] = instance.rules_text
    if instance.items and instance.whole:
        loaded, ordered = sum(packing.tubes), sum(item.count or 0 for item in instance.items)
        figures["tubes"] = f"{loaded} of {ordered}" if leftovers else str(loaded)
        left.append(counted(ordered - loaded, "tube"))
    if has_weights(instance):
        figures |= _weight_figures(packing)
        if (kilograms := _weight_left(packing)) is not None:
            left.append(f"{decimal_text(kilograms, 6)} kg")
    if left and leftovers:
        unpacked = sum(item.value for item in instance.items) - packing.value
        left.append(f"value {decimal_text(unpacked, 7)}")
        if any(share != 1 for share in packing.shares):
            figures["left over"] = ", ".join(left)
        elif not instance.left_out:
            figures["left over"] = "nothing"
    return figures


def _weight_figures(packing: Packing) -> dict[str, str]:
    instance, weighing = packing.instance, weigh(packing)
    figures = {"weight": f"{weight_text(weighing)} kg"}
    if weighing.unweighed:
        figures["weight"] += f", with {counted(weighing.unweighed, 'item')} of unknown weight"
    elif instance.payload is not None:
        figures["weight"] += f", of a payload of {decimal_text(instance.payload, 7)} kg"
    if weighing.centre:
        figures["centre"] = _centre_text(instance, *weighing.centre)
    return figures


def _weight_left(packing: Packing) -> Fraction | None:
    """Return the kilograms that are not packed, if all of that has a weight."""
    kilograms = Fraction(0)
    for item, share in zip(packing.instance.items, packing.shares, strict=True):
        if share != 1:
            if item.weight is None:
                return None
            kilograms += item.weight * (1 - share)
    return kilograms


def item_columns(packing: Packing, most: int | None) -> dict[str, list[str]]:
    """Return the tubes and the weight packed of the first so many items, as columns by their header."""
    instance, columns = packing.instance, {}
    items = instance.items[:most]
    if instance.whole:
        loaded = list(zip(items, packing.tubes, strict=False))
        columns["tubes"] = [f"{tubes} of {item.count}" for item, tubes in loaded]
        columns["left"] = [str((item.count or 0) - tubes) for item, tubes in loaded]
    if has_weights(instance):
        columns["weight (kg)"] = [
            "" if item.weight is None else decimal_text(item.weight * share, 6)
            for item, share in zip(items, packing.shares, strict=False)
        ]
    return columns


def weight_text(weighing: Weighing) -> str:
    """Return a load's kilograms."""
    kilograms = decimal_text(weighing.kilograms, 6)
    return f"at least {kilograms}" if weighing.unweighed else kilograms


def position_text(instance: Instance, position: Fraction | float) -> str:
    """Return a position as closely as one would measure it: to the fourth digit of the container's size."""
    size = min(instance.container.height, instance.container.depth)
    return decimal_text(round(Fraction(position), 3 - math.floor(math.log10(size))))


def _centre_text(instance: Instance, x: float, z: float) -> str:
    unit = f" {instance.unit}" if instance.unit else ""
    share = x / instance.container.depth
    along = f"{position_text(instance, x)}{unit} from the far wall ({share:.1%} of the depth)"
    return f"of gravity {along}, {position_text(instance, z)}{unit} above the floor"
