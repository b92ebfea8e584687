"""The subject of a search is the method or bound under test. Ours run in this process."""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from semifluid import bounding
from semifluid.methods.bound_kinds import BOUNDS
from semifluid.methods.registry import METHODS
from semifluid.model import Instance, Packing, Progress, Status
from semifluid.solving import solve

CUT_SHORT = (Status.TIME_LIMIT, Status.NODE_LIMIT, Status.TRUNCATED)
"""The statuses of a call that a limit ended."""

T = TypeVar("T")


class CallSettings(NamedTuple):
    """What the subject gets with every instance."""

    time_limit: float
    seed: int
    options: Mapping[str, Any]


class Reply(NamedTuple):
    """A method's verified ``packing``, or a ``bound``. ``cut_short`` says that a limit ended the call."""

    packing: Packing | None = None
    bound: Fraction | None = None
    cut_short: bool = False


class CallFailed(Exception):
    """A call gave no usable reply."""

    @property
    def kind(self) -> str:
        """The message without its numbers, which tells whether another instance fails in the same way."""
        return re.sub(r"[\d./]+", "", str(self))


class CallHung(CallFailed):
    """A call gave no reply at all."""


class Subject(ABC):
    """A method or a bound, ours or a user's."""

    def __init__(self, name: str, settings: CallSettings) -> None:
        self.name, self.settings = name, settings

    @abstractmethod
    def call(self, instance: Instance) -> Reply:
        """Run the subject on an instance. Raises ``CallFailed``."""

    def load(self) -> None:  # noqa: B027
        """Import and compile, before the clock of the search starts."""

    def close(self) -> None:  # noqa: B027
        """End any process that was started."""


class OurMethod(Subject):
    def load(self) -> None:
        METHODS[self.name].prepare()

    def call(self, instance: Instance) -> Reply:
        time_limit, seed, options = self.settings
        result = interruptibly(solve, instance, self.name, time_limit, threads=1, seed=seed, **options)
        if result.failure is not None:
            raise CallFailed(f"{self.name} broke off: {result.failure}")
        packing = Packing(instance) if result.packing is None else result.packing
        return Reply(packing, cut_short=result.status in CUT_SHORT)


class OurBound(Subject):
    def __init__(self, name: str, settings: CallSettings) -> None:
        BOUNDS[name].check(settings.options)
        super().__init__(name, settings)

    def load(self) -> None:
        BOUNDS[self.name].prepare()

    def call(self, instance: Instance) -> Reply:
        time_limit, _, options = self.settings
        found = interruptibly(bounding.bound, instance, self.name, time_limit, **options)
        return Reply(bound=Fraction(found.value), cut_short=found.status in CUT_SHORT)


def interruptibly(function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> T:
    """Call ``solve`` or ``bound`` so that Ctrl-C ends the whole search.

    In the main thread they would take Ctrl-C for themselves, and return. So they run in another thread, which
    stops at its next report of progress once the main one has stopped waiting.
    """
    thread, abandoned = ThreadPoolExecutor(1), threading.Event()

    def stop_if_abandoned(_: Progress) -> None:
        if abandoned.is_set():
            raise KeyboardInterrupt

    try:
        return thread.submit(function, *arguments, on_progress=stop_if_abandoned, **keywords).result()
    finally:
        abandoned.set()
        thread.shutdown(wait=False)
