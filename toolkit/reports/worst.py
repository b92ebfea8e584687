"""Where each method loses most."""

from collections.abc import Sequence
from dataclasses import dataclass

from .entries import Entry
from .markup import Cell, Table
from .measures import finite, mean, packing_loss, reaches
from .study import Case, Study

DEFAULT_WORST = 3


@dataclass(frozen=True)
class Miss:
    """An instance on which a method falls short of the best known packing, by ``loss`` per cent."""

    case: Case
    label: str
    loss: float

    @property
    def run(self) -> Entry:
        """The run to show: of several seeds, the worst."""
        packed = (run for run in self.case.runs_of(self.label) if run.value is not None)
        return min(packed, key=lambda run: run.worth)


def worst_instances(study: Study, count: int) -> list[Miss]:
    """Return up to ``count`` misses of each method, the worst first.

    They go by the best known packing, so that an instance is never here for its weak bound.
    """
    misses = []
    for label in study.packing_labels:
        own = []
        for case in study.cases:
            entry = case.runs.get(label)
            if entry is not None and entry.value is not None and not reaches(entry, case.value):
                own.append(Miss(case, label, mean(packing_loss, [case], label) or 0.0))
        misses += sorted(own, key=lambda miss: -miss.loss)[:count]
    return misses


def worst_table(study: Study, misses: Sequence[Miss]) -> Table:
    header = ["method", "instance", "items", "value", "best value", "closed", "loss, %"]
    rows: list[list[Cell]] = []
    for miss in misses:
        case = miss.case
        figures = [float(case.runs[miss.label].worth), finite(case.value)]
        rows.append([miss.label, case.name, case.items, *figures, "yes" if case.closed else "no", miss.loss])
        if study.grouped_by != "items":
            rows[-1].append(case.feature)
    if study.grouped_by != "items":
        header.append(study.grouped_by)
    note = (
        "Each method's greatest losses against the best known packing, which is optimal where the instance "
        "is closed. With several seeds, the value is their mean. An instance without any packing is left out."
    )
    digits = {"value": ".7g", "best value": ".7g", "loss, %": ".3f", study.grouped_by: ".3g"}
    return Table("Worst instances", note, header, rows, digits, keys=2)
