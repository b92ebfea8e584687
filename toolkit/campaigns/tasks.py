"""One run of a campaign: what is to be run, and how it becomes a record."""

import math
import os
import shlex
import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from semifluid.instances import result_to_dict
from semifluid.methods.registry import method_for
from semifluid.methods.user_functions import UserFunction, UserMethod, load_function, split_options
from semifluid.model import (
    InputError,
    Instance,
    Progress,
    Result,
    SemifluidWarning,
    Status,
    VerificationError,
)
from semifluid.model.run import deadline
from semifluid.model.solvers.solver_options import SOLVER_LIMITS, SOLVERS, SolverOptions
from semifluid.model.support.errors import LostOutputWarning, is_naming_flags
from semifluid.model.support.runtime import RELEASE
from semifluid.model.support.user_code import describe_error
from semifluid.solving import solve
from semifluid.variants.own import Variant

from .commands import Command, ProgramCrashed, ScratchError
from .line_format import BENCH_VERSION, SETTINGS, RunKey, RunRecord
from .packing_files import Judged
from .provenance import now, provenance
from .shipping import PackedMethod

_MAX_WARNINGS = 20
"""The most warnings that one line holds."""


@dataclass(frozen=True)
class Task:
    """An instance, a method and settings.

    ``grace`` is the time past the limit before a run is hung. ``label`` stands for the method in the line.
    ``folder`` is an empty one, for the files of a command. ``plug_ins`` are the options that are functions,
    and those of a user's variant.
    ``jobs`` is how many runs share this machine, where that is known. If the task is ``timed``, an answer
    that comes well after the time limit is late. The options named in ``shared`` were given to several
    methods, so they are no fault of a function that returns no model. ``names_flags`` says that a
    command made the task, so that a worker's messages name options as its user writes them.
    """

    instance: Instance
    fingerprint: str
    method: PackedMethod
    settings: Mapping[str, Any]
    grace: float = 0.0
    certificate: str | None = None
    label: str | None = None
    folder: str = ""
    plug_ins: Mapping[str, PackedMethod] = field(default_factory=dict)
    jobs: int | None = None
    timed: bool = False
    shared: frozenset[str] = frozenset()
    names_flags: bool = field(default_factory=is_naming_flags)

    @property
    def key(self) -> RunKey:
        return self._blank().masked().key

    @property
    def time_limit(self) -> float:
        return math.inf if self.settings.get("time_limit") is None else self.settings["time_limit"]

    @property
    def shown_name(self) -> str:
        return self.label or self.method.name

    @property
    def functions(self) -> list[PackedMethod]:
        """All that a worker must load before the run."""
        return [self.method, *self.plug_ins.values()]

    def run(self, method: str | UserFunction | Command, **plug_ins: Any) -> RunRecord | None:
        """Solve in this process, or wait for a program. A run that is interrupted has no record.

        Whatever else goes wrong is recorded, except for a ``ScratchError``, which is no fault of the method.
        """
        started = now()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SemifluidWarning)
            try:
                run = self._attempt(method, plug_ins)
            except KeyboardInterrupt:
                return None
        if run.status == Status.INTERRUPTED:
            return None
        if self.certificate is not None and not run.failed:
            if os.path.exists(self.certificate):
                run = replace(run, certificate=os.path.basename(self.certificate))
            else:
                causes = (warning_text(one.message) for one in caught if one.category is LostOutputWarning)
                run = replace(run, lost_certificate=next(causes, f"{self.certificate} was not written"))
        messages = tuple(dict.fromkeys(warning_text(one.message) for one in caught))[:_MAX_WARNINGS]
        return self._record(
            replace(run, started=started, warnings=messages, reached=self._reached(method, run, **plug_ins))
        )

    def success(self, judged: Judged, **fields: Any) -> RunRecord:
        """Return the record of another program's verified packing. ``fields`` add to it."""
        return self._record(replace(self._of_program(judged), **fields))

    def failure(self, status: str, error: str, **fields: Any) -> RunRecord:
        """Return the record of a run that gave no verified result."""
        return self._record(replace(self._blank(), status=status, error=error, **fields))

    def _attempt(self, method: str | UserFunction | Command, plug_ins: Mapping[str, Any]) -> RunRecord:
        try:
            if (solver := self.settings.get("options", {}).get("solver")) in SOLVERS:
                SolverOptions(solver)  # This imports the solver, which the clock must not see.
            if not isinstance(method, Command):
                return self._solve(method, plug_ins)
            if not method.writes_model:
                return self._of_program(method.pack(self.instance, self.settings, Path(self.folder)))
            result = method.solve_model(self.instance, self.settings, Path(self.folder))
            return self._of_result(result, result.seconds)
        except ScratchError:
            raise
        except ProgramCrashed as error:
            return replace(self._blank(), status="crashed", error=str(error))
        except InputError as error:
            return replace(self._blank(), status="error", error=str(error))
        except Exception as error:
            invalid = isinstance(error, VerificationError)
            cause = str(error) if invalid else f"{self.method.name} raised {describe_error(error)}"
            # A failure of one of our methods gets here only under SEMIFLUID_STRICT.
            ours = self.method.ours is not None and not (invalid and self.plug_ins)
            status = "invalid" if invalid else "error"
            return replace(self._blank(), status=status, error=cause, failure=cause if ours else None)

    def _solve(self, method: str | UserFunction, plug_ins: Mapping[str, Any]) -> RunRecord:
        keywords: dict[str, Any] = {name: self.settings[name] for name in SETTINGS}
        keywords |= {"time_limit": self.time_limit, **self.settings.get("options", {}), **plug_ins}
        keywords["variant"] = self.settings.get("variant")
        if "variant value" in keywords:
            functions = keywords.pop("variant value"), keywords.pop("variant bound", None)
            keywords["variant"] = Variant(keywords["variant"], *functions)
        chosen = self.method.ours or method_for(method)
        if not chosen.is_ours:
            own, _ = split_options(load_function(method), self.settings.get("options", {}))
            for_model = {name: keywords.pop(name) for name in self.shared - own.keys()}
            chosen = UserMethod(method, for_model)
        latest: deque[Progress] = deque(maxlen=1)
        if self.certificate is not None:
            keywords |= {"certificate": self.certificate, "on_progress": latest.append}
        result = solve(self.instance, chosen, **keywords)
        answered = result.seconds
        if latest:  # Writing the certificate does not make a run late.
            answered = latest[0].seconds
        elif (self.method.ours is None or "base" in plug_ins) and result.claim is None and result.history:
            answered = result.history[0][0]  # Nor does verifying a packing, or waiting for one more yield.
        return self._of_result(result, answered)

    def _of_program(self, judged: Judged) -> RunRecord:
        run = self._of_result(judged.result, judged.seconds)
        return run if run.failed else replace(run, seconds=judged.seconds, repair=judged.repair)

    def _of_result(self, result: Result, answered: float | None) -> RunRecord:
        """Return the record of a result that the method gave after so many seconds."""
        document = result_to_dict(result)
        document |= {name: plain_figures(part) for name, part in document.items() if name != "packing"}
        if result.status is not Status.INTERRUPTED:
            failed = replace(self._blank(), salvaged=document)
            if result.failure is not None:
                error = f"the run broke off: {result.failure}"
                return replace(failed, status="error", error=error, failure=result.failure)
            if self.timed and answered is not None and answered > deadline(self.time_limit):
                error = f"its answer came after {answered:.2f} s, with a limit of {self.time_limit:g} s"
                return replace(failed, status="late", error=error, seconds=float(answered))
        history = () if result.packing is None else result.history
        document["history"] = [[round(float(seconds), 6), float(value)] for seconds, value in history]
        document["method_settings"] = document.get("settings")  # The run's own settings take that name.
        identity = msgspec.to_builtins(replace(self._blank(), status=str(result.status)))
        return msgspec.convert(document | identity, RunRecord)

    def _reached(
        self, method: str | UserFunction | Command, run: RunRecord, **plug_ins: Any
    ) -> tuple[str, ...]:
        """Return the settings that the method was handed and can act on."""
        options = self.settings.get("options", {})
        if isinstance(method, Command):
            reached = method.placeholders | set(SOLVER_LIMITS if method.writes_model else ())
        else:
            reached = (self.method.ours or method_for(method)).heeded_limits({**options, **plug_ins})
            claim = run.claim  # One that the function made itself does not say how we started the solver.
            if claim is not None and claim.solver in SOLVERS and claim.start and claim.settings:
                reached.update(SOLVER_LIMITS)
        return tuple(name for name in SETTINGS if name in reached and name not in options)

    def _blank(self) -> RunRecord:
        """Return a record that only says which run this is."""
        return RunRecord(
            bench_version=BENCH_VERSION,
            instance=self.instance.name,
            fingerprint=self.fingerprint,
            items=len(self.instance.items),
            variant=self.settings.get("variant"),
            method=self.shown_name,
            ran=None if self.label is None else self.method.name,
            settings=dict(self.settings),
            status="",
            versions={"semifluid": RELEASE},
        )

    def _record(self, run: RunRecord) -> RunRecord:
        """Add when and where the run was made, and mask it."""
        run = replace(run, started=run.started or now(), jobs=self.jobs, **provenance())
        command = self.method.command
        if run.reached is None and command is not None:
            run = replace(run, reached=self._reached(command, run))
        run = run.masked([] if command is None else [shlex.join(command.words)])
        if run.claim is not None and run.claim.solver and run.claim.solver_version:
            run.versions.setdefault(run.claim.solver.lower(), run.claim.solver_version)
        return run


def default_grace(time_limit: float) -> float:
    return 5 + time_limit / 10


def functions_of(tasks: Iterable[Task]) -> list[PackedMethod]:
    """Return each method and plug-in of the tasks once."""
    return list({function.key: function for task in tasks for function in task.functions}.values())


def warning_text(warning: Warning | str) -> str:
    """Return a warning in one line, with its category unless it is ours."""
    text = " ".join(str(warning).split())
    return text if isinstance(warning, SemifluidWarning | str) else f"{type(warning).__name__}: {text}"


def plain_figures(value: Any) -> Any:
    """Return figures as JSON can hold it."""
    if isinstance(value, dict):
        return {name: plain_figures(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(plain_figures, value))
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
