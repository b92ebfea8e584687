"""The search for a counter-example: find one, shrink it, and report each step.

``audit`` and ``audit_cuts`` try given and tiny instances in turn. ``worst_case`` finds its own by annealing.
"""

import os
import random
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from semifluid.model import Container, InputError, Instance, Item, Run, SemifluidWarning
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.text import counted, printable
from semifluid.sources import Sources, input_files, read_all

from .cut_findings import CutAudit, CutViolation
from .findings import Audit, Violation
from .shrinking import MOST_TRIALS, shrink_instance

MOST_ERRORS = 5
"""A search ends when the function has failed on so many of its tiny instances."""

_DEPTHS = (4, 6, 6, 8, 9, 10, 12, 12)


class Finding(Protocol):
    """Something wrong, and the instance that shows it."""

    @property
    def instance(self) -> Instance: ...


F = TypeVar("F", bound=Finding)
A = TypeVar("A", bound=Audit | CutAudit)


class CounterExampleSearch(ABC, Generic[F]):
    """A subclass says how to find a counter-example, and whether a simpler instance is still one."""

    def run(self) -> None:
        """Ctrl-C raises ``KeyboardInterrupt``, and all that was found until then has been kept."""
        for finding in self.find():
            self._shrink(finding)

    def _shrink(self, finding: F) -> None:
        seconds, trials = self.limits_of_shrinking()
        deadline = time.perf_counter() + seconds

        def still_shows(simpler: Instance) -> bool:
            smaller = self.find_again(finding, simpler, max(0.0, deadline - time.perf_counter()))
            if smaller is not None:
                self.keep_smaller(smaller)
            return smaller is not None

        shrink_instance(finding.instance, still_shows, seconds, trials)

    @abstractmethod
    def find(self) -> Iterator[F]:
        """Try instances, keep what they show, and yield each finding that is to be shrunk."""

    @abstractmethod
    def limits_of_shrinking(self) -> tuple[float, int]:
        """Return the seconds and the trials for shrinking the last finding."""

    @abstractmethod
    def find_again(self, finding: F, simpler: Instance, seconds_left: float) -> F | None:
        """Return a finding of the same kind on a simpler instance, if that shows one."""

    @abstractmethod
    def keep_smaller(self, smaller: F) -> None:
        """Keep the smallest form so far of the last finding."""


class NoVerdict(InputError):
    """The function gave nothing to judge, or there is nothing to hold it against."""


class BrokeOff(NoVerdict):
    """A solver or one of our methods failed."""


class Verdict(NamedTuple):
    """Without a violation, ``decided`` says whether the function is confirmed on the instance."""

    violation: Violation | CutViolation | None
    decided: bool = True


class Judge(Protocol):
    """The function under audit. Ctrl-C raises ``KeyboardInterrupt``."""

    def judge(self, instance: Instance, time_limit: float) -> Verdict:
        """Raises ``NoVerdict``."""

    def same_fault(self, violation: Any, instance: Instance, time_limit: float) -> Any:
        """Return a violation of the same kind on another instance, or None."""


@dataclass(frozen=True)
class AuditPlan:
    """What an audit tries: ``instances``, read from ``files``, then up to ``search`` tiny ones."""

    instances: list[Instance]
    files: tuple[PathLike, ...]
    search: int
    seed: int
    shrink: float
    time_limit: float


