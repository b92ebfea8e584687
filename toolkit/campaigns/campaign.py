"""``bench``: every method on every instance, doing only what the results file lacks."""

import hashlib
import json
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from semifluid.methods.registry import CERTIFYING
from semifluid.methods.user_functions import UserFunction
from semifluid.model import InputError, Instance, Run
from semifluid.model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from semifluid.model.support.files import PathLike, check_writable
from semifluid.sources import Sources, read_all

from .instance_store import store_instance
from .results_file import FAILURES, ResultsFile
from .shipping import PackedMethod, pack_method
from .tasks import Record, Task, fingerprint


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


def bench(
    sources: Sources,
    methods: str | UserFunction | Iterable[str | UserFunction],
    results: PathLike,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    node_limit: int | Callable[[Instance, str], int | None] | None = None,
    threads: int = 1,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    container: Any = None,
    jobs: int | None = None,
    scheduler: Any = None,
    certificates: PathLike | None = None,
    grace: float | None = None,
    retry_failed: bool = False,
    on_progress: Callable[[Campaign], None] | None = None,
) -> Campaign:
    """Run each method on each instance in worker processes, and append a line per run to a file.

    A run that the file holds already, with the same data, method and settings, is skipped.

    Args:
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        methods: One or more methods, as for ``solve``.
        results: The file of JSON lines.
        time_limit: Seconds for each run.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes, or a function of the instance and the method's name that gives them.
        threads: Threads for each run.
        seed: The seed of any random choice.
        options: Options for each method, as JSON values.
        container: The container for files that need one, as in ``read``.
        jobs: The number of local processes, 1 unless given.
        scheduler: A Dask address, cluster or client to run on instead.
        certificates: A folder for the certificates of ``auto`` and ``colgen``.
        grace: Seconds after its time limit at which a run is hung: by default 5 and a tenth of the limit.
        retry_failed: Whether to repeat runs that failed.
        on_progress: Called with the campaign's state after each run.

    Returns:
        The counts of runs by status. A run that fails is recorded, and raises nothing.

    Raises:
        InputError: A source, method or setting cannot be used, or another campaign is writing to the file.
    """
    Run(time_limit, gap, None, threads, seed)
    _check_execution(jobs, scheduler, certificates, grace)
    settings: dict[str, Any] = {"time_limit": float(time_limit) if time_limit < math.inf else None}
    settings |= {"gap": float(gap), "threads": int(threads), "seed": int(seed)}
    if options:
        settings["options"] = _as_json(options)
    packed = [
        pack_method(m) for m in ([methods] if isinstance(methods, str) or callable(methods) else methods)
    ]
    if not packed:
        raise InputError("no method is given")
    folder = None
    if certificates is not None:
        if not any(method.name in CERTIFYING for method in packed):
            raise InputError(f"only the methods {' and '.join(CERTIFYING)} write certificates")
        folder = os.path.relpath(os.path.realpath(certificates), os.path.dirname(os.path.realpath(results)))

    def own_settings(instance: Instance, method: PackedMethod) -> dict[str, Any]:
        nodes = node_limit(instance, method.name) if callable(node_limit) else node_limit
        Run(node_limit=nodes)
        extra = {"code": method.code, "certificates": folder if method.name in CERTIFYING else None}
        given = {name: value for name, value in extra.items() if value is not None}
        return settings | {"node_limit": None if nodes is None else int(nodes)} | given

    wait = 5 + time_limit / 10 if grace is None else grace
    tasks = {}
    for instance in read_all(sources, container=container):
        digest = fingerprint(instance)
        for method in packed:
            task = Task(instance, digest, method, own_settings(instance, method), wait)
            tasks[task.key] = task
    if not tasks:
        raise InputError("no instance is given")

    with ResultsFile(results) as file:
        for instance in {task.key[:2]: task.instance for task in tasks.values()}.values():
            store_instance(results, instance)
        done = {key: file.statuses[key] for key in tasks if key in file.statuses}
        if retry_failed:
            done = {key: status for key, status in done.items() if status not in FAILURES}
        missing = [task for key, task in tasks.items() if key not in done]
        if certificates is not None:
            missing = _with_certificates(missing, Path(certificates))
        statuses = Counter(done.values())
        state = Campaign(len(tasks), len(done), 0, dict(statuses))
        tell = on_progress or (lambda _: None)

        def finish(task: Task, record: Record) -> None:
            nonlocal state
            if record.line is not None:
                file.append(record.line)
                statuses[str(record.status)] += 1
                state = replace(state, ran=state.ran + 1, statuses=dict(statuses))
                place = f"{task.instance.name}, {task.method.name}: {record.status}"
                tell(replace(state, failure=f"{place}: {record.error}") if record.error else state)

        tell(state)
        if missing and scheduler is not None:
            from .dask_executor import run_on_dask

            run_on_dask(missing, scheduler, finish)
        elif missing:
            from .local_executor import run_locally

            run_locally(missing, jobs or 1, finish)
    return state


def _check_execution(jobs: int | None, scheduler: Any, certificates: object, grace: float | None) -> None:
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"the number of jobs must be a whole number of 1 or more, not {jobs!r}")
    if grace is not None and not (isinstance(grace, Real) and grace > 0):
        raise InputError(f"the grace must be a positive number of seconds, not {grace!r}")
    if scheduler is not None and jobs is not None:
        raise InputError("give jobs or a scheduler, not both: a cluster runs one job on each of its threads")
    if scheduler is not None and certificates is not None:
        raise InputError("certificates are written by local jobs only, not with a scheduler")


def _as_json(options: Mapping[str, Any]) -> Any:
    try:
        return json.loads(json.dumps(dict(options), allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InputError(f"options are recorded, so they must be JSON values: {error}") from None


def _with_certificates(tasks: list[Task], folder: Path) -> list[Task]:
    """Name each certificate after its instance. Where that name is taken, add a digest of the run."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = {name.lower() for name in os.listdir(folder)}
    except OSError as error:
        raise InputError(f"{folder}: cannot write certificates here: {error.strerror or error}") from None
    check_writable(folder / "certificate")
    named = []
    for task in tasks:
        if task.method.name in CERTIFYING:
            stem = re.sub(r"[^A-Za-z0-9._-]", "_", task.instance.name).lstrip(".-")[:100] or "instance"
            digest = repr(task.key)
            name = f"{stem}.cert"
            while name.lower() in taken:
                digest = hashlib.sha256(digest.encode()).hexdigest()
                name = f"{stem}-{digest[:8]}.cert"
            taken.add(name.lower())
            task = replace(task, certificate=str(folder.absolute() / name))
        named.append(task)
    return named
