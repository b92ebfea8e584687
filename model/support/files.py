"""Writing files so that a failure leaves the old content in place."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it to ``path`` when the block succeeds.

    A file that is replaced keeps its mode, and its group if the user belongs to that.
    """
    with _scratch_beside(path) as (scratch, target):
        earlier = target.stat() if target.exists() else None
        if earlier is not None:
            with suppress(PermissionError):  # Some file systems have no modes.
                scratch.chmod(0o600)  # The file may be private.
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if earlier is not None:
            with suppress(PermissionError):
                scratch.chmod(stat.S_IMODE(earlier.st_mode))
                if scratch.stat().st_gid != earlier.st_gid:
                    os.chown(scratch, -1, earlier.st_gid)
        os.replace(scratch, target)


def write_bytes(path: PathLike, content: bytes) -> None:
    """Write a file atomically.

    Have a library write into memory, and pass its content here: some turn a full disk into another error.
    """
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def check_writable(path: PathLike) -> None:
    """Raise ``InputError`` now if ``path`` could not be written later."""
    with _scratch_beside(path):
        pass


@contextmanager
def _scratch_beside(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise InputError(
                f"{path}: cannot write: it is {'a folder' if target.is_dir() else 'no plain file'}"
            )
        scratch = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
        scratch.touch(exist_ok=False)
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: cannot write: {cause or error}") from None
