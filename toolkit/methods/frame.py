"""The frame of a run: its limits and clock, Ctrl-C, failures, the certificate and the status."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from semifluid.model import InputError, Instance, Progress, Run, SemifluidWarning, Status
from semifluid.model.support.errors import LostOutputWarning, SolverError
from semifluid.model.support.files import PathLike, check_writable
from semifluid.model.support.runtime import usable_cores

MOST_DEFAULT_THREADS = 4


class CallerError(Exception):
    """The caller's own ``on_progress`` raised the ``__cause__``, which is no failure of the method."""


def is_strict() -> bool:
    """Tell whether ``SEMIFLUID_STRICT`` asks for failures to be raised."""
    return os.environ.get("SEMIFLUID_STRICT", "") not in ("", "0")


def record_failure(method: str, error: Exception, then: str) -> str:
    """Warn that ``method`` broke off and what follows from that, and return the cause for the result.

    The error is raised again if it is the caller's own doing, or if ``SEMIFLUID_STRICT`` is set.
    """
    if isinstance(error, InputError | CallerError | Warning) or is_strict():
        raise error
    cause = str(error)
    if not isinstance(error, SolverError):
        cause = f"{type(error).__name__}: {cause}".removesuffix(": ")
    warnings.warn(f"the method {method} broke off ({cause}): {then}", SemifluidWarning, stacklevel=2)
    return cause


class Frame:
    """Making one refuses bad limits, before anything is compiled. The clock starts with ``running``."""

    def __init__(
        self,
        time_limit: float,
        gap: float,
        node_limit: int | None,
        threads: int | None,
        seed: int,
        on_progress: Callable[[Progress], None] | None,
        certificate: PathLike | None,
    ) -> None:
        if threads is None:
            threads = min(usable_cores(), MOST_DEFAULT_THREADS)
        self._limits = time_limit, gap, node_limit, threads, seed, _marking_errors(on_progress)
        self._run = Run(*self._limits)
        self._certificate = certificate
        if certificate is not None:
            check_writable(certificate)

    @contextmanager
    def running(self) -> Iterator[Run]:
        """Start the clock. In the block, Ctrl-C asks the run to stop."""
        self._run = Run(*self._limits)
        with self._run.catching_ctrl_c():
            try:
                yield self._run
            except CallerError as error:
                raise error.__cause__ or error from None

    def write_certificate(self, write: Callable[[PathLike], None]) -> None:
        """Write the certificate, if one is wanted. Should that fail, the result is still worth having."""
        if self._certificate is None:
            return
        try:
            write(self._certificate)
        except InputError as error:
            warnings.warn(f"the certificate is lost: {error}", LostOutputWarning, stacklevel=3)

    def final_status(self, status: Status, is_closed: bool, open_because: str | None) -> Status:
        """Return the status of the whole run, given that of its search. Only a closed gap is ``optimal``."""
        if status is Status.INFEASIBLE:
            return status
        if is_closed:
            return Status.OPTIMAL
        if self._run.interrupted:
            return Status.INTERRUPTED
        if status is Status.COMPLETE and open_because:
            warnings.warn(f"the gap stays open: {open_because}", SemifluidWarning, stacklevel=3)
        return status


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}: read a source with read()")


def _marking_errors(on_progress: Callable[[Progress], None] | None) -> Callable[[Progress], None] | None:
    if on_progress is None:
        return None

    def call(progress: Progress) -> None:
        try:
            on_progress(progress)
        except Exception as error:
            raise CallerError from error

    return call
