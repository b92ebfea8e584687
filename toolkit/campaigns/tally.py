"""Recording a campaign's runs as they end, and counting them."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from semifluid.instances.decoding import warn
from semifluid.model.support.text import counted

from .line_format import FAILURES, RunRecord
from .results_file import ResultsFile
from .tasks import Task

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
        text = f"{counted(self.total, 'run')}: {self.ran} new, {self.skipped} done before"
        if self.missing:
            text += f", {self.missing} missing"
        return f"{text} ({counts})" if counts else text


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
        self.runs = list(done)
        self._statuses = Counter(run.status for run in done)
        self._warned: set[tuple[str, str]] = set()
        broke_off = sum(run.failure is not None for run in done)
        self.state = Campaign(total, len(done), 0, dict(self._statuses), broke_off=broke_off)
        self._tell(self.state)

    def finish(self, task: Task, run: RunRecord | None) -> None:
        """Record a run, unless it was interrupted."""
        if run is None:
            return
        self._file.append(run)
        self.runs.append(run.without_result())
        self._statuses[run.status] += 1
        self.state = state = replace(
            self.state,
            ran=self.state.ran + 1,
            statuses=dict(self._statuses),
            broke_off=self.state.broke_off + (run.failure is not None),
            lost_certificates=self.state.lost_certificates + (run.lost_certificate is not None),
        )
        for message in run.warnings:
            self._pass_on(task, message)
        place = f"{task.instance.name}, {task.shown_name}: {run.status}"
        self._tell(replace(state, failure=f"{place}: {run.error}") if run.error else state)

    def _pass_on(self, task: Task, message: str) -> None:
        """Give a worker's warning here, at the first run of its method that has it."""
        if (task.shown_name, message) in self._warned or len(self._warned) > MAX_WARNINGS_SHOWN:
            return
        self._warned.add((task.shown_name, message))
        if len(self._warned) > MAX_WARNINGS_SHOWN:
            warn("the runs give more warnings: see the field warnings in the results")
        else:
            warn(f"{task.instance.name}, {task.shown_name}: {message}")
