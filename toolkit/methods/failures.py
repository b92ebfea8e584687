"""What becomes of an exception inside one of our methods."""

import os
import warnings

from semifluid.model import InputError, SemifluidWarning
from semifluid.model.support.errors import SolverError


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
