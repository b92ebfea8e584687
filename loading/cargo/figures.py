"""The figures of a load as text, for summaries, pictures and the sheet."""

import math
from fractions import Fraction

from semifluid.model import Instance, Packing
from semifluid.model.container_types import payload_of
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import counted

from .weights import Weighing, has_weights, packed_shares, weigh

TUBE_CAVEAT = "Tube counts are rounded down. The fluid model only approximates real tubes."
LAYER_ASSUMPTION = "A layer that is not full lies on top of its piece, spread evenly over the width."


def load_figures(packing: Packing, leftovers: bool = True) -> dict[str, str]:
    """Return what is known of the rules, the tubes, the weight, its centre and what is left over."""
    instance, figures, left = packing.instance, {}, []
    if rules := rules_text(instance):
        figures["rules"] = rules
    if instance.items and all(item.count is not None for item in instance.items):
        loaded, ordered = sum(tubes_packed(packing)), sum(item.count or 0 for item in instance.items)
        about = "about " * (not instance.whole)
        figures["tubes"] = f"{about}{loaded}" + f" of {ordered}" * leftovers
        left.append(about + counted(ordered - loaded, "tube"))
    if has_weights(instance):
        weighing, payload = weigh(packing), payload_of(instance)
        figures["weight"] = f"{weight_text(weighing)} kg"
        if weighing.unweighed:
            figures["weight"] += f", with {counted(weighing.unweighed, 'item')} of unknown weight"
        elif payload is not None:
            figures["weight"] += f", of a payload of {decimal_text(payload, 7)} kg"
        if weighing.centre:
            figures["centre"] = _centre_text(instance, *weighing.centre)
        rest = [(item.weight, 1 - share) for item, share in zip(instance.items, packing.shares, strict=True)]
        if all(weight is not None for weight, share in rest if share):
            left.append(f"{decimal_text(sum(weight * share for weight, share in rest if weight), 6)} kg")
    if left and leftovers:
        unpacked = sum(item.value for item in instance.items) - packing.value
        everything = all(share == 1 for share in packing.shares)
        figures["left over"] = (
            "nothing" if everything else ", ".join([*left, f"value {decimal_text(unpacked, 7)}"])
        )
    return figures


def rules_text(instance: Instance) -> str:
    """Return the rules that an instance adds to the fluid model, if any."""
    rules = []
    if instance.whole:
        rules.append(f"whole tubes in square{' or staggered' * instance.staggered} layers")
    if instance.mixed:
        rules.append("items may share a layer")
    for name, gap in (("clearance", instance.clearance), ("headroom", instance.headroom)):
        if gap:
            rules.append(f"{name} {decimal_text(gap, 6)} {instance.unit or ''}".rstrip())
    return ", ".join(rules)


def tubes_packed(packing: Packing) -> list[int]:
    """Return the tubes packed of each item, rounded down. An item without a count has none."""
    items = packing.instance.items
    tubes = [0 if item.volume else item.count or 0 for item in items]
    for index, share in packed_shares(packing).items():
        tubes[index] = math.floor((items[index].count or 0) * share)
    return tubes


def has_fluid_tubes(instance: Instance) -> bool:
    """Say whether tubes are counted that the model takes for fluids."""
    return not instance.whole and any(item.count is not None for item in instance.items)


def weight_text(weighing: Weighing) -> str:
    """Return a load's kilograms."""
    return "at least " * bool(weighing.unweighed) + decimal_text(weighing.kilograms, 6)


def position_text(instance: Instance, position: Fraction | float) -> str:
    """Return a position as closely as one would measure it: to the fourth digit of the container's size."""
    size = min(instance.container.height, instance.container.depth)
    return decimal_text(round(Fraction(position), 3 - math.floor(math.log10(size))))


def _centre_text(instance: Instance, x: float, z: float) -> str:
    unit = f" {instance.unit}" if instance.unit else ""
    share = x / instance.container.depth
    along = f"{position_text(instance, x)}{unit} from the far wall ({share:.1%} of the depth)"
    return f"of gravity {along}, {position_text(instance, z)}{unit} above the floor"
