"""The limits, clock and progress of one run, which every method obeys."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from .packing import Packing
from .result import Status
from .support.errors import InputError

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_GAP = 1e-6
_SECONDS_AN_ITEM = 1.2e-4


def deadline(time_limit: float) -> float:
    """Return the seconds after which an answer is late."""
    return 1.05 * time_limit + 0.5


def check_options(who: str, given: Iterable[str], known: Sequence[str]) -> None:
    """Raise ``InputError`` for an option that ``who`` does not have."""
    for name in given:
        if name not in known:
            close = get_close_matches(name, known, 1)
            remedy = f"did you mean {close[0]}?" if close else f"it takes {', '.join(known) or 'none'}"
            raise InputError(f"{who} has no option {name!r}", remedy=remedy, option=name)


@dataclass(frozen=True)
class Progress:
    """The state of a run.

    Attributes:
        seconds: The time so far.
        value: The best value so far.
        bound: The least bound so far, or infinity until a method has proven one.
        nodes: The nodes explored.
    """

    seconds: float
    value: float
    bound: float
    nodes: int


@dataclass
class _Shared:
    """What a run and its parts have in common."""

    started: float = field(default_factory=time.perf_counter)
    interrupted: bool = False
    value: float = 0.0
    bound: float = math.inf
    nodes: int = 0
    recover: list[Callable[[], Packing[Any] | None]] = field(default_factory=list)
    history: list[tuple[float, float]] = field(default_factory=list)
    bound_history: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    """A run's settings and clock. The clock starts when the run is made.

    A method calls ``stop_reason`` and ``report`` at least every tenth of a second. A kernel therefore
    works in short turns and returns to Python, where Ctrl-C is noticed.

    Args:
        time_limit: Seconds of wall time.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes to explore.
        threads: The most threads to use.
        seed: The seed of any random choice.
        on_progress: Called at each ``report``.

    Raises:
        InputError: A setting is out of range.
    """

    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = DEFAULT_GAP
    node_limit: int | None = None
    threads: int = 1
    seed: int = 0
    on_progress: Callable[[Progress], None] | None = None
    _shared: _Shared = field(default_factory=_Shared, repr=False)
    _muted: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.time_limit, Real) and self.time_limit >= 0):
            raise InputError(f"the time limit must be zero or more seconds, not {self.time_limit!r}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap <= 1):
            raise InputError(f"the gap must be between 0 and 1, not {self.gap!r}")
        counts = ("node limit", self.node_limit or 0, 0), ("thread count", self.threads, 1)
        for name, count, least in (*counts, ("seed", self.seed, 0)):
            if not (isinstance(count, Integral) and count >= least):
                raise InputError(f"the {name} must be a whole number of {least} or more, not {count!r}")

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._shared.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def history(self) -> tuple[tuple[float, float], ...]:
        """(seconds, value) at each improvement reported."""
        return tuple(self._shared.history)

    @property
    def bound_history(self) -> tuple[tuple[float, float], ...]:
        """(seconds, bound) at each improvement reported."""
        return tuple(self._shared.bound_history)

    @property
    def interrupted(self) -> bool:
        return self._shared.interrupted

    def stop_reason(self, nodes: int | None = None) -> Status | None:
        """Say why to stop now, or return None.

        Args:
            nodes: The nodes explored. Without it the node limit does not count.
        """
        if self._shared.interrupted:
            return Status.INTERRUPTED
        if nodes is not None and self.node_limit is not None and nodes >= self.node_limit:
            return Status.NODE_LIMIT
        return Status.TIME_LIMIT if self.elapsed >= self.time_limit else None

    def report(
        self, value: float, bound: float = math.inf, nodes: int = 0, *, found_at: float | None = None
    ) -> None:
        """Note the state of the method, in the instance's units.

        Args:
            value: A packing's value.
            bound: A bound on the true optimum.
            nodes: The nodes explored.
            found_at: The seconds at which the packing was found, if it has been checked since.
        """
        shared = self._shared
        if self._muted:
            value, bound, nodes = 0.0, math.inf, shared.nodes
        if value > shared.value:
            shared.value = value
            shared.history.append((self.elapsed if found_at is None else found_at, value))
        if bound < shared.bound:
            shared.bound = bound
            shared.bound_history.append((self.elapsed, bound))
        shared.nodes = max(shared.nodes, nodes)
        self.show_progress(value, nodes)

    def show_progress(self, value: float, nodes: int) -> None:
        """Call ``on_progress``, and keep no record.

        Args:
            value: A value that need not be verified yet.
            nodes: The nodes explored.
        """
        shared = self._shared
        if self._muted:
            value, nodes = 0.0, shared.nodes
        if self.on_progress is not None:
            self.on_progress(Progress(self.elapsed, max(value, shared.value), shared.bound, nodes))

    def add_history(self, steps: Iterable[tuple[float, float]], found_at: float, value: float) -> None:
        """Record a verified packing after the fact, with the steps that led to it.

        Args:
            steps: (seconds, value) of unverified packings. Only those before it and below it are kept.
            found_at: The seconds at which it was found.
            value: Its value.
        """
        shared = self._shared
        earlier = [step for step in steps if step[0] < found_at and step[1] < value]
        for seconds, reached in [*sorted(earlier), (found_at, value)]:
            if reached > shared.value and not self._muted:
                shared.value = reached
                shared.history.append((seconds, reached))

    def keep(self, best: Callable[[], Packing[Any] | None]) -> None:
        """Say how to get a method's best packing so far, should the method fail.

        Args:
            best: A function that returns the packing, or None.
        """
        if not self._muted:
            self._shared.recover.append(best)

    def salvage(self) -> tuple[list[Packing[Any]], float, int]:
        """Return the packings that can still be had after a failure, the least bound, and the nodes."""
        packings = []
        for best in self._shared.recover:
            with suppress(Exception):
                packings.append(best())
        return (
            [packing for packing in packings if packing is not None],
            self._shared.bound,
            self._shared.nodes,
        )

    def part(self, seconds: float = math.inf, node_limit: int | None = None) -> "Run":
        """Return a run for one stage, on the same clock.

        Args:
            seconds: The most that the stage may take.
            node_limit: The stage's own limit.
        """
        time_limit = max(0.0, min(self.time_limit, self.elapsed + seconds))
        return replace(self, time_limit=time_limit, node_limit=node_limit)

    def muted(self) -> "Run":
        """Return this run for work on another problem, whose values and bounds are not this one's."""
        return replace(self, _muted=True)

    def leaving_time_for(self, items: int) -> "Run":
        """Return this run, ending early enough for its packing to be made exact and verified.

        Args:
            items: The number of items.
        """
        return self.part(self.remaining - _SECONDS_AN_ITEM * items, self.node_limit)

    def interrupt(self) -> None:
        """Ask the run and all its parts to stop. Any thread may call this."""
        self._shared.interrupted = True

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into ``interrupt``. A second one reaches the handler from before."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def handle(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
