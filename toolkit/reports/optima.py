"""Solving the instances whose optimum a report lacks, and keeping those runs for the next report.

They are kept as a results file of their own, ``RESULTS.optima``, with a line for each run of ``colgen``.
"""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from semifluid.campaigns.line_format import RunRecord
from semifluid.campaigns.local_executor import run_locally
from semifluid.campaigns.results_file import ResultsFile, stored_instance
from semifluid.campaigns.shipping import pack_method
from semifluid.campaigns.tasks import Task, default_grace
from semifluid.model import InputError, Instance, Status
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike
from semifluid.variants.registry import OURS, methods_of

from .entries import PLAIN_PROBLEM, Chosen, Entry, read_entries
from .line_checks import NO_DATA


@dataclass(frozen=True)
class Stored:
    """An instance, and the results files that have runs on it."""

    name: str
    fingerprint: str
    paths: Sequence[PathLike]

    def instance(self) -> Instance | None:
        return stored_instance(self.paths, self.name, self.fingerprint)


@dataclass(frozen=True)
class Attempts:
    """The report's own runs on an instance, and the reason to give if they leave it open."""

    entries: Sequence[Entry] = ()
    obstacle: str = "it was not computed"


@dataclass
class Prover:
    """Gives each instance ``time_limit`` seconds, unless a kept run proved its optimum or had as long.

    Runs go to ``spare_folder`` if they cannot be kept beside the results. ``on_progress`` gets the number
    of instances solved and of all that are to be. Of the variants, it solves those that have an exact method.
    """

    time_limit: float
    jobs: int
    spare_folder: Path
    on_progress: Callable[[int, int], None] | None = None
    problem: Chosen = PLAIN_PROBLEM
    _kept: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))

    def __call__(self, wanted: Sequence[Stored]) -> list[Attempts]:
        if self._method is None:
            return [Attempts(obstacle="no method of ours proves the optimum of this variant")] * len(wanted)
        homes = {path: Path(f"{os.fspath(path)}.optima") for one in wanted for path in one.paths}
        files = [*homes.values(), self.spare_folder / "results.optima"]
        self._read(files, list(homes))
        waiting: dict[Path, dict[str, Task]] = defaultdict(dict)
        lost = set()
        for one in wanted:
            if self.time_limit and not any(map(self._suffices, self._kept[one.fingerprint])):
                if (instance := one.instance()) is None:
                    lost.add(one.fingerprint)
                else:
                    waiting[homes[one.paths[0]]][one.fingerprint] = self._task(instance, one.fingerprint)
        if waiting:
            self._solve(waiting, files[-1])
            self._read(files, list(homes))
        return [self._attempts(self._kept[one.fingerprint], one.fingerprint in lost) for one in wanted]

    @property
    def _method(self) -> str | None:
        if self.problem == PLAIN_PROBLEM:
            return "colgen"
        methods = methods_of(self.problem.name) if self.problem.name in OURS else {}
        return next((name for name, method in methods.items() if method.proves_bound), None)

    def _read(self, files: Sequence[Path], results: Sequence[PathLike]) -> None:
        self._kept.clear()
        for entry in read_entries([file for file in files if file.is_file()], results, self.problem):
            self._kept[entry.record.fingerprint].append(entry)

    def _suffices(self, entry: Entry) -> bool:
        if entry.record.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return True
        return not entry.failed and entry.time_limit >= self.time_limit

    def _task(self, instance: Instance, fingerprint: str) -> Task:
        limit = float(self.time_limit) if self.time_limit < math.inf else None
        settings: dict[str, Any] = {
            "time_limit": limit,
            "gap": DEFAULT_GAP,
            "threads": 1,
            "seed": 0,
            "node_limit": None,
        }
        if self.problem.variant is not None:
            settings["variant"] = self.problem.name
        method = pack_method(str(self._method), self.problem.variant)
        return Task(instance, fingerprint, method, settings, default_grace(self.time_limit))

    def _solve(self, waiting: dict[Path, dict[str, Task]], spare: Path) -> None:
        done, total = 0, sum(map(len, waiting.values()))
        tell = self.on_progress or (lambda done, total: None)

        def finish(_: Task, record: RunRecord | None) -> None:
            nonlocal done
            if record is None:
                raise KeyboardInterrupt
            file.append(record)
            done += 1
            tell(done, total)

        tell(done, total)
        for home, tasks in waiting.items():
            try:
                file = ResultsFile(home)
            except InputError:
                file = ResultsFile(spare)
            with file:
                run_locally(list(tasks.values()), self.jobs, finish)

    @staticmethod
    def _attempts(entries: Sequence[Entry], lost: bool) -> Attempts:
        if lost:
            return Attempts(entries, NO_DATA)
        if not entries:
            return Attempts()
        last = entries[-1]
        if cause := last.record.error or last.record.open_because:
            return Attempts(entries, f"{last.record.method} left it open: {cause}")
        return Attempts(entries, f"{last.record.method} did not prove it in {last.time_limit:g} s")
