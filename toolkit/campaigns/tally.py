"""Recording a campaign's runs as they end, and counting them."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from semifluid.instances.decoding import warn
from semifluid.model import InputError

from .line_format import FAILURES, RunRecord
from .results_file import ResultsFile
from .tasks import Record, Task

MAX_WARNINGS_SHOWN = 20


@dataclass(frozen=True)
class Campaign:
    """The state of a campaign, in runs.

    ``skipped`` were in the file before, and ``ran`` have been added. ``statuses`` counts both kinds.
    ``failure`` describes the run just added, if it failed. ``broke_off`` counts the failed runs in which a
    solver itself gave way, and ``lost_certificates`` the runs whose certificate could not be written.
    """

    total: int
    skipped: int
    ran: int
    statuses: Mapping[str, int]
    failure: str | None = None
    broke_off: int = 0
    lost_certificates: int = 0

    @property
    def failed(self) -> int:
        return sum(self.statuses.get(status, 0) for status in FAILURES)

    @property
    def missing(self) -> int:
        return self.total - self.skipped - self.ran

    def __str__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in sorted(self.statuses.items()))
        missing = f", {self.missing} missing" if self.missing else ""
        runs = f"{self.total} run{'' if self.total == 1 else 's'}"
        return f"{runs}: {self.ran} new, {self.skipped} done before{missing}{counts and f' ({counts})'}"


class Tally:
    """Appends each run to the file, and tells ``on_progress`` the state. ``done`` are earlier runs."""

    def __init__(
        self,
        file: ResultsFile,
        total: int,
        done: Collection[RunRecord],
        on_progress: Callable[[Campaign], None] | None,
    ) -> None:
        self._file, self._tell = file, on_progress or (lambda _: None)
        self._statuses = Counter(run.status for run in done)
        self._warned: set[tuple[str, str]] = set()
        broke_off = sum(run.failure is not None for run in done)
        self.state = Campaign(total, len(done), 0, dict(self._statuses), broke_off=broke_off)
        self._tell(self.state)

    def finish(self, task: Task, record: Record) -> None:
        """Record a run, unless it was interrupted or found no room for its files."""
        if record.obstacle is not None:
            raise InputError(record.obstacle)
        if record.line is None or record.run is None:
            return
        self._file.append(record.line)
        self._statuses[str(record.status)] += 1
        self.state = state = replace(
            self.state,
            ran=self.state.ran + 1,
            statuses=dict(self._statuses),
            broke_off=self.state.broke_off + (record.run.failure is not None),
            lost_certificates=self.state.lost_certificates + (record.run.lost_certificate is not None),
        )
        for message in record.warnings:
            self._pass_on(task, message)
        place = f"{task.instance.name}, {task.shown_name}: {record.status}"
        self._tell(replace(state, failure=f"{place}: {record.error}") if record.error else state)

    def _pass_on(self, task: Task, message: str) -> None:
        """Give a worker's warning here, at the first run of its method that has it."""
        if (task.shown_name, message) in self._warned or len(self._warned) > MAX_WARNINGS_SHOWN:
            return
        self._warned.add((task.shown_name, message))
        if len(self._warned) > MAX_WARNINGS_SHOWN:
            warn("the runs give more warnings: see the field warnings in the results")
        else:
            warn(f"{task.instance.name}, {task.shown_name}: {message}")
