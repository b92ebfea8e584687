"""What a command may replace: an earlier output of the same kind, and never one of its own inputs."""

import gzip
import hashlib
import os
import re
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError
from .files import PathLike, check_writable, write_text

_MOST_BYTES = 2**25
"""So much of a file is read to tell its kind."""


@dataclass(frozen=True)
class Kind:
    """A kind of output. ``pattern`` matches the start of every such file that any release has written."""

    name: str
    pattern: bytes
    suffixes: tuple[str, ...] = ()  # If there are none, any will do.

    def matches(self, path: PathLike) -> bool:
        """Say whether a file is of this kind, by its content, which may be gzipped."""
        try:
            with open(path, "rb") as file:
                zipped = file.peek(2).startswith(b"\x1f\x8b")
                content = (gzip.GzipFile(fileobj=file) if zipped else file).read(_MOST_BYTES)
        except (OSError, EOFError, zlib.error):
            return False
        return re.match(self.pattern, content.removeprefix(b"\xef\xbb\xbf"), re.DOTALL) is not None

    def check_suffix(self, path: PathLike) -> None:
        """Raise ``InputError`` if a file of this kind cannot have that name."""
        if self.suffixes and Path(path).suffix.lower() not in self.suffixes:
            *others, last = self.suffixes
            choices = f"{', '.join(others)} or {last}" if others else last
            raise InputError(f"{path}: a {self.name} is written as {choices}")


def json_document(formats: str) -> bytes:
    """Return the pattern of one JSON document of ours, such as ``audit``, with no second one after it."""
    return rb'\{\s*"format": ?"semifluid-(%b)"(?!.*\n\{)' % formats.encode()


RESULT = Kind("result", json_document("result|containers"))
INSTANCE = Kind("instance", json_document("instance") + rb"|# semifluid-dat, ")
CERTIFICATE = Kind("certificate", rb'\{"format": ?"semifluid-(fleet-|bridging-)?certificate"')
MAPPING = Kind("mapping", rb'(\s*+#[^\n]*+)*+\s*+format = "semifluid-mapping"')
LOADING_LIST = Kind("loading list", rb"(container,type,)?step,item,name,[^\n]*,version\r?\n")

# A picture names its kind as its creator. Those of 0.2 do not, and cannot be told from a user's own figures.
LOADING_SHEET = Kind("loading sheet", rb"%PDF.*/Creator \(semifluid loading sheet\)", (".pdf",))
PLOT = Kind(
    "plot",
    rb"\x89PNG.{,100}Software\0semifluid plot|<\?xml.{,1000}<dc:title>semifluid plot"
    rb"|%PDF.*/Creator \(semifluid plot\)",
    (".png", ".svg", ".pdf"),
)


