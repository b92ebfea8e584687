"""What a user's heuristic returns or yields, as a verified packing with its history."""

import math
import traceback
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral, Real
from types import FrameType
from typing import Any

from semifluid.blocks.forest import Forest
from semifluid.model import (
    InputError,
    Instance,
    Outcome,
    Packing,
    Result,
    Run,
    SemifluidWarning,
    Status,
    VerificationError,
)
from semifluid.model.claim import CLAIM_TOLERANCE
from semifluid.model.packing import empty_packing, same_pieces
from semifluid.model.problem import lower
from semifluid.model.repairing import repair
from semifluid.model.run import deadline
from semifluid.model.support.user_code import UserCodeError, call_user, describe_error

from .user_answers import MODELS, describe_answer

_PROGRESS_SECONDS = 0.1

_ROUNDING = 1e-9
"""A value in a history is a float, which may be below the exact one by this share."""

_CUT_SHORT = (Status.TIME_LIMIT, Status.NODE_LIMIT, Status.TRUNCATED)


Judge = Callable[[str, Any, str], tuple[Packing, Fraction]]
"""A variant's way from a function's name, its answer and a verb to a verified packing and its value."""


class _Overdue(BaseException):
    """Ends a generator between two yields. Like Ctrl-C, it passes a user's ``except Exception``."""


def stop_overdue_generator(_signal: int, frame: FrameType | None) -> None:
    """A signal handler that ends a generator which is past its time limit, if it has yielded a packing."""
    searches = [
        one.f_locals["self"]
        for one, _ in traceback.walk_stack(frame)
        if one.f_code is _Search.next_answer.__code__
    ]
    # The user's generator may itself be solving with another.
    if searches and searches[-1].steps and searches[-1].run.elapsed > searches[-1].run.time_limit:
        raise _Overdue(searches[-1])


def returned_outcome(
    name: str, instance: Instance, run: Run, answer: Any, began: float, judge: Judge | None = None
) -> Outcome:
    """Verify what a function has just returned. A ``Result`` keeps all but its bound, which is unproven."""
    returned = run.elapsed
    if judge is None:
        packing = verified_packing(name, instance, answer)
        value = float(packing.value)
    else:
        packing, exact_value = judge(name, answer, "returned")
        value = float(exact_value)
    if not isinstance(answer, Result):
        run.add_history([], returned, value)
        return Outcome(packing, Status.INTERRUPTED if run.interrupted else Status.COMPLETE)

    steps, found_at = [], returned
    # A late answer is late whenever it was found, and the values of another instance are not this one's.
    if returned <= deadline(run.time_limit) and answer.instance == instance and judge is None:
        # The result has a clock of its own, which started no later than this.
        offset = max(began, returned - answer.seconds)
        steps = [(min(offset + seconds, returned), worth) for seconds, worth in answer.history]
        reached = value * (1 - _ROUNDING)
        found_at = next((seconds for seconds, worth in steps if worth >= reached), returned)
    run.add_history(steps, found_at, value)
    if answer.status is Status.INTERRUPTED:
        run.interrupt()
    status = answer.status if answer.status in _CUT_SHORT else Status.COMPLETE
    return Outcome(
        packing,
        Status.INTERRUPTED if run.interrupted else status,
        nodes=answer.nodes,
        stats=answer.stats,
        failure=answer.failure,
    )


def yielded_outcome(
    name: str, instance: Instance, run: Run, answers: Iterator[Any], judge: Judge | None = None
) -> Outcome:
    """Run a generator until it ends or meets a limit, and verify the best that it yielded in time."""
    search = _Search(name, instance, run, judge)
    try:
        status = search.follow(answers)
    finally:
        if isinstance(answers, Generator):
            call_user(name, answers.close)
    if search.best is None:
        if search.missed_at is not None:
            message = (
                f"the first packing of {name} came after {search.missed_at:.3g} s, which is past its "
                "time limit, so it does not count"
            )
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        return Outcome(same_pieces(instance, empty_packing(lower(instance))), status, nodes=search.yields)
    packing = search.best
    *earlier, (found_at, value) = search.steps
    if judge is None:
        packing = verified_packing(name, instance, packing, search.best_origin)
        value = float(packing.value)
    run.add_history(earlier, found_at, value)
    return Outcome(packing, status, nodes=search.yields)


