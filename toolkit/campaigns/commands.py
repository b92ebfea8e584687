"""Another program as a method: its command line, and one run of it. No shell is ever involved."""

import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from semifluid.certifying import naming
from semifluid.instances import write
from semifluid.instances.decoding import read_bytes
from semifluid.instances.formats.result_json import MAX_RESULT_BYTES
from semifluid.model import InputError, Instance, Result
from semifluid.model.support.numbers import quote

from .packing_files import judged, parse_document, stated_seconds

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_FILES = {
    "instance": "instance.json",
    "instance.dat": "instance.dat",
    "output": "output.json",
    "output.csv": "output.csv",
}
_SETTINGS = ("time_limit", "gap", "node_limit", "threads", "seed")
_PLACEHOLDER = re.compile(r"\{([A-Za-z_][\w.-]*)\}")
_SHELL_WORD = re.compile(r"[|;]|\|\||&&?|[0-9&]?[<>]{1,2}(&\d|\{.*)?")
_LAST_WORDS = 300
"""The most characters of a failed program's standard error that are recorded."""


class ProgramCrashed(Exception):
    """A signal ended the program."""


@dataclass(frozen=True)
class Command:
    """A program and its arguments. Placeholders are filled in within each word, so no name can add one."""

    words: tuple[str, ...]

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self.words for name in _PLACEHOLDER.findall(word)}

    @property
    def code(self) -> str:
        """A digest of the program's file, and of each file that an argument names, such as a script."""
        digest = hashlib.sha256()
        names = [name for word in self.words[1:] for name in (word, word.partition("=")[2])]
        for name in filter(os.path.isfile, (shutil.which(self.words[0]) or "", *names)):
            with suppress(OSError), open(name, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:12]

    def check_program(self) -> None:
        """Refuse a program that this machine cannot start."""
        if shutil.which(program := self.words[0]) is None:
            cause = "is not on the PATH" if not os.path.dirname(program) else "does not exist"
            if os.path.isfile(program):
                cause = f"is not executable: name its interpreter first, as in python {program}"
                if os.access(program, os.X_OK):
                    cause = f"is not on the PATH: write ./{program}"
            raise InputError(f"the program {quote(program)} {cause}")

    def run(
        self, instance: Instance, settings: Mapping[str, Any], folder: Path
    ) -> tuple[Result, dict[str, Any]]:
        """Run the program on files in an empty folder. Return what ``judged`` does, with the wall time."""
        used = self.placeholders
        values = {name: str(folder / file) for name, file in _FILES.items()}
        values |= {name: _setting_text(name, settings[name]) for name in _SETTINGS} | {"name": instance.name}
        for name in used & {"instance", "instance.dat"}:
            write(instance, values[name])
        arguments = [_PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self.words]
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, values["threads"])
        printed, complaints = folder / "stdout", folder / "stderr"
        with printed.open("wb") as stdout, complaints.open("wb") as stderr:
            started = time.perf_counter()
            try:
                status = subprocess.call(
                    arguments, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment
                )
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                raise InputError(f"the program {quote(arguments[0])} cannot be started: {cause}") from None
            seconds = time.perf_counter() - started
        if status < 0:
            names = {-number: number.name for number in signal.Signals}
            raise ProgramCrashed(
                f"the program ended with {names.get(status, status)}{_last_words(complaints)}"
            )
        if status:
            raise InputError(f"the program ended with exit status {status}{_last_words(complaints)}")
        output = next((Path(values[name]) for name in used if name.startswith("output")), printed)
        if not output.is_file():
            raise InputError(f"the program wrote no output file{_last_words(complaints)}")
        with naming("the program's output"):
            document = parse_document(read_bytes(output, MAX_RESULT_BYTES), instance)
            own = stated_seconds(document)
            result, more = judged(instance, document, settings["tolerance"], seconds, settings["gap"])
        return replace(result, stats={} if own is None else {"own_seconds": own}), more


def parse_command(text: object) -> Command:
    """Split a command line at spaces outside quotes, and check its placeholders."""
    if not isinstance(text, str):
        raise InputError(f"a command must be text, such as 'prog {{instance}} {{output}}', not {quote(text)}")
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if os.name == "nt" else "\\"
    what = f"the command {quote(text)}"
    try:
        command = Command(tuple(lexer))
    except ValueError as error:
        raise InputError(f"{what}: {str(error).lower()}") from None
    known, used = (*_FILES, "name", *_SETTINGS), command.placeholders
    for name in sorted(used - set(known)):
        choices = ", ".join(f"{{{one}}}" for one in known)
        raise InputError(f"{what} has the unknown placeholder {{{name}}}: choose from {choices}")
    for word in filter(_SHELL_WORD.fullmatch, command.words):
        raise InputError(
            f"{what} has {word}, but no shell runs it. Without {{output}}, standard output is the packing"
        )
    if not used & {"instance", "instance.dat"}:
        raise InputError(f"{what} needs {{instance}}, which becomes the path of the instance's file")
    if {"output", "output.csv"} <= used:
        raise InputError(f"{what} has two outputs: keep one")
    if _PLACEHOLDER.search(command.words[0]):
        raise InputError(f"{what} must start with a program")
    return command


def _setting_text(name: str, value: float | None) -> str:
    """No time limit is "inf", which reads as a float in most languages, and no node limit is -1."""
    if value is None:
        return "inf" if name == "time_limit" else "-1"
    return repr(value).removesuffix(".0")


def _last_words(file: Path) -> str:
    with file.open("rb") as stream:
        stream.seek(max(0, file.stat().st_size - 4 * _LAST_WORDS))
        lines = stream.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1].strip()[-_LAST_WORDS:]}" if lines else ""
