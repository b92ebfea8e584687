"""The results file of a campaign: one JSON line for each run, only ever appended to.

A folder beside it keeps the campaign's own instances, so that a report can verify and solve them.
"""

import hashlib
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, Self

from semifluid.instances import generate, parse_name, read, write
from semifluid.instances.decoding import warn
from semifluid.model import InputError, Instance
from semifluid.model.identity import extra_lines
from semifluid.model.support.files import PathLike
from semifluid.model.support.outputs import make_folder

from .line_format import Line, RunKey, RunRecord, parse_line

_OPENING = b'{"bench_version": '


class _ParsedLine(NamedTuple):
    """A line of a file. ``end`` is the offset after it."""

    number: int
    end: int
    members: Line
    run: RunRecord


def read_results(path: PathLike) -> Iterator[Line]:
    """Read the results of ``bench`` and ``score``. A half-written last line is skipped.

    Args:
        path: The file of JSON lines.

    Returns:
        An iterator over the lines, each a dictionary. "value" is None where a run has no packing, and
        "seconds" where another program gave no time.

    Raises:
        InputError: The file cannot be read, or a line is damaged.
    """
    return (found.members for found in _read(path))


def read_runs(path: PathLike) -> Iterator[RunRecord]:
    """Yield the record of each line. Those from before lines were masked are masked now."""
    return (run for _, run in numbered_runs(path))


def numbered_runs(path: PathLike) -> Iterator[tuple[int, RunRecord]]:
    """Yield what ``read_runs`` does, each after the number of its line in the file."""
    for found in _read(path):
        yield found.number, found.run if found.run.bench_version > 3 else found.run.masked()


def _read(path: PathLike) -> Iterator[_ParsedLine]:
    try:
        with open(path, "rb") as file:
            yield from _scan(file, path)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from None


class ResultsFile:
    """A results file, locked for one campaign. The lock ends with the process, however that ends."""

    def __init__(self, path: PathLike) -> None:
        self._path, self._open = path, ExitStack()
        self._synced = time.monotonic()
        self.recorded: dict[RunKey, RunRecord] = {}
        """The latest line of each run that was in the file when it was opened."""
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path}: cannot write: it is no plain file")
        try:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            self._file = self._open.enter_context(open(path, "a+b", buffering=0))  # noqa: SIM115
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            self._lock()
            self._resume()
        except BaseException as error:
            self._open.close()
            if isinstance(error, OSError):
                raise self._unwritable(error) from None
            raise

    def append(self, run: RunRecord) -> None:
        """Add a run's line, which starts with the format's version."""
        self._write(json.dumps(run.to_line(), allow_nan=False).encode() + b"\n")

    def _write(self, encoded: bytes) -> None:
        """Hand a line to the system at once, and force it to the disk about once a second."""
        try:
            while encoded:
                encoded = encoded[self._file.write(encoded) :]
            if time.monotonic() - self._synced > 1:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise self._unwritable(error) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._open:
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                raise self._unwritable(error) from None

    def _lock(self) -> None:
        from filelock import lock_descriptor

        locked: BinaryIO = self._file
        if sys.platform == "win32":  # There a lock keeps readers out too, so it goes on a file beside.
            locked = self._open.enter_context(open(f"{os.path.realpath(self._path)}.lock", "ab"))  # noqa: SIM115
        try:
            acquired = lock_descriptor(locked.fileno(), blocking=False)
        except OSError as error:
            cause = error.strerror or error
            warn(
                f"{self._path}: cannot lock it ({cause}), so see that no other command writes to it meanwhile"
            )
            return
        if not acquired:
            raise InputError(
                f"{self._path}: another bench is writing to it: wait for it, or use another results file"
            )

    def _resume(self) -> None:
        """Read every line first, so that only a results file is ever cut."""
        end = 0
        with open(self._file.fileno(), "rb", closefd=False) as file:
            file.seek(0)
            for found in _scan(file, self._path):
                self.recorded[found.run.key] = found.run.without_result()
                end = found.end
        if end < os.fstat(self._file.fileno()).st_size:
            self._file.truncate(end)
        self._file.seek(max(0, end - 1))
        if self._file.read(1) not in (b"", b"\n"):
            self._write(b"\n")

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"{self._path}: cannot write: {error.strerror or error}")


def _scan(file: BinaryIO, path: PathLike) -> Iterator[_ParsedLine]:
    """Yield each whole line."""
    end, any_run = 0, False
    for number, text in enumerate(file, 1):
        end += len(text)
        if not text.strip():
            continue
        try:
            line = json.loads(text)
        except (ValueError, RecursionError):
            ours = any_run or text.startswith(_OPENING) or _OPENING.startswith(text)
            if ours and _OPENING in text[1:]:  # Not one half-written line, which may be dropped.
                raise InputError(
                    f"{path}, line {number}: it holds several runs: end each with a line feed"
                ) from None
            if ours and not text.endswith(b"\n"):
                return
            cause = "the line is damaged: delete it" if ours else "this is no results file of bench"
            raise InputError(f"{path}, line {number}: {cause}") from None
        try:
            run = parse_line(line)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        any_run = True
        yield _ParsedLine(number, end, line, run)


def fingerprint(instance: Instance) -> str:
    """Return a digest of the container, each item's length, volume and unit value, and any constraints."""
    box = instance.container
    numbers = [box.depth, box.width, box.height]
    numbers += [number for item in instance.items for number in (item.length, item.volume, item.unit_value)]
    text = " ".join(f"{number.numerator:x}/{number.denominator:x}" for number in numbers)
    return hashlib.sha256((text + extra_lines(instance)).encode()).hexdigest()[:16]


def store_instance(results: PathLike, instance: Instance) -> None:
    """Keep a copy of an instance, unless its name regenerates it."""
    digest = fingerprint(instance)
    file = _instance_file(results, digest)
    if not file.exists() and regenerated(instance.name, digest) is None:
        make_folder(file.parent)
        write(instance, file)


def stored_instance(results: Sequence[PathLike], name: str, digest: str) -> Instance | None:
    """Return the instance of a line, if its name regenerates it or its data are beside one of the files."""
    instance = regenerated(name, digest)
    if instance is not None or not digest.isalnum():
        return instance
    for path in results:
        with suppress(InputError):
            instance = read(_instance_file(path, digest))
            if fingerprint(instance) == digest:
                return instance
    return None


def regenerated(name: str, digest: str) -> Instance | None:
    """Return the benchmark instance of this name, if it has this fingerprint, which covers any rules."""
    with suppress(InputError):
        if parse_name(name) and fingerprint(instance := generate(name)) == digest:
            return instance
    return None


def certificate_file(results: PathLike, run: RunRecord) -> Path:
    """Return where a run's certificate is. Its line names the folder as seen from the results file."""
    folder = Path(os.path.realpath(results)).parent / str(run.settings.get("certificates", ""))
    return folder / Path(run.certificate or "").name


def _instance_file(results: PathLike, digest: str) -> Path:
    return Path(f"{os.fspath(results)}.instances", f"{digest}.json.gz")