@dataclass
class _Search:
    """The best answer of a generator so far, and (seconds, value) of each improvement. None is verified.

    ``missed_at`` is the time of an answer that came after the limit. A ``judge`` verifies every answer.
    """

    name: str
    instance: Instance
    run: Run
    judge: Judge | None
    yields: int = 0
    best: Any = None
    best_origin: str = ""
    steps: list[tuple[float, float]] = field(default_factory=list)
    missed_at: float | None = None
    _equal_instance: Instance | None = None

    def follow(self, answers: Iterator[Any]) -> Status:
        """Take answers for as long as the run allows, and say why that ended."""
        run, next_progress = self.run, 0.0
        while (stopped := run.stop_reason(self.yields)) is None:
            try:
                answer = self.next_answer(answers)
            except StopIteration as end:
                self._take(end.value, run.elapsed, "returned")
                if run.interrupted:
                    return Status.INTERRUPTED
                return Status.COMPLETE if self.missed_at is None else Status.TIME_LIMIT
            except KeyboardInterrupt:  # A second Ctrl-C does not wait for a yield.
                run.interrupt()
                continue
            except _Overdue as overdue:
                if overdue.args[0] is not self:
                    raise
                message = f"{self.name} did not yield again, and was stopped after {run.elapsed:.3g} s"
                warnings.warn(f"{message}: its best packing in time counts", SemifluidWarning, stacklevel=2)
                return Status.TIME_LIMIT
            except (Exception, SystemExit) as error:
                raise UserCodeError(f"{self.name} raised {describe_error(error)}") from error
            now = run.elapsed
            if now <= run.time_limit:
                self.yields += 1
            self._take(answer, now, "yielded")
            if now >= next_progress:
                next_progress = now + _PROGRESS_SECONDS
                run.show_progress(self.steps[-1][1] if self.steps else 0.0, self.yields)
        return stopped

    def next_answer(self, answers: Iterator[Any]) -> Any:
        """Only within this call may ``stop_overdue_generator`` raise."""
        return next(answers)

    def _take(self, answer: Any, now: float, verb: str) -> None:
        if answer is None:
            return
        if now > self.run.time_limit:
            self.missed_at = now
            return
        if not (isinstance(answer, Forest) and self._is_own(answer.instance)):
            answer = self._as_packing(answer, verb)
            if answer is None:
                return
        answer, value = self._valued(answer, verb)
        if not self.steps or value > self.steps[-1][1]:
            # The generator may go on to edit its forest.
            self.best = answer if isinstance(answer, Packing) else answer.copy()
            self.best_origin = self._origin(verb)
            self.steps.append((now, value))

    def _valued(self, answer: Any, verb: str) -> tuple[Any, float]:
        if self.judge is not None:
            packing, value = self.judge(self.name, answer, self._origin(verb))
            return packing, float(value)
        try:
            return answer, float(answer.value)
        except (AttributeError, IndexError, TypeError):  # The verifier names the malformed piece.
            packing = verified_packing(self.name, self.instance, answer, self._origin(verb))
            return packing, float(packing.value)

    def _as_packing(self, answer: Any, verb: str) -> Packing | None:
        """Return an answer's pieces as a packing of the run's instance, whose values alone count."""
        if isinstance(answer, Result):
            if answer.status is Status.INTERRUPTED:
                self.run.interrupt()
            if answer.packing is None:
                return None
        packing = _unwrapped(answer)
        if not isinstance(packing, Packing):
            raise VerificationError(
                f"{self.name} {verb} {describe_answer(answer)}: yield an sf.Forest, an sf.Packing or None"
            )
        return packing if packing.instance is self.instance else type(packing)(self.instance, packing)

    def _is_own(self, instance: Instance) -> bool:
        """Say whether a forest's values are those of the run. An instance is compared only once."""
        if instance is not self._equal_instance and instance == self.instance:
            self._equal_instance = instance
        return instance is self._equal_instance

    def _origin(self, verb: str) -> str:
        return f"gave, at yield {self.yields}," if verb == "yielded" else verb


def _unwrapped(answer: Any) -> Any:
    if isinstance(answer, Result):
        return answer.packing
    return answer.packing() if isinstance(answer, Forest) else answer


def given_packing(name: str, answer: Any, verb: str) -> Packing:
    """Return the packing in a user's answer, or raise ``VerificationError`` if it has none."""
    given = _unwrapped(answer)
    if not isinstance(given, Packing):
        raise VerificationError(f"{name} {verb} {describe_answer(given)}: return an sf.Packing, {MODELS}")
    return given


def verified_packing(name: str, instance: Instance, answer: Any, verb: str = "returned") -> Packing:
    """Return a user's answer as an exact packing of ``instance``, repaired if it is off by rounding.

    Raises:
        VerificationError: It is no packing, or breaks a rule by more than a model's solution may.
    """
    given = given_packing(name, answer, verb)
    try:
        packing = repair(instance, given, CLAIM_TOLERANCE)
    except (VerificationError, InputError) as error:
        raise VerificationError(f"{name} {verb} an invalid packing: {error}") from None
    pieces = (replace(one, item=int(one.item), tubes=one.tubes and int(one.tubes)) for one in packing)
    return Packing(instance, pieces)


def recorded_stats(stats: Mapping[Any, Any]) -> dict[str, Any]:
    """Return a user's figures as JSON can hold them. What it has no form for becomes text."""
    return {str(name): _recorded(figure) for name, figure in stats.items()}


def _recorded(figure: Any) -> Any:
    if hasattr(figure, "tolist"):  # NumPy's numbers and arrays.
        figure = figure.tolist()
    if figure is None or isinstance(figure, bool | str):
        return figure
    if isinstance(figure, Integral):
        return int(figure)
    if isinstance(figure, Real) and math.isfinite(figure):
        return float(figure)
    if isinstance(figure, Mapping):
        return recorded_stats(figure)
    return list(map(_recorded, figure)) if isinstance(figure, list | tuple) else str(figure)
