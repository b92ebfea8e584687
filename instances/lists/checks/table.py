"""The checks of a list. To add one, write a function that yields a place and a doubt, and enter it here."""

from collections.abc import Callable

from semifluid.instances.doubts import Doubts, Findings
from semifluid.instances.lists.strict.reader import ListReading

from . import plausibility, shapes, texts, unused_columns

Check = Callable[[ListReading], Findings]

CHECKS: tuple[Check, ...] = (
    unused_columns.values_not_found,
    unused_columns.columns_that_may_matter,
    texts.name_states_another_section,
    texts.packs,
    texts.volume_of_material,
    shapes.other_shape_beside_diameter,
    shapes.other_shape_nearby,
    shapes.open_profiles,
    shapes.bent_by_code,
    shapes.not_straight,
    texts.goes_by_bore,
    texts.nominal_diameters,
    plausibility.odd_sizes,
    plausibility.value_ignores_count,
    plausibility.net_amounts,
    plausibility.worthless,
    plausibility.metric_weight_beside_feet,
    plausibility.odd_weights,
)

JSON_CHECKS: tuple[Check, ...] = (unused_columns.unknown_keys, unused_columns.values_not_found)
"""For the items of a JSON instance, whose sizes may be anything."""


def run_checks(reading: ListReading, doubts: Doubts) -> None:
    """Add the doubts about a list that has no faults. Those of one check about rows make one warning."""
    for check in JSON_CHECKS if reading.sheet.only_items else CHECKS:
        for place, message in check(reading) if reading.items else ():
            doubts.add(message, place, check if place else None)
