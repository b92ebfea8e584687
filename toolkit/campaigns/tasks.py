"""One run of a campaign: what identifies it, and the line that records it."""

import hashlib
import math
import os
import platform
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from semifluid.instances import result_to_dict
from semifluid.load_warnings import after_reading
from semifluid.methods.user_functions import UserFunction, describe_error
from semifluid.model import InputError, Instance, Result, Status, VerificationError
from semifluid.model.identity import extra_lines
from semifluid.solving import solve

from .commands import Command, ProgramCrashed
from .results_file import Line, RunKey, encode_line, run_key
from .shipping import PackedMethod


def fingerprint(instance: Instance) -> str:
    """Return a digest of the container, each item's length, volume and unit value, and any constraints."""
    box = instance.container
    numbers = [box.depth, box.width, box.height]
    numbers += [number for item in instance.items for number in (item.length, item.volume, item.unit_value)]
    text = " ".join(f"{number.numerator:x}/{number.denominator:x}" for number in numbers)
    return hashlib.sha256((text + extra_lines(instance)).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Record:
    """How a task ended. ``line`` is None for an interrupted run, which is not done."""

    status: str
    line: bytes | None = None
    error: str | None = None


@dataclass(frozen=True)
class Task:
    """An instance, a method and settings.

    ``grace`` is the time past the limit before a run is hung. ``label`` stands for the method in the line.
    ``folder`` is an empty one, for the files of a command.
    """

    instance: Instance
    fingerprint: str
    method: PackedMethod
    settings: Mapping[str, Any]
    grace: float = 0.0
    certificate: str | None = None
    label: str | None = None
    folder: str = ""

    @property
    def key(self) -> RunKey:
        return run_key(self._identity())

    @property
    def time_limit(self) -> float:
        return math.inf if self.settings["time_limit"] is None else self.settings["time_limit"]

    def run(self, method: str | UserFunction | Command) -> Record:
        """Solve in this process, or wait for a program. Whatever goes wrong is recorded."""
        keywords = {name: self.settings[name] for name in ("gap", "node_limit", "threads", "seed")}
        keywords |= self.settings.get("options", {})
        try:
            if isinstance(method, Command):
                result, more = method.run(self.instance, self.settings, Path(self.folder))
                return self.success(result, **more)
            # Only the reader leaves notes.
            with after_reading(self.instance) if self.instance.notes else nullcontext():
                result = solve(
                    self.instance, method, self.time_limit, certificate=self.certificate, **keywords
                )
            if result.status is Status.INTERRUPTED:
                return Record(result.status)
            if self.certificate is not None and os.path.exists(self.certificate):
                return self.success(result, certificate=os.path.basename(self.certificate))
            return self.success(result)
        except KeyboardInterrupt:
            return Record(Status.INTERRUPTED)
        except ProgramCrashed as error:
            return self.failure("crashed", str(error))
        except VerificationError as error:
            return self.failure("invalid", str(error))
        except InputError as error:
            return self.failure("error", str(error))
        except Exception as error:
            return self.failure("error", f"{self.method.name} raised {describe_error(error)}")

    def success(self, result: Result, **fields: Any) -> Record:
        """Return the record of a verified result. ``fields`` add to its line, or replace what it has."""
        line = result_to_dict(result) | self._identity() | _provenance()
        for part in line.keys() & {"stats", "claim"}:
            line[part] = {name: _plain(value) for name, value in line[part].items()}
        history = () if result.packing is None else result.history
        line["history"] = [[round(seconds, 6), value] for seconds, value in history]
        return Record(result.status, encode_line(line | fields))

    def failure(self, status: str, error: str, **fields: Any) -> Record:
        """Return the record of a run that gave no verified result."""
        line = {**self._identity(), "status": status, "error": error, "value": None, "bound": None}
        return Record(status, encode_line(line | _provenance() | fields), error)

    def _identity(self) -> Line:
        return {
            "instance": self.instance.name,
            "method": self.label or self.method.name,
            **({} if self.label is None else {"ran": self.method.name}),
            "fingerprint": self.fingerprint,
            "items": len(self.instance.items),
            "settings": dict(self.settings),
        }


def _plain(value: Any) -> Any:
    """Return a count as JSON can hold it."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def _provenance() -> Line:
    from semifluid import __version__

    versions = {"semifluid": __version__, "python": platform.python_version()}
    for package in ("numpy", "numba", "pyscipopt"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return {"versions": versions, "host": platform.node()}
