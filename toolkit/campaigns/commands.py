"""Another program as a method: its command line, and one run of it. We start no shell."""

import errno
import json
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from semifluid.certifying import naming
from semifluid.instances import packing_from_list, write
from semifluid.instances.decoding import read_bytes
from semifluid.instances.formats.result_json import MAX_RESULT_BYTES
from semifluid.model import InputError, Instance, Packing, Result
from semifluid.model.support.numbers import quote
from semifluid.model.support.text import csv_text
from semifluid.model.support.user_code import UserCodeError
from semifluid.solving import solve

from .code_digest import command_digest
from .line_format import SETTINGS
from .masking import masked_command
from .packing_files import Judged, judged, parse_document, stated_seconds

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_FILES = {
    "instance": "instance.json",
    "instance.dat": "instance.dat",
    "output": "output.json",
    "output.csv": "output.csv",
    "model.lp": "model.lp",
    "model.mps": "model.mps",
    "solution": "solution.json",
    "solution.csv": "solution.csv",
}
_MODELS = {"model.lp", "model.mps"}
_OUTPUTS = {"output", "output.csv", *_MODELS}
_SOLUTIONS = {"solution", "solution.csv"}
_PLACEHOLDER = re.compile(r"\{([A-Za-z_][\w.-]*)\}")
_SHELL_WORD = re.compile(r"[|;]|\|\||&&?|[0-9&]?[<>]{1,2}(&\d|\{.*)?")
_LAST_WORDS = 300
"""The most characters of a failed program's standard error that are recorded."""

_WINDOWS = os.name == "nt"
_SYNTAX = re.compile(r"[^\w.+/-]")
"""Any character that may mean something to a shell or to another language."""

_PLAIN_WORD = re.compile(r"[\w.+/\\=:,@-]*")
_CODE_FLAG = re.compile(r"-[A-Za-z]{0,2}[ceE]|-[Sr]|--(?:command|eval|execute|wrap|run|split-string)")
"""The flags after which shells and interpreters expect a program's text."""

_JOINING_PROGRAMS = {
    *("ssh", "rsh", "su", "watch", "parallel", "eval", "xargs", "make"),
    *("cmd", "powershell", "pwsh", "wsl"),
}
"""These make one text of their arguments, and have a shell run it."""

_OUTSIDE_FOLDER = re.compile(r"^[/\\]|^[A-Za-z]:[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)")

_LEAST_WINDOWS_CRASH = 0x80000000
"""Windows ends a process that crashes with the exception's code, such as 0xC0000005."""


class ProgramCrashed(Exception):
    """A signal ended the program, or on Windows an exception."""


class ScratchError(InputError):
    """The files of a run cannot be written, which is no fault of its program."""


def crash_cause(status: int) -> str | None:
    """Return the signal or the Windows exception that an exit status stands for, if it is one."""
    if status >= _LEAST_WINDOWS_CRASH:
        return f"the exception 0x{status:08X}"
    if status < 0:
        return next((one.name for one in signal.Signals if one == -status), f"signal {-status}")
    return None