@dataclass
class AuditSearch(CounterExampleSearch[Any], Generic[A]):
    """``found`` is the audit so far."""

    judge: Judge
    plan: AuditPlan
    found: A
    on_progress: Callable[[A], None] | None = None

    def run(self) -> None:
        super().run()
        if undecided := self.found.undecided:
            message = (
                f"the audit left {len(undecided)} of {counted(self.found.checked, 'instance')} undecided, "
                f"such as {printable(undecided[0], 80)}: give it more time, or smaller instances or numbers"
            )
            warnings.warn(message, SemifluidWarning, stacklevel=3)

    def find(self) -> Iterator[Any]:
        for instance in self.plan.instances:
            if (violation := self._try(instance)) is not None:
                yield violation
        most_errors = len(self.found.errors) + MOST_ERRORS
        for instance in tiny_instances(self.plan.search, self.plan.seed):
            if (violation := self._try(instance)) is not None:
                yield violation
                return
            if len(self.found.errors) >= most_errors:
                return

    def limits_of_shrinking(self) -> tuple[float, int]:
        return self.plan.shrink, MOST_TRIALS

    def find_again(self, finding: Any, simpler: Instance, seconds_left: float) -> Any:
        return self.judge.same_fault(finding, simpler, min(self.plan.time_limit, seconds_left / 2))

    def keep_smaller(self, smaller: Any) -> None:
        *earlier, last = self.found.violations
        self._note(violations=(*earlier, replace(last, shrunk=smaller)))

    def _try(self, instance: Instance) -> Violation | CutViolation | None:
        found, checked = self.found, self.found.checked + 1
        try:
            violation, decided = self.judge.judge(instance, self.plan.time_limit)
        except NoVerdict as error:
            entry = (instance.name, str(error))
            failures = (*found.failures, entry) if isinstance(error, BrokeOff) else found.failures
            self._note(checked=checked, errors=(*found.errors, entry), failures=failures)
            return None
        if violation is not None:
            self._note(checked=checked, violations=(*found.violations, violation))
        elif decided:
            self._note(checked=checked)
        else:
            self._note(checked=checked, undecided=(*found.undecided, instance.name))
        return violation

    def _note(self, **changes: Any) -> None:
        self.found = replace(self.found, **changes)
        if self.on_progress is not None:
            self.on_progress(self.found)


def plan_audit(
    sources: Sources, search: int, seed: int, shrink: float, time_limit: float, reading: dict[str, Any]
) -> AuditPlan:
    """Check the settings and read the sources. ``reading`` has the keywords of ``read``."""
    if isinstance(search, bool) or not (isinstance(search, Integral) and search >= 0):
        raise InputError(f"search is the number of instances to try, 0 or more, not {search!r}")
    if isinstance(shrink, bool) or not (isinstance(shrink, Real) and shrink >= 0):
        raise InputError(f"shrink is the seconds for each violation, zero or more, not {shrink!r}")
    Run(time_limit, seed=seed)
    if seed and not search:
        raise InputError(
            f"{option_text('seed')} is for {option_text('search')}, and there is none", option="seed"
        )
    if isinstance(sources, Iterator):
        sources = list(sources)
    instances = list(read_all(sources, **reading))
    if not (instances or search):
        raise InputError("an audit needs at least one instance, or a search")
    given = [name for name, value in reading.items() if value is not None]
    if given and not instances:
        raise InputError(f"the option {given[0]} is for reading sources, and a search has none")
    files = tuple(os.path.abspath(file) for file in input_files(sources, **reading))
    return AuditPlan(instances, files, int(search), seed, shrink, time_limit)


def check_tolerance(tolerance: float) -> None:
    if not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance must be zero or more and below 1, not {tolerance!r}")


def tiny_instances(count: int, seed: int) -> Iterator[Instance]:
    """Yield instances on which formulations tend to fail: exact fits, near misses and ties.

    Their numbers are whole. The first few have one item, and later ones up to five.
    """
    for number in range(count):
        rng = random.Random(f"{seed} {number}")
        depth, width, ceiling = rng.choice(_DEPTHS), rng.choice((1, 1, 2)), rng.choice((2, 3, 4, 6))
        most = 1 + sum(number >= first for first in (5, 15, 40, 100))
        lengths: list[int] = []
        heights: list[int] = []
        for _ in range(rng.randint(max(1, most - 2), most)):
            lengths.append(_size(rng, depth, lengths))
            heights.append(_size(rng, ceiling, heights) * rng.choice((1, 1, 1, 2, 3)))
        values = [rng.choice((1, 1, 2, 2, 3, 5, 9)) * (rng.random() > 0.05) for _ in lengths]
        items = [
            Item(length, length * width * height, value)
            for length, height, value in zip(lengths, heights, values, strict=True)
        ]
        yield Instance(Container(depth, width, ceiling), items, f"tiny-{seed}-{number}")


def _size(rng: random.Random, room: int, others: list[int]) -> int:
    """Draw a size that ties with another, fills or divides a space exactly, or misses that by one."""
    space = rng.choice([room, *others])
    fitting = [space, space // 2, space // 3, space - rng.choice([0, *others]), rng.randint(1, room)]
    size = rng.choice([size for size in fitting if size > 0])
    return size + (rng.random() < 0.15)
