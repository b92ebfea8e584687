"""What makes two instances the same problem, as text to digest. Names and units play no part."""

from .instance import Instance
from .support.numbers import fraction_text


def extra_lines(instance: Instance) -> str:
    """Return a line for each constraint, least lot and rule of loading. A plain instance has none.

    The digest of a certificate and the fingerprint of a campaign both end with these.
    """
    lines = []
    for constraint in instance.constraints:
        sides = ("none" if side is None else fraction_text(side) for side in (constraint.min, constraint.max))
        terms = (f"{item}:{fraction_text(coefficient)}" for item, coefficient in constraint.terms)
        used = (f"u{item}:{fraction_text(coefficient)}" for item, coefficient in constraint.used_terms)
        lines.append(" ".join(["constraint", *sides, *terms, *used]))
    for index, item in enumerate(instance.items):
        if item.min_lot:
            lines.append(f"lot {index} {fraction_text(item.min_lot)}")
    if instance.clearance or instance.headroom:
        lines.append(f"gaps {fraction_text(instance.clearance)} {fraction_text(instance.headroom)}")
    for item in instance.items if instance.whole else ():
        way = "staggered" if instance.staggered and item.diameter is not None else "square"
        lines.append(" ".join([way, str(item.count), *map(fraction_text, item.cell or ())]))
    if instance.mixed:
        lines.append("mixed")
    return "".join(f"{line}\n" for line in lines)
