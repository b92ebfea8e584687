"""What makes two instances the same problem, as text to digest. Names and units play no part."""

from .constraints import TERM_KINDS
from .instance import Instance
from .items import SHARE_RULES
from .support.numbers import fraction_text


def extra_lines(instance: Instance) -> str:
    """Return a line for each constraint, rule on a share and rule of loading. A plain instance has none.

    The digest of a certificate and the fingerprint of a campaign both end with these.
    """
    lines = []
    for constraint in instance.constraints:
        sides = ("none" if side is None else fraction_text(side) for side in (constraint.min, constraint.max))
        words = ["constraint", *sides]
        for kind, terms in constraint.terms_by_kind.items():
            words += [f"{TERM_KINDS[kind].digest_mark}{item}:{fraction_text(own)}" for item, own in terms]
        lines.append(" ".join(words))
    for name, shares in instance.share_rules.items():
        for index, share in shares.items():
            lines.append(f"{SHARE_RULES[name].digest_word} {index} {fraction_text(share)}")
    if instance.clearance or instance.headroom:
        lines.append(f"gaps {fraction_text(instance.clearance)} {fraction_text(instance.headroom)}")
    for item in instance.items if instance.whole else ():
        way = "staggered" if instance.staggered and item.diameter is not None else "square"
        lines.append(" ".join([way, str(item.count), *map(fraction_text, item.cell or ())]))
    if instance.mixed:
        lines.append("mixed")
    return "".join(f"{line}\n" for line in lines)