def check_outputs(*outputs: tuple[PathLike | None, Kind], inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise ``InputError``, before any work, for an output that cannot be written or would destroy a file.

    Args:
        outputs: Each path with its kind. A path of None was not asked for.
        inputs: What the command reads. None and names of no file are passed over.
    """
    inputs, seen = list(inputs), set()
    for path, kind in outputs:
        if path is None:
            continue
        kind.check_suffix(path)
        if os.path.realpath(path) in seen:
            raise InputError(f"{path}: two outputs would be written to this one file")
        seen.add(os.path.realpath(path))
        _check_place(path, inputs)
        if _has_content(path) and not kind.matches(path):
            raise InputError(
                f"{path}: this file is no {kind.name} that semifluid wrote, so it is not replaced: "
                "choose another name, or remove it"
            )


def remove_earlier(path: PathLike, kind: Kind) -> bool:
    """Remove an earlier run's output where this run has none, and say whether there was one."""
    if not (os.path.isfile(path) and kind.matches(path)):
        return False
    _remove(os.path.realpath(path))
    return True


def refuse_input(path: PathLike, inputs: Iterable[PathLike | None]) -> None:
    """Raise ``InputError`` if an output is one of the inputs, under any name."""
    if _is_among(path, inputs):
        raise InputError(f"{path}: this output would overwrite an input of the command")


class OutputFolder:
    """A folder in which a command chooses the names, and which may hold other files too.

    The hidden file ``.semifluid-COMMAND`` lists what the command wrote there, with digests. A file is the
    command's own only while it has a listed digest, so one that was edited is neither replaced nor removed.

    Args:
        path: The folder, which is made if missing.
        command: Whose files these are.
        inputs: What the command reads. These files are never its own.
    """

    _HEADER = "# semifluid-outputs, version 1: the SHA-256 and name of each file that was written here\n"

    def __init__(self, path: PathLike, command: str, inputs: Iterable[PathLike | None] = ()) -> None:
        self.path = make_folder(path)
        self.written: list[Path] = []
        self._command, self._inputs = command, list(inputs)
        self._list = self.path / f".semifluid-{command}"
        check_outputs((self._list, Kind("list of outputs", rb"# semifluid-outputs, version 1:")))
        own = []
        if _has_content(self._list):
            files = [file for file in sorted(self.path.iterdir()) if file.is_file()]
            lines = set(self._list.read_text("utf-8", "replace").splitlines(keepends=True))
            names = {line.partition("  ")[2].removesuffix("\n") for line in lines}
            own = [file for file in files if file.name in names and _line(file) in lines]
        self._own = {file: _line(file) for file in own}

    def is_free(self, name: str) -> bool:
        """Say whether a file of this name may be written."""
        file = self.path / name
        is_foreign = _has_content(file) and self._own.get(file) != _line(file)
        return not (is_foreign or file.is_dir() or _is_among(file, self._inputs))

    def check(self, names: Iterable[str]) -> None:
        """Raise ``InputError`` if one of these files may not be written. Call it before any work."""
        for name in names:
            _check_place(self.path / name, self._inputs)
            if not self.is_free(name):
                raise InputError(
                    f"{self.path / name}: {self._command} did not write this file, or it was edited since, "
                    "so it is not replaced: choose another folder, or move the file"
                )

    def write(self, name: str, writer: Callable[[Path], object]) -> Path:
        """Have ``writer`` write the file of this name, and list it at once, in case the command is killed."""
        self.check([name])
        file = self.path / name
        if not self.written:
            self._write_list()
        writer(file)
        self.written.append(file)
        self._own[file] = _line(file)
        try:
            with self._list.open("a", encoding="utf-8", newline="") as listed:
                listed.write(self._own[file])
        except OSError as error:
            raise InputError(f"{self._list}: cannot write: {error.strerror}") from None
        return file

    def remove_stale(self) -> None:
        """Remove the command's earlier files that this run has not written. Call it last."""
        for file in self._own.keys() - set(self.written):
            if not _is_among(file, self._inputs) and self._own.pop(file) == _line(file):
                _remove(file)
        if self._own:
            self._write_list()
        else:
            _remove(self._list)

    def _write_list(self) -> None:
        write_text(self._list, self._HEADER + "".join(self._own[file] for file in sorted(self._own)))


def make_folder(path: PathLike) -> Path:
    """Make a folder, with those above it, unless it exists."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is no folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{path}: cannot make the folder: {cause}") from None
    return Path(path)


def _check_place(path: PathLike, inputs: Iterable[PathLike | None]) -> None:
    check_writable(path)
    refuse_input(path, inputs)
    if os.path.exists(path) and not os.stat(path).st_mode & 0o222:
        raise InputError(f"{path}: cannot write: it is read-only")


def _is_among(path: PathLike, others: Iterable[PathLike | None]) -> bool:
    if not os.path.exists(path):
        return False
    return any(other and os.path.exists(other) and os.path.samefile(path, other) for other in others)


def _has_content(path: PathLike) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _line(file: Path) -> str:
    """Return a file's line in the list, as ``sha256sum`` prints it, or nothing if it cannot be read."""
    try:
        with file.open("rb") as content:
            return f"{hashlib.file_digest(content, 'sha256').hexdigest()}  {file.name}\n"
    except OSError:
        return ""


def _remove(path: PathLike) -> None:
    try:
        Path(path).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot remove this output of an earlier run: {error.strerror}") from None
