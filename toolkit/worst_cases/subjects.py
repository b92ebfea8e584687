"""The method or bound under test, and one call of it.

Ours run in this process. A user's function or command runs in a worker of ``bench``, which can be killed.
"""

import json
import pickle
import re
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from semifluid import bounding
from semifluid.campaigns.commands import Command
from semifluid.campaigns.shipping import PackedMethod, pack_command, pack_method
from semifluid.campaigns.tasks import Record, Task
from semifluid.campaigns.workers import Worker
from semifluid.instances import packing_from_list
from semifluid.methods.registry import METHODS, load_method
from semifluid.methods.user_functions import (
    UserFunction,
    call_user,
    load_function,
    offered_keywords,
)
from semifluid.model import InputError, Instance, Packing, Progress, Run, SemifluidWarning, Status
from semifluid.model.repairing import DEFAULT_TOLERANCE
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.numbers import exact, quote
from semifluid.solving import solve

GRACE = 4.0
"""A call has hung if it gives no answer so many seconds after its time limit."""

MOST_FIRST_GRACE = 60.0
"""The first call may have to import and compile. Its grace is half of the search's time, up to this."""

_NUMBER = "number"
_LIMITS = (Status.TIME_LIMIT, Status.NODE_LIMIT, Status.TRUNCATED)

T = TypeVar("T")


class Reply(NamedTuple):
    """A method's verified ``packing``, or a ``bound``. ``cut_short`` says that a limit ended the call."""

    packing: Packing | None = None
    bound: Fraction | None = None
    cut_short: bool = False


class CallFailed(Exception):
    """A call gave no usable answer."""

    @property
    def kind(self) -> str:
        """The message without its numbers, which tells whether another instance fails in the same way."""
        return re.sub(r"[\d./]+", "", str(self))


class CallHung(CallFailed):
    """A call gave no answer at all."""


