"""Checks of the arguments that ``bench`` and ``score`` share."""

import inspect
from collections.abc import Mapping
from typing import Any

from semifluid.instances import read
from semifluid.methods.registry import METHODS
from semifluid.model import InputError
from semifluid.model.support.numbers import quote


def checked_label(label: object, method: str | None = None) -> str:
    """Return a label for a method. It cannot pass off one method as another of ours."""
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a label must be a name, not {quote(label)}")
    if label in METHODS and label != method:
        raise InputError(f"the label {label} is a built-in method's name: choose another, such as my-{label}")
    return label


def checked_reading(function: str, reading: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return keywords for ``read``. A misspelt one would otherwise go unnoticed on a benchmark name."""
    _, *known = inspect.signature(read).parameters
    for name in reading.keys() - set(known):
        raise InputError(f"{function} has no keyword {name!r}: those for reading are {', '.join(known)}")
    return reading
