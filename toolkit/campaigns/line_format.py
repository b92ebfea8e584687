"""The record of one run, as a worker makes it and as a line of a results file holds it."""

import dataclasses
import json
import math
import sys
from collections.abc import Collection, Mapping
from functools import cache, partial
from typing import Annotated, Any, NamedTuple

import msgspec
from msgspec.structs import replace

from semifluid.methods.method import Method
from semifluid.model import InputError, Status
from semifluid.model.claim import Claim
from semifluid.variants.registry import OURS, methods_of

from .masking import hidden, masked_command, masked_options, masked_text, secrets_in

BENCH_VERSION = 4
"""Lines are written in this version, and read in all. docs/experiments.md says what each has added."""

FAILURES = ("error", "invalid", "crashed", "hung", "late")
"""The statuses of a run that gave no verified result in time."""

SETTINGS = ("time_limit", "gap", "node_limit", "threads", "seed")
"""What a campaign gives every run, and what may or may not reach its method."""

METHOD, BOUND = "method", "bound"
"""What a run is of."""

Line = dict[str, Any]
Finite = Annotated[float, msgspec.Meta(ge=-sys.float_info.max, le=sys.float_info.max)]

_STATUSES = {*Status, *FAILURES} - {Status.INTERRUPTED}
_OF_A_RESULT = (
    *("value", "value_exact", "bound", "gap", "seconds", "nodes", "start_value"),
    *("stats", "bound_history", "packing", "history"),
)
"""The line of a run that did not fail has these fields, even where they are null or empty."""

_OF_A_CLAIM = ("variables", "constraints", "nodes", "build_seconds", "status")


class RunKey(NamedTuple):
    """What makes two runs the same. ``settings`` are JSON, and hold the digest of any code of the user's."""

    instance: str
    fingerprint: str
    method: str
    settings: str
    release: str
    subject: str = METHOD


class Repaired(msgspec.Struct, frozen=True):
    """How much a packing in floating point was changed to make it exact."""

    tolerance: Finite
    moved: Finite
    value_change: Finite


