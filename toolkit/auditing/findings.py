"""What an audit finds: as data, as text and as files."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from semifluid.instances import instance_to_dict, packing_to_list, write
from semifluid.model import Instance, Item, Packing
from semifluid.model.claim import TOO_LOW
from semifluid.model.constraints import TERM_KINDS
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import OutputFolder
from semifluid.model.support.text import aligned, counted, printable
from semifluid.plots.figures import plot_side_by_side, save_figure

FORMAT, VERSION = "semifluid-audit", 2
"""Version 1 lacks ``failures``."""

INVALID = "invalid"
"""The side of a violation beside "too low" and "too high"."""

_SHOWN_ITEMS = 10
_SUFFIXES = (".json", ".packing.json", ".png")


@dataclass(frozen=True)
class Violation:
    """An instance on which a claim is refuted.

    Attributes:
        instance: The instance.
        bound: The claim: the number, or the model's bound if it is too low and else the model's value.
        packing: The best verified packing. It is None only if none is known to meet the constraints.
        side: "too low" if ``packing`` is worth more than the claim, "too high" if the claim is above
            ``proven``, and "invalid" if the model's decoded solution is no packing.
        proven: A proven upper bound on the optimum. It is minus infinity if there is no packing.
        reason: Why a decoded solution is invalid.
        shrunk: A violation of the same side on a smaller instance, if one was found.
        reference_value: With a ``reference``, the value of its solution, which a claim is too low for.
    """

    instance: Instance = field(repr=False)
    bound: Fraction | float
    packing: Packing | None = field(repr=False)
    side: str = TOO_LOW
    proven: float = math.inf
    reason: str = field(default="", repr=False)
    shrunk: "Violation | None" = field(default=None, repr=False)
    reference_value: float | None = field(default=None, repr=False)

    @property
    def value(self) -> Fraction | None:
        return None if self.packing is None else self.packing.value

    @property
    def smallest(self) -> Instance:
        """The simplest instance found that still shows the violation."""
        return (self.shrunk or self).instance

    @property
    def finding(self) -> str:
        """What is wrong, in one line."""
        if self.side == INVALID:
            return printable(self.reason, 1000)
        claim = "unbounded" if self.bound == math.inf else decimal_text(self.bound, 10)
        if self.side == TOO_LOW:
            said = (
                "the claim of no solution meets" if self.bound == -math.inf else f"the bound {claim} is below"
            )
            if self.reference_value is not None:
                return f"{said} the reference's solution of value {decimal_text(self.reference_value, 10)}"
            return f"{said} a packing of value {decimal_text(self.value or 0.0, 10)}"
        if self.proven < 0:
            return f"the claim is {claim}, but no packing meets the constraints"
        if self.value is not None and self.proven <= self.value * (1 + 1e-8):
            return f"the claim {claim} is above the optimum {decimal_text(self.value, 8)}"
        return f"the claim {claim} is above the proven bound {decimal_text(self.proven, 10)}"

    def explain(self) -> str:
        """Return the finding, then the smallest instance and what is wrong on it."""
        small = self.shrunk or self
        return explanation(str(self), small.instance, [] if small is self else [small.finding])

    def to_dict(self) -> dict[str, Any]:
        """Return the violation for JSON, with the smallest instance in the form of its file."""
        small = self.shrunk or self
        packing = None if small.packing is None else packing_to_list(small.packing)
        smallest = {**small._figures(), "instance": instance_to_dict(small.instance), "packing": packing}
        return {"instance": self.instance.name, "side": self.side, **self._figures(), "smallest": smallest}

    def _figures(self) -> dict[str, Any]:
        numbers: dict[str, Any] = {"claim": self.bound, "value": self.value, "proven": self.proven}
        figures = {name: _finite(number) for name, number in numbers.items()}
        return {**figures, "finding": self.finding}

    def __str__(self) -> str:
        return f"{printable(self.instance.name)}: {self.finding}"


@dataclass(frozen=True)
class Audit:
    """What an audit found.

    Attributes:
        checked: The number of instances.
        violations: The refuted claims.
        errors: (instance name, message) where the function gave no claim, or no method gave a reference.
        undecided: The instances on which the claim is neither refuted nor confirmed.
        failures: Those of the errors in which a solver or one of our methods broke off.
        inputs: The files that were read, which ``save`` leaves alone.
    """

    checked: int
    violations: tuple[Violation, ...]
    errors: tuple[tuple[str, str], ...]
    undecided: tuple[str, ...]
    failures: tuple[tuple[str, str], ...] = ()
    inputs: tuple[PathLike, ...] = field(default=(), compare=False, repr=False)

    @property
    def passed(self) -> bool:
        """Whether the claim is confirmed on some instance, and there are no violations and no errors."""
        return not self.violations and not self.errors and len(self.undecided) < self.checked

    def save(self, folder: PathLike) -> list[Path]:
        """Write each violation's smallest instance, with its best packing as JSON and as a picture.

        Args:
            folder: Where to write NAME.json, NAME.packing.json and NAME.png. It is made if need be.
                Those of an earlier audit are replaced or removed, and no other file is touched.
        """
        examples = []
        for small in (violation.shrunk or violation for violation in self.violations):
            value = "-" if small.value is None else decimal_text(small.value, 7)
            title = f"value {value}, claimed {decimal_text(small.bound, 7)}: {small.side}"
            examples.append((small.instance, small.packing, title))
        return save_examples(audit_folder(folder, self.inputs), examples)

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "checked": self.checked,
            "passed": self.passed,
            "violations": [violation.to_dict() for violation in self.violations],
            "errors": [{"instance": name, "error": message} for name, message in self.errors],
            "undecided": list(self.undecided),
            "failures": [{"instance": name, "failure": cause} for name, cause in self.failures],
        }

    def __str__(self) -> str:
        explanations = [violation.explain() for violation in self.violations]
        return "\n".join(summary_lines(self.checked, explanations, self.errors, self.undecided))


def summary_lines(
    checked: int, explanations: Sequence[str], errors: Sequence[tuple[str, str]], undecided: Sequence[str]
) -> list[str]:
    """Return the counts of an audit, then its violations and errors."""
    counts = f"{len(explanations)} violated, {len(errors)} failed, {len(undecided)} undecided"
    lines = [f"{counted(checked, 'instance')}: {counts}", *explanations]
    lines += [printable(f"{name}: {message}", 1000) for name, message in errors]
    if len(undecided) == checked:
        lines.append("No instance is decided, so the audit does not pass.")
    return lines


def explanation(finding: str, smallest: Instance, on_smallest: Sequence[str]) -> str:
    """Return a finding, then the smallest instance and what is wrong on it."""
    title = f"smallest: {counted(len(smallest.items), 'item')}, container {smallest.container_text}"
    lines = [", ".join([title, *_rules(smallest)]), *_item_lines(smallest), *on_smallest]
    return "\n".join([finding, *(f"  {line}" for line in lines)])


def audit_folder(folder: PathLike, inputs: Iterable[PathLike] = ()) -> OutputFolder:
    """Make the folder for an audit's examples."""
    return OutputFolder(folder, "audit", inputs)


