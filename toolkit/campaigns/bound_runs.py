"""A bound as the subject of a campaign: how it reaches a worker, and how its run becomes a record."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import msgspec
from msgspec.structs import replace

from semifluid.methods.bound_kinds import BOUNDS, BoundKind
from semifluid.methods.method import Options
from semifluid.methods.user_bounds import UserBound, kind_for
from semifluid.methods.user_functions import UserFunction, load_function
from semifluid.model import Claim, InputError, Run
from semifluid.model.problem import lower
from semifluid.model.run import deadline
from semifluid.model.solvers.solver_options import SOLVER_LIMITS

from .line_format import BOUND, SETTINGS, RunRecord
from .shipping import PackedMethod, pack_method
from .tasks import Task, plain_figures


class PackedBound(PackedMethod):
    """A bound that can be pickled. Its name may be that of a method too."""

    @property
    def key(self) -> tuple[str, str | None]:
        return f"{BOUND} {self.name}", self.code

    @property
    def ours(self) -> None:
        return None

    @property
    def uses_solver(self) -> bool:
        return self.name not in BOUNDS

    def may_heed(self, limit: str, options: Options) -> bool:
        return limit in (SOLVER_LIMITS if self.uses_solver else ["time_limit"])

    def load(self) -> Any:
        kind = kind_for(self.unpack())  # type: ignore[arg-type]
        kind.prepare()
        return kind


def pack_bound(bound: str | UserFunction) -> PackedBound:
    """Check a kind's name or import a user's function, without compiling anything."""
    kind = kind_for(bound)
    if not kind.is_bound:
        raise InputError(f"the LP of {kind.name} is no bound: that model cannot express every packing")
    if kind.is_ours:
        return PackedBound(kind.name)
    load_function(bound, "bound")
    function = pack_method(bound)
    return PackedBound(function.name, function.code, function.pickled, function.sources)


class BoundTask(Task):
    """Its ``method`` is a ``PackedBound``, and it runs on the kind that this loads."""

    def _solve(self, method: Any, plug_ins: Mapping[str, Any]) -> RunRecord:
        kind: BoundKind = method.sharing(self.shared) if isinstance(method, UserBound) else method
        problem, options = lower(self.instance), {**self.settings.get("options", {}), **plug_ins}
        kind.require_support(problem, options)
        limits: dict[str, Any] = {name: self.settings[name] for name in SETTINGS if name != "time_limit"}
        run = Run(self.time_limit, **limits)
        with run.catching_ctrl_c():
            found = kind.measure(problem, run, options)
        if run.interrupted:
            raise KeyboardInterrupt
        if found.failure is not None:
            error = f"the run broke off: {found.failure}"
            return replace(self._blank(), status="error", error=error, failure=found.failure)
        history = tuple((round(seconds, 6), bound) for seconds, bound in run.bound_history if bound >= 0)
        answered = history[-1][0] if history and history[-1][1] == found.value else found.seconds
        if answered > deadline(self.time_limit):
            error = f"its answer came after {answered:.2f} s, with a limit of {self.time_limit:g} s"
            return replace(self._blank(), status="late", error=error, seconds=answered)
        claim = found.claim and msgspec.convert(plain_figures(asdict(found.claim)), Claim)
        return replace(
            self._blank(),
            status=str(found.status),
            bound=found.value if math.isfinite(found.value) else None,
            seconds=found.seconds,
            stats={"rows": found.rows, "columns": found.columns, "iterations": found.iterations},
            bound_history=history,
            claim=claim,
        )

    def _reached(self, method: Any, run: RunRecord, **plug_ins: Any) -> tuple[str, ...]:
        reached = method.heeded_limits(run.claim) - self.settings.get("options", {}).keys()
        return tuple(name for name in SETTINGS if name in reached)

    def _blank(self) -> RunRecord:
        return replace(super()._blank(), subject=BOUND)