def interruptibly(function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> T:
    """Call ``solve`` or ``bound`` in a thread. In the main one it would take a Ctrl-C for itself."""
    thread, abandoned = ThreadPoolExecutor(1), threading.Event()

    def stop_if_abandoned(_: Progress) -> None:
        if abandoned.is_set():
            raise KeyboardInterrupt

    try:
        return thread.submit(function, *arguments, on_progress=stop_if_abandoned, **keywords).result()
    finally:
        abandoned.set()
        thread.shutdown(wait=False)


@dataclass
class Subject:
    """``is_bound`` is None for a user's function, until its first answer tells."""

    name: str
    is_bound: bool | None
    seconds: float
    seed: int
    options: Mapping[str, Any]

    def load(self, time_limit: float) -> None:
        """Import and compile, before the clock of a search with this limit starts."""

    def __call__(self, instance: Instance) -> Reply:
        raise NotImplementedError

    def close(self) -> None:
        """End any process that was started."""


class _OurMethod(Subject):
    def load(self, time_limit: float) -> None:
        load_method(self.name)

    def __call__(self, instance: Instance) -> Reply:
        result = interruptibly(
            solve, instance, self.name, self.seconds, threads=1, seed=self.seed, **self.options
        )
        if result.failure is not None:
            raise CallFailed(f"{self.name} broke off: {result.failure}")
        return Reply(
            Packing(instance) if result.packing is None else result.packing,
            cut_short=result.status in _LIMITS,
        )


class _OurBound(Subject):
    def __call__(self, instance: Instance) -> Reply:
        found = interruptibly(bounding.bound, instance, self.name, self.seconds, **self.options)
        return Reply(bound=Fraction(found.value), cut_short=found.status in _LIMITS)


@dataclass
class _UserCode(Subject):
    packed: PackedMethod
    worker: Worker
    warned: bool = False
    first_grace: float = 0.0

    def load(self, time_limit: float) -> None:
        self.worker.load(self.packed)
        self.first_grace = min(time_limit / 2, MOST_FIRST_GRACE)

    def __call__(self, instance: Instance) -> Reply:
        settings = {"time_limit": self.seconds, "gap": DEFAULT_GAP, "threads": 1, "seed": self.seed}
        options = dict(self.options)
        settings |= {"node_limit": options.pop("node_limit", None), "tolerance": float(DEFAULT_TOLERANCE)}
        grace, self.first_grace = max(GRACE, self.first_grace), 0.0
        kind = Task if self.is_bound is False else _BoundTask
        record = self.worker.run(kind(instance, "", self.packed, {**settings, "options": options}, grace))
        if record.obstacle is not None:
            raise InputError(record.obstacle)
        if record.line is None:
            raise KeyboardInterrupt
        if record.status == "hung":
            raise CallHung(f"{self.name} hung: it gave no answer in {self.seconds + grace:g} s")
        if record.error is not None:
            raise CallFailed(record.error)
        if record.status == _NUMBER:
            self.is_bound = True
            return Reply(bound=pickle.loads(record.line))
        answer = self._from_result(instance, json.loads(record.line))
        if record.warnings and not self.is_bound and not self.warned:
            self.warned = True
            warnings.warn(
                f"{self.name} warns, perhaps often: {record.warnings[0]}", SemifluidWarning, stacklevel=2
            )
        return answer

    def _from_result(self, instance: Instance, line: dict[str, Any]) -> Reply:
        """A model without a decoder gives no packing, but its dual bound is a bound."""
        claim, cut_short = line.get("claim") or {}, line["status"] in _LIMITS
        if self.is_bound is None:
            self.is_bound = bool(claim.get("value")) and not line["packing"]
        if not self.is_bound:
            return Reply(packing_from_list(instance, line["packing"] or []), cut_short=cut_short)
        if not claim:
            raise CallFailed(f"{self.name} returned a packing, but a bound is a number or a model")
        if claim.get("bound") is None:
            raise CallFailed(f"the model of {self.name} gave no bound: its status is {claim['status']}")
        return Reply(bound=Fraction(claim["bound"]), cut_short=cut_short)

    def close(self) -> None:
        self.worker.close()


class _BoundTask(Task):
    """A task for a function that may return a number. Any other answer is left to a second, usual call."""

    def run(self, method: str | UserFunction | Command, **plug_ins: Any) -> Record:
        if isinstance(method, Command):
            return super().run(method, **plug_ins)
        name, function = self.method.name, load_function(method)
        keywords = offered_keywords(function, Run(self.time_limit, seed=self.settings["seed"]))
        try:
            answer = call_user(name, function, self.instance, **keywords | self.settings["options"])
            if isinstance(answer, bounding.Bound):
                answer = answer.value
            if isinstance(answer, Real | Decimal):
                return Record(_NUMBER, pickle.dumps(exact(answer, f"the bound that {name} returned")))
        except InputError as error:
            return self.failure("error", str(error))
        except KeyboardInterrupt:
            return Record(Status.INTERRUPTED)
        return super().run(method, **plug_ins)


def choose_subject(
    method: str | UserFunction | None,
    bound: str | UserFunction | None,
    command: str | None,
    seconds: float,
    seed: int,
    options: Mapping[str, Any],
) -> Subject:
    """Return what the arguments of ``worst_case`` name. A name of both a method and a bound is the method."""
    given = [one for one in (method, bound, command) if one is not None]
    if len(given) != 1:
        raise InputError("the search needs one method, one bound or one command")
    chosen, settings = given[0], (seconds, seed, options)
    if not (isinstance(chosen, str) or callable(chosen)):
        raise InputError(f"expected a name or a function to search against, not {quote(chosen)}")
    if command is not None or (isinstance(chosen, str) and "{" in chosen):
        packed = pack_command(chosen, here=True)  # type: ignore[arg-type]
        for option in options.keys() - {"node_limit"}:
            raise InputError(f"a command takes no option {option!r}: write it into the command")
        return _UserCode(packed.name, None if bound is None else True, *settings, packed, Worker())
    if callable(chosen) or ":" in chosen:
        packed = pack_method(chosen)
        return _UserCode(packed.name, None if bound is None else True, *settings, packed, Worker())
    if bound is None and chosen in METHODS:
        return _OurMethod(chosen, False, *settings)
    if chosen not in bounding.KINDS:
        bounds = ", ".join(bounding.KINDS)
        choices = f"from {bounds}" if bound else f"a method ({', '.join(METHODS)}), a bound ({bounds})"
        raise InputError(
            f"unknown {'bound' if bound else 'method'} {chosen!r}: choose {choices} or module:function"
        )
    for option in options.keys() - {"break_symmetry", "tighten", "max_variables"}:
        raise InputError(f"the {chosen} bound has no option {option!r}")
    return _OurBound(chosen, True, *settings)