class RunRecord(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One run. Each attribute is the field of that name in docs/experiments.md."""

    bench_version: int
    instance: str
    fingerprint: str
    items: int
    variant: str | None = None
    method: str
    ran: str | None = None
    subject: str = METHOD
    settings: dict[str, Any]
    reached: tuple[str, ...] | None = None
    status: str

    error: str | None = None
    failure: str | None = None
    salvaged: dict[str, Any] | None = None

    format: str | None = None
    version: int | None = None
    semifluid_version: str | None = None
    method_settings: dict[str, Any] | None = None
    value: Finite | None = None
    value_exact: str | None = None
    bound: Finite | None = None
    gap: Finite | None = None
    seconds: Finite | None = None
    nodes: int = 0
    start_value: Finite | None = None
    open_because: str | None = None
    stats: dict[str, Any] = {}
    history: tuple[tuple[Finite, Finite], ...] = ()
    bound_history: tuple[tuple[Finite, Finite], ...] = ()
    claim: Claim | None = None
    conflict: tuple[str, ...] = ()
    repair: Repaired | None = None
    packing: list[Any] | None = None

    certificate: str | None = None
    lost_certificate: str | None = None
    file_digest: str | None = None
    warnings: tuple[str, ...] = ()

    started: str | None = None
    versions: dict[str, Any] = {}
    host: str | None = None
    cpu: str | None = None
    cores: int | None = None
    memory_gb: Finite | None = None
    system: str | None = None
    jobs: int | None = None

    @property
    def failed(self) -> bool:
        return self.status in FAILURES

    @property
    def is_bound(self) -> bool:
        """Whether the run is of a bound, and so has no packing. With a ``claim``, its bound is unproven."""
        return self.subject == BOUND

    @property
    def is_of_own_variant(self) -> bool:
        """Whether a user's function gave its value, which may be negative and need have no bound."""
        return self.variant is not None and self.variant not in OURS

    @property
    def release(self) -> str:
        """The release of Semifluid that made the run."""
        return str(self.versions.get("semifluid", ""))

    @property
    def method_name(self) -> str:
        """The method that ran, whatever its label."""
        return self.ran or self.method

    @property
    def ours(self) -> Method | None:
        """The method that ran, if it is one of ours."""
        return None if self.is_bound else methods_of(self.variant).get(self.method_name)

    @property
    def is_scored(self) -> bool:
        """Whether the program ran elsewhere, so that the machine and the software are only the judge's."""
        return self.file_digest is not None

    @property
    def key(self) -> RunKey:
        settings = json.dumps(self.settings, sort_keys=True)
        return RunKey(self.instance, self.fingerprint, self.method, settings, self.release, self.subject)

    def to_line(self) -> Line:
        """Return the line's members. Those of a run that did not fail are also a result file's."""
        line = msgspec.to_builtins(replace(self, packing=None))
        for name in ("value", "bound") if self.failed else _OF_A_RESULT:
            line.setdefault(name, getattr(self, name))
        for name in line.keys() & {"history", "bound_history"}:
            line[name] = [list(pair) for pair in line[name]]
        return line

    def without_result(self) -> "RunRecord":
        """Return the record without the parts that can be large."""
        return replace(self, packing=None, salvaged=None, claim=None, history=(), bound_history=())

    def masked(self, commands: Collection[str] = ()) -> "RunRecord":
        """Return the record as it may be published. The secrets of ``commands`` are blanked in it too."""
        secrets = cache(partial(self._secrets, commands))  # Most lines have no text, and need none.

        def blanked(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: blanked(inner) for name, inner in value.items()}
            if isinstance(value, tuple):
                return tuple(map(blanked, value))
            return masked_text(value, secrets()) if isinstance(value, str) else value

        claim, salvaged = self.claim, self.salvaged
        if claim is not None:
            claim = dataclasses.replace(claim, solver=blanked(claim.solver), settings=blanked(claim.settings))
        if salvaged is not None:
            texts = {
                name: blanked(salvaged[name]) for name in salvaged.keys() & {"failure", "stats", "claim"}
            }
            salvaged = _with_masked_options(salvaged, "settings") | texts
        names = {
            name: _masked_name(self.settings[name]) for name in self.settings.keys() & {"method", "decoder"}
        }
        return replace(
            self,
            method=_masked_name(self.method),
            ran=_masked_name(self.ran),
            settings=_with_masked_options(self.settings, "options") | names,
            method_settings=self.method_settings and masked_options(self.method_settings),
            host=self.host and hidden(self.host),
            error=blanked(self.error),
            failure=blanked(self.failure),
            lost_certificate=blanked(self.lost_certificate),
            warnings=blanked(self.warnings),
            stats=blanked(self.stats),
            claim=claim,
            salvaged=salvaged,
        )

    def _secrets(self, commands: Collection[str]) -> set[str]:
        names = self.method, self.ran, self.settings.get("decoder")
        commands = [*commands, *(str(name) for name in names if _is_command(name))]
        secrets = secrets_in(commands, self.settings.get("options"))
        if self.host:
            secrets |= {self.host, self.host.partition(".")[0]}
        return secrets


def _with_masked_options(members: Line, name: str) -> Line:
    options = members.get(name)
    return members | {name: masked_options(options)} if isinstance(options, dict) else members


def _is_command(name: object) -> bool:
    return isinstance(name, str) and "{instance" in name


def _masked_name(name: Any) -> Any:
    return masked_command(name) if _is_command(name) else name


def parse_line(line: object) -> RunRecord:
    """Return the record in a JSON value, or raise an ``InputError`` that says why it is none."""
    if not isinstance(line, dict) or "bench_version" not in line:
        raise InputError("this is no results file of bench")
    if (version := line["bench_version"]) not in range(1, BENCH_VERSION + 1):
        raise InputError(f"bench_version is {version!r}, but this release reads only 1 to {BENCH_VERSION}")
    stated = _without_nulls(line)
    if isinstance(claim := stated.get("claim"), dict):
        stated["claim"] = _without_nulls(claim)
    try:
        run = msgspec.convert(stated, RunRecord)
    except msgspec.ValidationError as error:
        raise InputError(f"a field is missing or has the wrong type: {error}") from None
    if run.status not in _STATUSES:
        raise InputError(f"{run.status!r} is no status of a finished run")
    if run.variant != run.settings.get("variant"):
        raise InputError("the line and its settings name different variants")
    if run.subject not in (METHOD, BOUND):
        raise InputError(f"the subject of a run is {METHOD} or {BOUND}, not {run.subject!r}")
    if (name := _field_against_status(run, stated) or _wrong_in_claim(stated.get("claim"))) is not None:
        raise InputError(f"the field {name!r} is missing or has the wrong type")
    old_stats = run.stats if run.bench_version < 4 else {}  # Since then a user's stats may have any name.
    if "open_because" in old_stats:
        run = replace(run, open_because=str(old_stats["open_because"]))
    cause = run.failure or old_stats.get("failure")
    if cause is not None and not run.failed:
        run = replace(run, status="error", error=f"the run broke off: {cause}", failure=str(cause))
        return replace(run.without_result(), claim=run.claim, value=None, value_exact=None, bound=None)
    return run


def _without_nulls(members: Mapping[str, Any]) -> Line:
    return {name: value for name, value in members.items() if value is not None}


def _field_against_status(run: RunRecord, stated: Line) -> str | None:
    """Return a field that the run's status needs and the line lacks, or the other way round."""
    if run.failed:
        return None if "error" in stated else "error"
    needed, barred = ["nodes", "stats", "history"], []
    if run.bench_version == 1:
        needed.append("seconds")
    may_lack_packing = run.bench_version > 1 and run.status != Status.OPTIMAL
    if run.is_bound:
        needed.append("seconds")
    if run.status == Status.INFEASIBLE:
        barred = ["value", "value_exact", "gap", "packing", "bound"]
    elif run.is_bound:
        barred = ["value", "value_exact", "gap", "packing", "certificate"]
    elif run.value is None and may_lack_packing:
        needed.append("bound")
        barred = ["value_exact", "gap", "packing"]
    else:
        needed += ["value", "value_exact", "bound"]
    if run.is_of_own_variant:
        needed = [name for name in needed if name != "bound"]
    wrong = [name for name in needed if name not in stated] + [name for name in barred if name in stated]
    return wrong[0] if wrong else None


def _wrong_in_claim(claim: Line | None) -> str | None:
    if claim is None:
        return None
    wrong = [name for name in _OF_A_CLAIM if name not in claim]
    wrong += [name for name, value in claim.items() if isinstance(value, float) and not math.isfinite(value)]
    return f"claim.{wrong[0]}" if wrong else None
