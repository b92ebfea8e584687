"""``score``: the packings that another program has left in a folder, as lines of a results file."""

import hashlib
import math
import os
import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from semifluid.certifying import naming
from semifluid.instances.decoding import read_bytes, warn
from semifluid.instances.formats.result_json import MAX_RESULT_BYTES
from semifluid.model import InputError, Run, VerificationError
from semifluid.model.repairing import DEFAULT_TOLERANCE, checked_tolerance
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import quote
from semifluid.model.support.text import counted
from semifluid.sources import Sources, check_reading, read_all

from .entrants import checked_label
from .line_format import RunRecord
from .packing_files import judged, read_document, stated_seconds
from .results_file import ResultsFile, fingerprint, store_instance
from .shipping import PackedMethod
from .tally import Campaign, Tally
from .tasks import Task

_FILE_NAME = re.compile(r"(.+)\.(?:json|csv)(?:\.gz)?", re.IGNORECASE | re.DOTALL)


def score(
    sources: Sources,
    packings: PathLike,
    label: str,
    results: PathLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = math.inf,
    on_progress: Callable[[Campaign], None] | None = None,
    **reading: Any,
) -> Campaign:
    """Repair and verify another program's packings, and append a line per instance to a file, as ``bench``.

    A packing file that was scored before, and has not changed, is skipped.

    Args:
        sources: Instances, benchmark names, files, folders or shell patterns: one or several.
        packings: The folder with a file for each instance's name: NAME.json with ``packing`` and perhaps
            ``seconds``, or NAME.csv with the columns item, x, z and height.
        label: What the lines and reports call the program.
        results: The file of JSON lines.
        tolerance: The tolerance of ``repair``. With 0, only exact packings pass.
        time_limit: The seconds that the program had. Each file must then state its ``seconds``, and a run
            that took over 1.05 times the limit plus 0.5 s is late.
        on_progress: Called with the campaign's state after each instance.
        reading: Keywords of ``read`` for the sources, such as ``container`` or ``payload``.

    Returns:
        The counts of runs by status. A missing or invalid file is a failed run, and raises nothing.

    Raises:
        InputError: A source, the folder, the label or the tolerance cannot be used, or another campaign is
            writing to the file.
    """
    method = PackedMethod(checked_label(label))
    settings = {"tolerance": float(checked_tolerance(tolerance))}
    if Run(time_limit).time_limit < math.inf:
        settings["time_limit"] = float(time_limit)
    files = _files_by_name(packings)
    tasks: dict[str, Task] = {}
    check_reading("score", reading)
    for instance in read_all(sources, **reading):
        task = Task(instance, fingerprint(instance), method, settings, timed=True)
        if tasks.setdefault(instance.name, task).key != task.key:
            raise InputError(f"two instances are named {quote(instance.name)}: score them one at a time")
    if not tasks:
        raise InputError("no instance is given")
    if strays := sorted(file.name for name in files.keys() - tasks.keys() for file in files[name]):
        warn(
            f"{packings}: no instance given is named like {counted(len(strays), 'file')}, such as {strays[0]}"
        )

    with ResultsFile(results) as file:
        digests = {name: _digest(files.get(name, [])) for name in tasks}
        earlier = {name: file.recorded[task.key] for name, task in tasks.items() if task.key in file.recorded}
        done = {name: run for name, run in earlier.items() if run.file_digest == digests[name]}
        tally = Tally(file, len(tasks), done.values(), on_progress)
        for name, task in tasks.items():
            store_instance(results, task.instance)
            if name not in done:
                tally.finish(task, _scored(task, Path(packings), files.get(name, []), digests[name]))
    return tally.state


def _files_by_name(folder: PathLike) -> dict[str, list[Path]]:
    """List the folder, so that an instance's name never becomes part of a path."""
    files = defaultdict(list)
    try:
        for name in sorted(os.listdir(folder)):
            if (match := _FILE_NAME.fullmatch(name)) and not name.startswith("._"):
                files[match[1]].append(Path(folder, name))
    except OSError as error:
        raise InputError(f"{folder}: cannot read the folder of packings: {error.strerror or error}") from None
    return files


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        try:
            digest.update(read_bytes(file, MAX_RESULT_BYTES))
        except InputError as error:
            digest.update(str(error).encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _scored(task: Task, folder: Path, files: list[Path], digest: str) -> RunRecord:
    name = task.instance.name
    try:
        if not files:
            raise InputError(f"{folder}: there is no {name}.json or {name}.csv")
        if len(files) > 1:
            raise InputError(f"{folder}: there are both {files[0].name} and {files[1].name}: remove one")
        with naming(files[0]):
            document = read_document(files[0], task.instance)
            seconds = stated_seconds(document)
            if seconds is None and task.time_limit < math.inf:
                raise InputError("it states no seconds, so it cannot be held to the time limit")
            answer = judged(task.instance, document, task.settings["tolerance"], seconds)
    except (InputError, VerificationError) as error:
        status = "invalid" if isinstance(error, VerificationError) else "error"
        return task.failure(status, str(error), file_digest=digest, reached=())
    return task.success(answer, file_digest=digest, reached=())
