"""Packing everything: the search with values set aside, up to the first layout that leaves nothing."""

from typing import NamedTuple

from semifluid.colgen.classes import length_classes
from semifluid.colgen.packings.layout import packings_of
from semifluid.model import Instance, Packing, Run
from semifluid.model.merging import merge_lengths

from .search import Search

_SHORTFALL = 2e-7
"""A layout is taken to hold everything when it lacks less than this share. The exact packing decides."""


class Answer(NamedTuple):
    """The packings if some were found, or else whether it is proven that there are none."""

    packings: list[Packing] | None
    impossible: bool
    nodes: int


def pack_everything(instance: Instance, containers: int, run: Run) -> Answer:
    """Decide whether so many containers can hold all the items. Each is a holder at the search's root."""
    merged = merge_lengths(instance)
    classes, total = length_classes(merged.instance, containers), len(merged.members)
    if classes.left_out or not classes.items:
        return Answer(None, False, 0)
    target = total / float(classes.value_unit) * (1 - _SHORTFALL)
    search = Search(classes, run, _SHORTFALL / 2, target=target)
    search.solve()
    if search.best.value > target:
        packings = packings_of(classes, search.best, run.stop_reason)
        if packings is not None and sum(packing.value for packing in packings) == total:
            return Answer(merged.shared_out(packings), False, search.nodes)
    return Answer(None, classes.to_bound(search.bound) < total, search.nodes)
