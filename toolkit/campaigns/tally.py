"""Recording a campaign's runs as they end, and counting them."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from .results_file import FAILURES, ResultsFile
from .tasks import Record, Task


@dataclass(frozen=True)
class Campaign:
    """The state of a campaign, in runs.

    ``skipped`` were in the file before, and ``ran`` have been added. ``statuses`` counts both kinds.
    ``failure`` describes the run just added, if it failed.
    """

    total: int
    skipped: int
    ran: int
    statuses: Mapping[str, int]
    failure: str | None = None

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
    """Appends each run to the file, and tells ``on_progress`` the state. ``done`` counts earlier runs."""

    def __init__(
        self,
        file: ResultsFile,
        total: int,
        done: Counter[str],
        on_progress: Callable[[Campaign], None] | None,
    ) -> None:
        self._file, self._statuses, self._tell = file, done, on_progress or (lambda _: None)
        self.state = Campaign(total, done.total(), 0, dict(done))
        self._tell(self.state)

    def finish(self, task: Task, record: Record) -> None:
        """Record a run, unless it was interrupted."""
        if record.line is None:
            return
        self._file.append(record.line)
        self._statuses[str(record.status)] += 1
        self.state = state = replace(self.state, ran=self.state.ran + 1, statuses=dict(self._statuses))
        place = f"{task.instance.name}, {task.label or task.method.name}: {record.status}"
        self._tell(replace(state, failure=f"{place}: {record.error}") if record.error else state)