@dataclass(frozen=True)
class Command:
    """A program and its arguments. Placeholders are filled in within each word, so no name can add one.

    If the program writes a model, ``decoder`` is the one that turns the model's solution into a packing.
    """

    words: tuple[str, ...]
    decoder: "Command | None" = None

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self.words for name in _PLACEHOLDER.findall(word)}

    @property
    def writes_model(self) -> bool:
        return bool(self.placeholders & _MODELS)

    @property
    def code(self) -> str:
        """A digest of the files that the command is seen to run."""
        return command_digest(self.words) + (self.decoder.code if self.decoder else "")

    def check_program(self) -> None:
        """Refuse a program that this machine cannot start."""
        if shutil.which(program := self.words[0]) is None:
            cause = "is not on the PATH" if not os.path.dirname(program) else "does not exist"
            if os.path.isfile(program):
                cause = f"is not executable: name its interpreter first, as in python {program}"
                if os.access(program, os.X_OK):
                    cause = f"is not on the PATH: write ./{program}"
            raise InputError(f"the program {quote(program)} {cause}")
        if self.decoder is not None:
            self.decoder.check_program()

    def check_name(self, name: str) -> None:
        """Refuse an instance's name that would be more than text where this command has {name}."""
        for at, word in enumerate(self.words):
            if "{name}" not in word:
                continue
            if (found := _SYNTAX.search(name)) and self._may_be_code(at):
                cause = f"its {found[0]!r} could act as code"
                advice = "pass {name} as an argument of its own, to a program that hands it to no shell"
            elif _OUTSIDE_FOLDER.search(name):
                cause, advice = "as a path it would lead out of its folder", "read it from {instance}"
            elif name.startswith("-") and (word.startswith("{name}") or self._may_be_code(at)):
                cause, advice = "it would be taken for an option", "write --name={name}"
            else:
                continue
            raise InputError(
                f"the name {quote(name)} cannot go into {quote(masked_command(word))}, as {cause}: "
                f"rename the instance, or {advice}"
            )
        if self.decoder is not None:
            self.decoder.check_name(name)

    def pack(self, instance: Instance, settings: Mapping[str, Any], folder: Path) -> Judged:
        """Run a program that writes a packing, on files in an empty folder."""
        output, seconds = self._execute(instance, settings, folder)
        with naming("the program's output"):
            document = parse_document(read_bytes(output, MAX_RESULT_BYTES), instance)
            own = stated_seconds(document)
            answer = judged(instance, document, settings["tolerance"], seconds, settings["gap"])
        stats = {} if own is None else {"own_seconds": own}
        return answer._replace(result=replace(answer.result, stats=stats))

    def solve_model(self, instance: Instance, settings: Mapping[str, Any], folder: Path) -> Result:
        """Let ``solve`` take the program for a user's function that returns the path of a model."""

        def build(modelled: Instance) -> Any:
            path, _ = self._execute(modelled, settings, folder)
            if self.decoder is None:
                return path
            return path, partial(self.decoder._decode, modelled, settings, folder)

        build.__module__, build.__name__ = "command", os.path.basename(self.words[0])
        keywords = {name: settings[name] for name in SETTINGS} | settings.get("options", {})
        if keywords["time_limit"] is None:
            keywords["time_limit"] = math.inf
        try:
            return solve(instance, build, **keywords)
        except UserCodeError as error:
            raise error.__cause__ or error from None

    def _decode(
        self, instance: Instance, settings: Mapping[str, Any], folder: Path, values: Mapping[str, float]
    ) -> Packing:
        """Return the pieces, not yet repaired, that this program makes of a model's solution."""
        with _writing_in(folder):
            if "solution" in self.placeholders:
                (folder / _FILES["solution"]).write_text(json.dumps(dict(values)))
            if "solution.csv" in self.placeholders:
                table = csv_text([("name", "value"), *values.items()])
                (folder / _FILES["solution.csv"]).write_text(table, encoding="utf-8", newline="")
        output, _ = self._execute(instance, settings, folder)
        with naming("the decoder's output"):
            document = parse_document(read_bytes(output, MAX_RESULT_BYTES), instance)
            return packing_from_list(instance, document.get("packing"))

    def _execute(self, instance: Instance, settings: Mapping[str, Any], folder: Path) -> tuple[Path, float]:
        """Return the file that the program wrote, and its wall time."""
        used = self.placeholders
        values = {name: str(folder / file) for name, file in _FILES.items()}
        values |= {name: _setting_text(name, settings[name]) for name in SETTINGS} | {"name": instance.name}
        self.check_name(instance.name)
        self._check_folder(folder)
        arguments = [_PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self.words]
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, values["threads"])
        printed, complaints = folder / "stdout", folder / "stderr"
        with _writing_in(folder):
            for name in used & {"instance", "instance.dat"}:
                write(instance, values[name])
            with printed.open("wb") as stdout, complaints.open("wb") as stderr:
                started = time.perf_counter()
                try:
                    status = subprocess.call(
                        arguments, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment
                    )
                except (OSError, ValueError) as error:
                    cause = getattr(error, "strerror", None) or error
                    raise InputError(
                        f"the program {quote(arguments[0])} cannot be started: {cause}"
                    ) from None
                seconds = time.perf_counter() - started
            # A program may not notice that the disk is full, and half a packing is a packing too.
            (folder / "room").write_bytes(b"\n")
        if (cause := crash_cause(status)) is not None:
            raise ProgramCrashed(f"the program ended with {cause}{_last_words(complaints)}")
        if status:
            raise InputError(f"the program ended with exit status {status}{_last_words(complaints)}")
        output = next((Path(values[name]) for name in used & _OUTPUTS), printed)
        if not output.is_file():
            kind = "model" if self.writes_model else "output"
            raise InputError(f"the program wrote no {kind} file{_last_words(complaints)}")
        return output, seconds

    def _check_folder(self, folder: Path) -> None:
        """Refuse a folder of temporary files whose path would act as code."""
        found = _SYNTAX.search(re.sub(r"[\\:~]", "", str(folder)) if _WINDOWS else str(folder))
        for at, word in enumerate(self.words):
            if found and _FILES.keys() & _PLACEHOLDER.findall(word) and self._may_be_code(at):
                raise ScratchError(
                    f"{folder}: its {found[0]!r} could act as code in {quote(masked_command(word))}: "
                    "set TMPDIR to another folder"
                )

    def _may_be_code(self, at: int) -> bool:
        """Say whether a shell or an interpreter may read the word at this place as a program."""
        text = _PLACEHOLDER.sub("", self.words[at])
        if not _PLAIN_WORD.fullmatch(text) or _CODE_FLAG.fullmatch(self.words[at - 1]):
            return True
        if _CODE_FLAG.fullmatch(text.partition("=")[0]):
            return True
        # Windows hands a batch file's arguments to cmd.exe, whatever the caller asks for.
        program = shutil.which(self.words[0]) or self.words[0]
        if _WINDOWS and program.rstrip(". ").lower().endswith((".bat", ".cmd")):
            return True
        return any(Path(word).stem.lower() in _JOINING_PROGRAMS for word in self.words[:at])


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    """Tell a disk that is full from the other errors of a run."""
    advice = "make room, or set TMPDIR to another folder"
    try:
        yield
    except OSError as error:
        raise ScratchError(f"{folder}: cannot write: {error.strerror or error}: {advice}") from None
    except InputError as error:
        if getattr(error.__context__, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise ScratchError(f"{error}: {advice}") from None
        raise


def parse_command(text: object, decoder: object = None) -> Command:
    """Split a command line at spaces outside quotes, and check its placeholders. Likewise its decoder's."""
    command = _parsed(text)
    if command.placeholders & _SOLUTIONS:
        raise InputError(f"the command {quote(text)} has {{solution}}, which only a decoder gets")
    if decoder is None:
        return command
    decoding = _parsed(decoder)
    if decoding.writes_model or not decoding.placeholders & _SOLUTIONS:
        raise InputError(f"the decoder {quote(decoder)} must read {{solution}}, and write a packing")
    return replace(command, decoder=decoding)


def _parsed(text: object) -> Command:
    if not isinstance(text, str):
        raise InputError(f"a command must be text, such as 'prog {{instance}} {{output}}', not {quote(text)}")
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if _WINDOWS else "\\"
    what = f"the command {quote(text)}"
    try:
        command = Command(tuple(lexer))
    except ValueError as error:
        raise InputError(f"{what}: {str(error).lower()}") from None
    known, used = (*_FILES, "name", *SETTINGS), command.placeholders
    for name in sorted(used - set(known)):
        choices = ", ".join(f"{{{one}}}" for one in known)
        raise InputError(f"{what} has the unknown placeholder {{{name}}}: choose from {choices}")
    for word in filter(_SHELL_WORD.fullmatch, command.words):
        raise InputError(
            f"{what} has {word}, but no shell runs it. Without {{output}}, standard output is the packing"
        )
    if not used & {"instance", "instance.dat"}:
        raise InputError(f"{what} needs {{instance}}, which becomes the path of the instance's file")
    if len(used & _OUTPUTS) > 1:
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
