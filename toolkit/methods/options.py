"""The options of a method: which it takes, and which of them a result records."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from semifluid.model import InputError
from semifluid.model.support.user_code import function_name

from .registry import BUILT_IN, CERTIFYING, FORMULATIONS, is_built_in
from .user_functions import UserFunction


def option_names(method: str) -> tuple[str, ...]:
    """Return the options of one of our methods. For a heuristic, those that the command line has."""
    if method in CERTIFYING:
        from semifluid.colgen import Settings

        return tuple(field.name for field in fields(Settings))
    if method in FORMULATIONS:
        from semifluid.model.explicit_solve import solve_explicit

        parameters = inspect.signature(solve_explicit).parameters.values()
        return tuple(one.name for one in parameters if one.kind is one.KEYWORD_ONLY)
    return BUILT_IN[method].flags


def check_options(method: str | UserFunction, options: Mapping[str, Any]) -> None:
    """Refuse a bad option of an exact method before anything is compiled. The others check their own."""
    if not (options and is_built_in(method)):
        return
    if method in CERTIFYING:
        from semifluid.colgen import Settings

        Settings.from_options(options, str(method))
    elif method in FORMULATIONS:
        known = option_names(str(method))
        for name in options.keys() - set(known):
            raise InputError(f"method {method} has no option {name!r}: it takes {', '.join(known)}")


def recorded_options(method: str | UserFunction, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of branch-and-price that are not the default, or any other method's options."""
    if options and method in CERTIFYING:
        from semifluid.colgen import Settings

        options = Settings.from_options(options).changed
    return {name: _as_json(value) for name, value in options.items()}


def _as_json(value: Any) -> Any:
    if (
        value is None
        or isinstance(value, bool | int | str)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    return function_name(value) if callable(value) else str(value)
