"""What an audit finds: as data, as text and as files."""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from semifluid.instances import instance_to_dict, packing_to_list, write
from semifluid.model import InputError, Instance, Packing
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import aligned, counted, printable
from semifluid.plots.figures import plot_side_by_side, save_figure

FORMAT, VERSION = "semifluid-audit", 1
TOO_LOW, TOO_HIGH, INVALID = "too low", "too high", "invalid"

_SHOWN_ITEMS = 10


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
    """

    instance: Instance = field(repr=False)
    bound: Fraction | float
    packing: Packing | None = field(repr=False)
    side: str = TOO_LOW
    proven: float = math.inf
    reason: str = field(default="", repr=False)
    shrunk: "Violation | None" = field(default=None, repr=False)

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
        claim = decimal_text(self.bound, 10)
        if self.side == TOO_LOW:
            said = (
                "the claim of no solution meets" if self.bound == -math.inf else f"the bound {claim} is below"
            )
            return f"{said} a packing of value {decimal_text(self.value or 0.0, 10)}"
        if self.proven < 0:
            return f"the claim is {claim}, but no packing meets the constraints"
        if self.value is not None and self.proven <= self.value * (1 + 1e-8):
            return f"the claim {claim} is above the optimum {decimal_text(self.value, 8)}"
        return f"the claim {claim} is above the proven bound {decimal_text(self.proven, 10)}"

    def explain(self) -> str:
        """Return the finding, then the smallest instance and what is wrong on it."""
        small = self.shrunk or self
        instance = small.instance
        title = f"smallest: {counted(len(instance.items), 'item')}, container {instance.container_text}"
        lines = [title, *_item_lines(instance), *[small.finding] * (small is not self)]
        return "\n".join([str(self), *(f"  {line}" for line in lines)])

    def to_dict(self) -> dict[str, Any]:
        """Return the violation for JSON, with the smallest instance in the form of its file."""
        small = self.shrunk or self
        packing = None if small.packing is None else packing_to_list(small.packing)
        smallest = {**small._figures(), "instance": instance_to_dict(small.instance), "packing": packing}
        return {"instance": self.instance.name, "side": self.side, **self._figures(), "smallest": smallest}

    def _figures(self) -> dict[str, Any]:
        numbers: dict[str, Any] = {"claim": self.bound, "value": self.value, "proven": self.proven}
        return {
            name: None if number is None or abs(number) > 1e300 else float(number)
            for name, number in numbers.items()
        } | {"finding": self.finding}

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
    """

    checked: int
    violations: tuple[Violation, ...]
    errors: tuple[tuple[str, str], ...]
    undecided: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.violations and not self.errors

    def save(self, folder: PathLike) -> list[Path]:
        """Write each violation's smallest instance, with its best packing as JSON and as a picture.

        Args:
            folder: Where to write NAME.json, NAME.packing.json and NAME.png. It is made if need be.

        Returns:
            The files written.

        Raises:
            InputError: A file cannot be written.
        """
        folder, paths, taken = make_folder(folder), [], set()
        for violation in self.violations:
            small = violation.shrunk or violation
            stem = re.sub(r"[^\w.-]+", "_", small.instance.name).strip(".")[:100] or "instance"
            while stem.lower() in taken:
                stem += "_"
            taken.add(stem.lower())
            paths.append(folder / f"{stem}.json")
            write(small.instance, paths[-1])
            if small.packing is not None:
                paths += [folder / f"{stem}.packing.json", folder / f"{stem}.png"]
                write(small.packing, paths[-2])
                title = (
                    f"value {decimal_text(small.packing.value, 7)}, claimed {decimal_text(small.bound, 7)}"
                )
                save_figure(plot_side_by_side([small.packing], [f"{title}: {small.side}"]), paths[-1])
        return paths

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
        }

    def __str__(self) -> str:
        counts = (
            f"{len(self.violations)} violated, {len(self.errors)} failed, {len(self.undecided)} undecided"
        )
        errors = (printable(f"{name}: {message}", 1000) for name, message in self.errors)
        violations = (violation.explain() for violation in self.violations)
        return "\n".join([f"{counted(self.checked, 'instance')}: {counts}", *violations, *errors])


def make_folder(folder: PathLike) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    return Path(folder)


def _item_lines(instance: Instance) -> list[str]:
    if not 0 < len(instance.items) <= _SHOWN_ITEMS:
        return []
    rows = [["item", "length", "height", "volume", "unit value"]]
    for index, (item, height) in enumerate(zip(instance.items, instance.heights, strict=True)):
        rows.append([str(index), *map(decimal_text, (item.length, height, item.volume, item.unit_value))])
    lines = aligned(rows, ">>>>>")
    for constraint in instance.constraints[:_SHOWN_ITEMS]:
        terms = " + ".join(f"{decimal_text(number)} share[{item}]" for item, number in constraint.terms)
        least = "" if constraint.min is None else f"{decimal_text(constraint.min)} <= "
        most = "" if constraint.max is None else f" <= {decimal_text(constraint.max)}"
        lines.append(f"{printable(constraint.name or '', 40)}: {least}{terms or 0}{most}")
    return lines
