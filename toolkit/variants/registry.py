"""The variants by name. To add one, write a subclass of ``BaseVariant`` and list it here."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

from semifluid.methods.method import Method
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, Instance
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote
from semifluid.model.support.user_code import load_object

from .base import BaseVariant

OURS = {"bridging": "Bridging", "turning": "Turning"}
"""Each has a package of its name, with this class in the module ``variant``."""

PLAIN = "plain"
"""What messages and ``report`` call the paper's problem."""

GivenVariant = str | BaseVariant


def variant_for(variant: GivenVariant) -> BaseVariant:
    """Return one of our variants by its name, or a user's as itself or by ``module:name``."""
    if isinstance(variant, str) and variant in OURS:
        return _ours(variant)
    found = load_object(variant, "variant") if isinstance(variant, str) and ":" in variant else variant
    if not isinstance(found, BaseVariant):
        raise InputError(
            f"{quote(variant)} is no variant: choose from {', '.join(OURS)}, or give an sf.Variant, "
            "as itself or as module:name"
        )
    return found


def judge_of(
    instance: Instance, document: Mapping[str, Any], given: GivenVariant | None = None
) -> BaseVariant | None:
    """Return the variant that is given, or else any that a result names. It must suit the instance."""
    variant = _variant_of_file(document.get("variant"), given)
    if variant is not None:
        variant.require_support(instance)
    return variant


def _variant_of_file(stated: object, given: GivenVariant | None = None) -> BaseVariant | None:
    """Return the variant by which to judge a file that names the ``stated`` one. A file never loads code."""
    if given is not None:
        return variant_for(given)
    if stated is None:
        return None
    if not isinstance(stated, str) or stated not in OURS:
        raise InputError(
            f"it is of the variant {quote(stated)}, whose function no file holds",
            remedy=f"give your sf.Variant as {option_text('variant', 'module:name')}",
        )
    return _ours(stated)


def methods_of(name: str | None) -> Mapping[str, Method]:
    """Return our methods for the variant of this name. A user's variant has those of the paper's problem."""
    return _ours(name).methods() if name in OURS else METHODS


@cache
def _ours(name: str) -> BaseVariant:
    return getattr(import_module(f"{__package__}.{name}.variant"), OURS[name])()
