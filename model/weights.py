"""What a load weighs, where its weight lies, and what limits it."""

from fractions import Fraction

from .instance import Instance


def payload_of(instance: Instance) -> Fraction | None:
    """Return the most kilograms that the constraints allow in a container, if one is on the weights.

    Its coefficients may be the weights in any unit.
    """
    weights = {index: item.weight for index, item in enumerate(instance.items) if item.weight}
    limits = []
    for constraint in instance.constraints:
        if constraint.max is not None and dict(constraint.terms).keys() == weights.keys():
            ratios = {weights[index] / coefficient for index, coefficient in constraint.terms}
            if len(ratios) == 1 and (ratio := ratios.pop()) > 0:
                limits.append(constraint.max * ratio)
    return min(limits, default=None)