def save_examples(
    folder: OutputFolder, examples: Iterable[tuple[Instance, Packing | None, str]]
) -> list[Path]:
    """Write each instance, with its packing as JSON and as a picture under the given title."""
    taken: set[str] = set()
    for instance, packing, title in examples:
        stem = re.sub(r"[^\w.-]+", "_", instance.name).strip(".")[:100] or "instance"
        while any((stem + end).lower() in taken or not folder.is_free(stem + end) for end in _SUFFIXES):
            stem += "_"
        taken.update((stem + end).lower() for end in _SUFFIXES)
        folder.write(f"{stem}.json", partial(write, instance))
        if packing is not None:
            folder.write(f"{stem}.packing.json", partial(write, packing))
            folder.write(f"{stem}.png", partial(save_figure, plot_side_by_side([packing], [title])))
    folder.remove_stale()
    return folder.written


def _finite(number: Fraction | float | None) -> float | None:
    return None if number is None or not -1e300 <= number <= 1e300 else float(number)


def _rules(instance: Instance) -> list[str]:
    """Return what an instance adds to the paper's problem, constraints aside."""
    switches = {"whole tubes": instance.whole, "staggered": instance.staggered, "mixed": instance.mixed}
    gaps = {"clearance": instance.clearance, "headroom": instance.headroom}
    rules = [name for name, is_on in switches.items() if is_on]
    return rules + [f"{name} {decimal_text(size)}" for name, size in gaps.items() if size]


def _tubes(item: Item) -> str:
    if item.diameter is not None:
        return f"{item.count} of diameter {decimal_text(item.diameter)}"
    return f"{item.count} of {' x '.join(map(decimal_text, item.section or ()))}"


def _item_lines(instance: Instance) -> list[str]:
    if not 0 < len(instance.items) <= _SHOWN_ITEMS:
        return []
    rows = [["item", "length", "height", "volume", "unit value"]]
    for index, (item, height) in enumerate(zip(instance.items, instance.heights, strict=True)):
        rows.append([str(index), *map(decimal_text, (item.length, height, item.volume, item.unit_value))])
    if instance.whole:
        for row, tubes in zip(rows, ["tubes", *map(_tubes, instance.items)], strict=True):
            row.append(tubes)
    for name in instance.share_rules:
        shares = (decimal_text(getattr(item, name)) for item in instance.items)
        for row, share in zip(rows, [SHARE_RULES[name].title, *shares], strict=True):
            row.append(share)
    lines = aligned(rows, ">" * len(rows[0]))
    for constraint in instance.constraints[:_SHOWN_ITEMS]:
        parts = [(TERM_KINDS[kind].variable, part) for kind, part in constraint.terms_by_kind.items()]
        terms = " + ".join(f"{decimal_text(own)} {of}[{item}]" for of, part in parts for item, own in part)
        least = "" if constraint.min is None else f"{decimal_text(constraint.min)} <= "
        most = "" if constraint.max is None else f" <= {decimal_text(constraint.max)}"
        lines.append(f"{printable(constraint.name or '', 40)}: {least}{terms or 0}{most}")
    return lines
