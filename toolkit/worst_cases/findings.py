"""What the search finds: as data, as text, as a picture and as files."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semifluid.instances import instance_to_dict, packing_to_list, write
from semifluid.instances.formats.json_text import json_text
from semifluid.model import Instance, Packing, Status
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.numbers import decimal_text, fraction_text
from semifluid.model.support.outputs import OutputFolder
from semifluid.model.support.text import aligned, counted, printable
from semifluid.plots.figures import plot_side_by_side, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, VERSION = "semifluid-worst-case", 1

FILES = ("worst-case.json", "instance.json", "method.packing.json", "best.packing.json", "worst-case.png")


@dataclass(frozen=True)
class WorstCase:
    """The worst instance found for a method or a bound.

    Attributes:
        method: The name of the method or bound.
        instance: The instance. After a failure it is one on which the method fails.
        ratio: The method's value over the optimum, or the optimum over the bound, and 0 after a failure.
            If the optimum is not proven, the true ratio is at most this.
        packing: The method's verified packing, or None for a bound.
        bound: The bound's value, or None for a method.
        best: The best verified packing.
        proven: Whether a certificate, checked in exact arithmetic, proves ``best`` optimal.
        cut_short: Whether a limit ended the method's run on this instance.
        failure: Why the method gave no valid answer on the instance, or None.
        before_failure: The worst case found before that failure, if any.
        trials: The instances tried by the search, without those for shrinking.
        seconds: Wall time, compiling aside.
        status: ``complete`` at the limit of trials or at a failure, ``time_limit``, ``interrupted``, or
            ``truncated`` if a trial could not be run.
    """

    method: str
    instance: Instance = field(repr=False)
    ratio: float
    packing: Packing | None = field(default=None, repr=False)
    bound: Fraction | None = field(default=None, repr=False)
    best: Packing | None = field(default=None, repr=False)
    proven: bool = False
    cut_short: bool = field(default=False, repr=False)
    failure: str | None = None
    before_failure: "WorstCase | None" = field(default=None, repr=False)
    trials: int = 0
    seconds: float = field(default=0.0, compare=False, repr=False)
    status: Status = Status.COMPLETE

    @property
    def value(self) -> Fraction | None:
        """The value of the method's packing, or the bound."""
        return self.bound if self.packing is None else self.packing.value

    @property
    def optimum(self) -> Fraction | None:
        """The value of ``best``."""
        return None if self.best is None else self.best.value

    @property
    def gap(self) -> float:
        """1 - ratio: the method's loss, or the bound's gap."""
        return 1 - self.ratio

    def plot(self) -> "Figure":
        """Return a figure of the method's packing beside the best. A bound or a failure has only the best."""
        best = "optimum" if self.proven else "best found"
        panels = [
            (packing, f"{printable(label, 40)}: {decimal_text(packing.value, 7)}")
            for label, packing in ((self.method, self.packing), (best, self.best))
            if packing is not None
        ]
        if not panels:
            panels = [(Packing(self.instance), "no packing")]
        title = printable(self._headline(), 90)
        return plot_side_by_side([one for one, _ in panels], [text for _, text in panels], title)

    def save(self, folder: PathLike) -> list[Path]:
        """Write the instance, the packings, this result and its picture.

        Args:
            folder: Where to write instance.json, method.packing.json, best.packing.json, worst-case.json and
                worst-case.png. It is made if need be. Those of an earlier search are replaced or removed.

        Raises:
            InputError: A file cannot be written, or has one of these names and is not from a search.
        """
        files = worst_case_folder(folder)
        files.write("worst-case.json", lambda path: write_text(path, json_text(self.to_dict())))
        files.write("instance.json", partial(write, self.instance))
        for name, packing in ("method.packing.json", self.packing), ("best.packing.json", self.best):
            if packing is not None:
                files.write(name, partial(write, packing))
        files.write("worst-case.png", partial(save_figure, self.plot()))
        files.remove_stale()
        return files.written

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document. The instance and the packings have the form of their files."""
        document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "status": str(self.status)}
        for name in ("method", "ratio", "proven", "cut_short", "failure", "trials", "seconds"):
            document[name] = getattr(self, name)
        for name, number in ("value", self.value), ("optimum", self.optimum):
            document[name] = None if number is None else float(number)
            document[f"{name}_exact"] = None if number is None else fraction_text(number)
        document["instance"] = instance_to_dict(self.instance)
        for name, packing in ("packing", self.packing), ("best", self.best):
            document[name] = None if packing is None else packing_to_list(packing)
        document["before_failure"] = self.before_failure and self.before_failure.to_dict()
        return document

    def __str__(self) -> str:
        instance = self.instance
        rows = [["item", "length", "height", "unit value"]]
        for index, (item, height) in enumerate(zip(instance.items, instance.heights, strict=True)):
            rows.append([str(index), *map(decimal_text, (item.length, height, item.unit_value))])
        lines = [
            printable(self._headline(), 1000),
            f"container {instance.container_text}",
            *aligned(rows, ">>>>"),
        ]
        if self.failure is None:
            own = "bound" if self.packing is None else "value"
            best = "optimum {} (certified)" if self.proven else "best packing {} (not certified as optimal)"
            lines.append(
                f"{own} {decimal_text(self.value or 0.0)}, {best.format(decimal_text(self.optimum or 0.0))}"
            )
        if self.cut_short:
            lines.append(f"a limit ended the run of {printable(self.method)} on this instance")
        if self.before_failure is not None:
            lines.append(f"until then the worst ratio was {self.before_failure.ratio:.4g}")
        ending = ", interrupted" if self.status is Status.INTERRUPTED else ""
        return "\n".join([*lines, f"{counted(self.trials, 'trial')} in {self.seconds:.1f} s{ending}"])

    def _headline(self) -> str:
        if self.failure is not None:
            return f"failure: {self.failure}"
        share = f"{'' if self.proven else 'at most '}{self.ratio:.4g}"
        if self.packing is None:
            return f"the optimum is {share} of the bound {self.method}"
        return f"{self.method} reaches {share} of the optimum"


def worst_case_folder(folder: PathLike) -> OutputFolder:
    """Make the folder for a search's files. Raises ``InputError`` if other files have their names."""
    files = OutputFolder(folder, "worst-case")
    files.check(FILES)
    return files
