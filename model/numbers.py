"""Exact numbers: conversion to fractions, and back to floats in a safe direction."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

from .errors import InputError

Number = int | float | str | Fraction | Decimal

MAX_DIGITS = 1000
"""The most characters in one number."""

MAX_EXPONENT = 1000
"""The largest power of ten that a number may be written with."""

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)


def exact(number: object, what: str) -> Fraction:
    """Return ``number`` as a fraction. A float counts as typed, and ``what`` names it in an error.

    >>> exact(0.1, "length"), exact("3/7", "length")
    (Fraction(1, 10), Fraction(3, 7))
    """
    if type(number) is Fraction:
        return number
    if isinstance(number, bool) or not isinstance(number, str | Real | Decimal):
        raise InputError(f"{what} must be a number, not {_shorten(repr(number))}")
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    text = str(number).strip()
    if len(text) > MAX_DIGITS:
        raise InputError(f"{what} has {len(text)} characters, over the limit of {MAX_DIGITS}")
    above, slash, below = text.partition("/")
    value = _decimal(above.strip(), text, what)
    if not slash:
        return value
    divisor = _decimal(below.strip(), text, what)
    if divisor == 0:
        raise InputError(f"{what} divides by zero: {_shorten(text)!r}")
    return value / divisor


def float_above(value: Fraction) -> float:
    """Return the least float that is not below ``value``, so that an upper bound stays one."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _decimal(part: str, text: str, what: str) -> Fraction:
    match = _DECIMAL.fullmatch(part)
    if match is None:
        raise InputError(f"{what} must be a finite number, not {_shorten(text)!r}")
    if match[1] and abs(int(match[1])) > MAX_EXPONENT:
        raise InputError(f"{what} has an exponent over the limit of {MAX_EXPONENT}: {_shorten(text)!r}")
    return Fraction(part)


def _shorten(text: str) -> str:
    return text if len(text) <= 40 else text[:37] + "..."
