"""``worst_case``: the search, then the shrinking, then the proof."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from numbers import Real
from typing import Any

from semifluid.auditing.search import CounterExampleSearch
from semifluid.campaigns.shipping import PackedMethod, pack_command, pack_method
from semifluid.instances.sampling import whole_number
from semifluid.methods.bound_kinds import KINDS
from semifluid.methods.registry import METHODS, method_for
from semifluid.methods.user_functions import UserFunction, load_function, names_function, split_options
from semifluid.model import InputError, Instance, Run, SemifluidWarning, Status
from semifluid.model.positions import ModelTooLargeError
from semifluid.model.run import DEFAULT_TIME_LIMIT, check_options
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS, SolverOptions
from semifluid.model.support.errors import LostOutputWarning, option_text
from semifluid.model.support.numbers import Number, quote

from .annealing import anneal
from .findings import WorstCase
from .judging import certified, judge
from .space import Point, Space
from .subjects import CallFailed, CallHung, CallSettings, OurBound, OurMethod, Subject
from .user_subject import UserSubject

DEFAULT_LENGTHS, DEFAULT_HEIGHTS = (0.05, 1), (0.001, 20)

SHRINK_TRIALS, SHRINK_SHARE = 1000, 0.3
"""The search leaves the time for so many trials to the shrinking, up to this share of the time limit."""

ROUNDING_LOSS = 0.01
"""Round numbers may raise the ratio by this share of itself or of the gap, whichever is less."""


def worst_case(
    method: str | UserFunction | None = None,
    items: int = 4,
    equal_values: bool = False,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    *,
    bound: str | UserFunction | None = None,
    command: str | None = None,
    lengths: tuple[Number, Number] = DEFAULT_LENGTHS,
    heights: tuple[Number, Number] = DEFAULT_HEIGHTS,
    trials: int | None = None,
    trial_time_limit: float = 1,
    on_progress: Callable[[WorstCase], None] | None = None,
    **options: Any,
) -> WorstCase:
    """Search for the instance on which a method or a bound is furthest from the optimum.

    Ctrl-C returns the worst case so far, as it is. If the method raises, hangs or returns an invalid packing,
    the search ends with a warning, and the result has the ``failure`` and its instance.

    Args:
        method: One of our methods, "module:function", a function, or a command with "{instance}". The name
            of a bound, or a function that returns a number, counts as ``bound``.
        items: The number of items. The answer leaves out any that it does not need.
        equal_values: Whether all unit values are 1. Otherwise they are free within a factor of 1000.
        time_limit: Seconds of wall time, compiling aside. A trial that has begun is finished.
        seed: The seed of the search. The method gets it too.
        bound: In place of a method: one of our bounds, or a function that returns a number or a model.
        command: In place of a method: another program, as in ``bench``.
        lengths: The range of lengths, as shares of the depth.
        heights: The range of an item's height as one piece, as multiples of the container's height.
        trials: The most instances to try. A search that ends by this limit is the same on every machine,
            provided that no call reaches ``trial_time_limit``.
        trial_time_limit: Seconds for the method, and for the solver, on one instance. A function or
            command that gives no answer 4 s later has hung. Its first call may take longer.
        on_progress: Called after each trial with the worst case so far.
        options: Options of the method or bound, such as ``base`` or ``node_limit``.

    Returns:
        The instance in round numbers, with its ratio, the method's packing and an optimal one.

    Raises:
        InputError: A method or setting cannot be used.

    >>> worst = worst_case("ascent", items=3, equal_values=True, trials=100, seed=1)
    >>> round(worst.ratio, 1), worst.proven
    (0.5, True)
    """
    space = Space.of(items, equal_values, lengths, heights)
    _check_limits(time_limit, seed, trials, trial_time_limit, options)
    if options.get("node_limit") is None:
        options.pop("node_limit", None)
    settings = CallSettings(trial_time_limit, seed, options)
    with closing(_subject(method, bound, command, settings, time_limit)) as subject:
        subject.load()
        METHODS["colgen"].prepare()
        search = _WorstCaseSearch(subject, space, time_limit, trials, seed, on_progress)
        try:
            search.run()
            search.certify()
        except KeyboardInterrupt:
            if search.found is None:
                raise
            search.status = Status.INTERRUPTED
    worst = search.result()
    if search.obstacle is not None:
        warnings.warn(f"the search ended early: {search.obstacle}", LostOutputWarning, stacklevel=2)
    if worst.failure is not None:
        warnings.warn(f"the search ended at a failure: {worst.failure}", SemifluidWarning, stacklevel=2)
    return worst


class _WorstCaseSearch(CounterExampleSearch[WorstCase]):
    """``found`` is the worst case so far. After a ``failure`` it is an instance that shows that."""

    def __init__(
        self,
        subject: Subject,
        space: Space,
        seconds: float,
        most_trials: int | None,
        seed: int,
        on_progress: Callable[[WorstCase], None] | None,
    ) -> None:
        self.subject, self.space, self.seed, self.on_progress = subject, space, seed, on_progress
        self.most_trials = math.inf if most_trials is None else most_trials
        self.found: WorstCase | None = None
        self.before_failure: WorstCase | None = None
        self.failure: CallFailed | None = None
        self.obstacle: str | None = None
        self.trials, self.status, self.clock = 0, Status.COMPLETE, Run(seconds)

    def result(self) -> WorstCase:
        assert self.found is not None
        return replace(
            self.found,
            before_failure=self.before_failure,
            trials=self.trials,
            seconds=self.clock.elapsed,
            status=self.status,
        )

    def find(self) -> Iterator[WorstCase]:
        """An instance on which a method hangs is not shrunk, as each further hang would cost seconds."""
        for _ in anneal(self.space, self._measure, self.seed):
            if self.obstacle is not None:
                return
            worst = self.result()
            if self.on_progress is not None:
                self.on_progress(worst)
            if worst.ratio == 0 or self.trials >= self.most_trials:
                break
            to_shrink = min(SHRINK_SHARE * self.clock.time_limit, SHRINK_TRIALS * worst.seconds / self.trials)
            if self.clock.remaining <= to_shrink:
                self.status = Status.TIME_LIMIT
                break
        if not isinstance(self.failure, CallHung):
            yield self.result()
        if not self.clock.remaining:
            self.status = Status.TIME_LIMIT

    def limits_of_shrinking(self) -> tuple[float, int]:
        return self.clock.remaining, SHRINK_TRIALS

    def find_again(self, finding: WorstCase, simpler: Instance, seconds_left: float) -> WorstCase | None:
        if self.obstacle is not None or isinstance(self.failure, CallHung):
            return None
        if not self.space.allows(simpler):
            return None
        allowed = finding.ratio + ROUNDING_LOSS * min(finding.ratio, finding.gap)
        case, failure = self._trial(replace(simpler, name=finding.instance.name), allowed)
        if self.failure is not None:
            return case if failure is not None and failure.kind == self.failure.kind else None
        if case is None or case.ratio > allowed:
            return None
        self._note_failure(failure)
        return case

    def keep_smaller(self, smaller: WorstCase) -> None:
        self.found = smaller

    def certify(self) -> None:
        worst = self.result()
        try:
            self.found = certified(worst, max(self.clock.remaining, self.subject.settings.time_limit))
        except CallFailed as failure:
            self._note_failure(failure)
            self.found = WorstCase(worst.method, worst.instance, 0.0, failure=str(failure))
        except (OSError, InputError) as error:
            message = f"the optimum is not certified, as a temporary file cannot be written ({error})"
            warnings.warn(message, LostOutputWarning, stacklevel=3)

    def _measure(self, point: Point, acceptable: float) -> float:
        case, failure = self._trial(self.space.instance(point), acceptable)
        if case is None:
            return 1.0
        self.trials += 1
        if self.found is None or case.ratio < self.found.ratio:
            self._note_failure(failure)
            self.found = case
        return case.ratio

    def _trial(self, instance: Instance, acceptable: float) -> tuple[WorstCase | None, CallFailed | None]:
        """There is no case if the call could not be made, as on a full disk. That ends the search."""
        try:
            return judge(self.subject, instance, acceptable), None
        except (CallFailed, ModelTooLargeError) as error:
            failure = error if isinstance(error, CallFailed) else CallFailed(str(error))
            return WorstCase(self.subject.name, instance, 0.0, failure=str(failure)), failure
        except (OSError, InputError) as error:
            if self.found is None:
                raise
            self.status, self.obstacle = Status.TRUNCATED, str(error)
            return None, None

    def _note_failure(self, failure: CallFailed | None) -> None:
        if failure is not None and self.failure is None:
            self.before_failure, self.failure = self.found, failure


def _subject(
    method: str | UserFunction | None,
    bound: str | UserFunction | None,
    command: str | None,
    settings: CallSettings,
    time_limit: float,
) -> Subject:
    """Return what the arguments of ``worst_case`` name."""
    given = [one for one in (method, bound, command) if one is not None]
    if len(given) != 1:
        raise InputError("the search needs one method, one bound or one command")
    [chosen] = given
    if not (isinstance(chosen, str) or (callable(chosen) and command is None)):
        raise InputError(f"expected a name or a function to search against, not {quote(chosen)}")
    options = {name: value for name, value in settings.options.items() if name != "node_limit"}
    for_model = [name for name in settings.options if name not in options]
    if isinstance(chosen, str) and (command is not None or "{" in chosen):
        code = pack_command(chosen, here=True)
        check_options("a command", options, SOLVER_OPTIONS if code.uses_solver else ())
        SolverOptions(**options)
        _check_node_limit(code, settings)
    elif names_function(chosen):
        code = pack_method(chosen)
        method_for(chosen).checked(options)
        for_model += options.keys() - split_options(load_function(chosen), options)[0].keys()
    else:
        return _our_subject(str(chosen), settings, must_be_bound=bound is not None)
    return UserSubject(code, settings, None if bound is None else True, time_limit, for_model)


def _check_node_limit(code: PackedMethod, settings: CallSettings) -> None:
    if "node_limit" in settings.options and not code.may_heed("node_limit", settings.options):
        raise InputError(f"{option_text('node_limit')} has no effect on {code.name}", option="node_limit")


def _our_subject(name: str, settings: CallSettings, must_be_bound: bool) -> Subject:
    """A name of both a method and a bound is the method, unless a bound was asked for."""
    if name in METHODS and not must_be_bound:
        _check_node_limit(pack_method(name), settings)
        return OurMethod(name, settings)
    if name in KINDS:
        return OurBound(name, settings)
    methods, bounds = ", ".join(METHODS), ", ".join(KINDS)
    if must_be_bound:
        raise InputError(f"unknown bound {name!r}: choose from {bounds} or module:function")
    raise InputError(
        f"unknown method {name!r}: choose a method ({methods}), a bound ({bounds}) or module:function"
    )


def _check_limits(
    time_limit: float, seed: int, trials: int | None, trial_time_limit: float, options: dict[str, Any]
) -> None:
    Run(time_limit, seed=seed, node_limit=options.get("node_limit"))
    if trials is not None:
        whole_number(trials, "trials", 1)
    if not (isinstance(trial_time_limit, Real) and 0 < trial_time_limit < math.inf):
        raise InputError(f"the time limit of a trial must be a positive number, not {trial_time_limit!r}")
    for name in ("gap", "threads", "start", "certificate", "instance", "variant"):
        if name in options:
            raise InputError(f"worst_case takes no {name}")
