"""A user's function or command as the subject of a search. It runs in a worker of ``bench``, to be killed."""

import warnings
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from numbers import Real
from typing import Any

from msgspec.structs import replace

from semifluid.campaigns.commands import Command
from semifluid.campaigns.line_format import RunRecord
from semifluid.campaigns.shipping import PackedMethod
from semifluid.campaigns.tasks import Task
from semifluid.campaigns.workers import Worker
from semifluid.instances import packing_from_list
from semifluid.methods.bound_kinds import Bound
from semifluid.methods.user_bounds import least_yielded
from semifluid.methods.user_functions import UserFunction, offered_keywords, split_options
from semifluid.model import InputError, Instance, Run, SemifluidWarning, Status
from semifluid.model.repairing import DEFAULT_TOLERANCE
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.numbers import exact
from semifluid.model.support.user_code import call_user, load_function

from .subjects import CUT_SHORT, CallFailed, CallHung, CallSettings, Reply, Subject

GRACE = 4.0
"""A call has hung if it gives no answer so many seconds after its time limit."""

MOST_FIRST_GRACE = 60.0
"""The first call may have to import and compile. Its grace is half of the search's time, up to this."""

_NUMBER = "number"
"""Where a record has the exact number that a function returned. It never becomes a line."""


class UserSubject(Subject):
    """``is_bound`` is None if the user has not said. The first answer then tells a bound from a method.

    ``for_model`` names the options that only the solver of a model takes.
    """

    def __init__(
        self,
        code: PackedMethod,
        settings: CallSettings,
        is_bound: bool | None,
        search_seconds: float,
        for_model: Sequence[str] = (),
    ) -> None:
        super().__init__(code.name, settings)
        self._code, self._is_bound, self._worker = code, is_bound, Worker()
        self._first_grace = max(GRACE, min(search_seconds / 2, MOST_FIRST_GRACE))
        self._for_model = for_model
        self._was_called = self._has_warned = False

    def load(self) -> None:
        self._worker.load(self._code)

    def close(self) -> None:
        self._worker.close()

    def call(self, instance: Instance) -> Reply:
        grace = GRACE if self._was_called else self._first_grace
        self._was_called = True
        record = self._worker.run(self._task(instance, grace))
        if record is None:
            raise KeyboardInterrupt
        if record.status == "hung":
            raise CallHung(f"{self.name} hung: it gave no answer in {self.settings.time_limit + grace:g} s")
        if record.error is not None:
            raise CallFailed(record.error)
        if record.claim is None and self._code.command is None:
            self._refuse_options_of_models(record)
        if isinstance(record.stats.get(_NUMBER), Fraction):  # No figure of a user's stats is exact.
            self._is_bound = True
            return Reply(bound=record.stats[_NUMBER])

        if self._is_bound is None:  # A model without a decoder has a value and no packing.
            self._is_bound = record.claim is not None and bool(record.claim.value) and not record.packing
        if self._is_bound:
            return self._dual_bound(record)
        if record.warnings and not self._has_warned:
            self._has_warned = True
            message = f"{self.name} warns, perhaps often: {record.warnings[0]}"
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        packing = packing_from_list(instance, record.packing or [])
        return Reply(packing, cut_short=record.status in CUT_SHORT)

    def _refuse_options_of_models(self, record: RunRecord) -> None:
        for option in self._for_model:
            if option == "node_limit" and (record.nodes or option in (record.reached or ())):
                continue
            raise InputError(f"{self.name} returned no model to solve, so {option} can have no effect")

    def _task(self, instance: Instance, grace: float) -> Task:
        options = dict(self.settings.options)
        node_limit = options.pop("node_limit", None)
        settings = {
            "time_limit": self.settings.time_limit,
            "gap": DEFAULT_GAP,
            "threads": 1,
            "seed": self.settings.seed,
            "node_limit": node_limit,
            "tolerance": float(DEFAULT_TOLERANCE),
            "options": options,
        }
        kind = Task if self._is_bound is False else _NumberTask
        shared = frozenset(self._for_model) - {"node_limit"}
        return kind(
            instance, fingerprint="", method=self._code, settings=settings, grace=grace, shared=shared
        )

    def _dual_bound(self, record: RunRecord) -> Reply:
        claim = record.claim
        if claim is None:
            raise CallFailed(f"{self.name} returned a packing, but a bound is a number or a model")
        if claim.bound is None:
            raise CallFailed(f"the model of {self.name} gave no bound: its status is {claim.status}")
        return Reply(bound=Fraction(claim.bound), cut_short=record.status in CUT_SHORT)


class _NumberTask(Task):
    """In the worker, call a function that may return a number. If it does not, run it again as a method."""

    def run(self, method: str | UserFunction | Command, **plug_ins: Any) -> RunRecord | None:
        if isinstance(method, Command):
            return super().run(method, **plug_ins)
        name, function = self.method.name, load_function(method)
        run = Run(self.time_limit, node_limit=self.settings["node_limit"], seed=self.settings["seed"])
        keywords = offered_keywords(function, run)
        keywords.update(split_options(function, self.settings["options"])[0])
        try:
            answer = call_user(name, function, self.instance, **keywords)
            if isinstance(answer, Iterator):
                first = call_user(name, next, answer, None)
                if isinstance(first, Real | Decimal):
                    answer = least_yielded(name, chain([first], answer), run).value
            if isinstance(answer, Bound):
                answer = answer.value
            if isinstance(answer, Real | Decimal):
                number = exact(answer, f"the bound that {name} returned")
                return replace(self._blank(), status=Status.COMPLETE, stats={_NUMBER: number})
        except InputError as error:
            return self.failure("error", str(error))
        except KeyboardInterrupt:
            return None
        return super().run(method, **plug_ins)
