"""Exact numbers: conversion to fractions, and back to floats in a safe direction."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

from .errors import InputError

Number = int | float | str | Fraction | Decimal

Exact: TypeAlias = Any
"""An int or a Fraction. Sums, products and comparisons of the two are exact, but ``/`` of ints is not."""

MAX_DIGITS = 1000
"""The most characters in one number."""

MAX_EXPONENT = 1000
"""The largest power of ten that a number may be written with."""

MAX_MAGNITUDE = 10**30
"""Data other than zero lie between this and its inverse, so that their products fit in a float."""

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_CHUNK = 600
"""Python converts this many digits between text and integer, however its own limit is set."""

_MOST_SCALE_BITS = 1200
"""Past this, whole numbers on a common scale are slower than fractions."""


def exact(number: object, what: str, max_digits: int = MAX_DIGITS) -> Fraction:
    """Return ``number`` as a fraction. A float counts as typed, and ``what`` names it in an error.

    >>> exact(0.1, "length"), exact("3/7", "length")
    (Fraction(1, 10), Fraction(3, 7))
    """
    if type(number) is Fraction:
        return number
    if isinstance(number, bool) or not isinstance(number, str | Real | Decimal):
        raise InputError(f"{what} must be a number, not {quote(number)}")
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    text = str(number).strip()
    if len(text) > max_digits:
        raise InputError(f"{what} has {len(text)} characters, over the limit of {max_digits}")
    above, slash, below = text.partition("/")
    top, top_scale = _decimal(above.strip(), text, what)
    bottom, bottom_scale = _decimal(below.strip(), text, what) if slash else (1, 1)
    if bottom == 0:
        raise InputError(f"{what} divides by zero: {quote(text)}")
    return Fraction(top * bottom_scale, bottom * top_scale)


def limited(number: object, what: str) -> Fraction:
    """Return a number of an instance, of either sign, as a fraction."""
    value = exact(number, what)
    above, below = abs(value.numerator), value.denominator
    if above and (above > MAX_MAGNITUDE * below or above * MAX_MAGNITUDE < below):
        raise InputError(f"{what} is outside the limits of 1e-30 to 1e30")
    return value


def float_above(value: Fraction) -> float:
    """Return the least float that is not below ``value``, so that an upper bound stays one."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def fraction_text(value: Fraction) -> str:
    """Return ``str(value)``, also where that has more digits than Python agrees to print."""
    above = ("-" if value < 0 else "") + _digits(abs(value.numerator))
    return above if value.denominator == 1 else f"{above}/{_digits(value.denominator)}"


def decimal_text(value: Fraction | float, digits: int = 9) -> str:
    """Return a number for people: rounded to so many significant digits, without trailing zeros.

    >>> decimal_text(Fraction(2, 3)), decimal_text(Fraction(12032)), decimal_text(6.5955353e10)
    ('0.666666667', '12032', '65955353000')
    """
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    above, below = value.as_integer_ratio()
    spare = max(0, min(above.bit_length(), below.bit_length()) - 256)
    rounded = context.normalize(context.divide(Decimal(above >> spare), Decimal(below >> spare)))
    return format(rounded, "f" if -7 < rounded.adjusted() < 15 else "e")


def brief(value: Fraction) -> str:
    """Return a number for a message: exact where that is short, else rounded and marked so."""
    short = max(value.numerator.bit_length(), value.denominator.bit_length()) <= 100
    return str(value) if short else f"about {decimal_text(value, 17)}"


def quote(value: object) -> str:
    """Return a short form of something that a user gave, for a message."""
    if isinstance(value, str):
        return repr(value[:37] + "..." if len(value) > 40 else value[:])
    if value is None or isinstance(value, bool | float):
        return repr(value)
    return brief(Fraction(value)) if isinstance(value, int | Fraction) else f"a {type(value).__name__}"


def _decimal(part: str, text: str, what: str) -> tuple[int, int]:
    match = _DECIMAL.fullmatch(part)
    if match is None:
        raise InputError(f"{what} must be a finite number, not {quote(text)}")
    sign, whole, decimals, exponent = match.groups("")
    if len(exponent) > _CHUNK or abs(int(exponent or 0)) > MAX_EXPONENT:
        raise InputError(f"{what} has an exponent over the limit of {MAX_EXPONENT}: {quote(text)}")
    digits = -_integer(whole + decimals) if sign == "-" else _integer(whole + decimals)
    power = int(exponent or 0) - len(decimals)
    return (digits * 10**power, 1) if power >= 0 else (digits, 10**-power)


def _integer(digits: str) -> int:
    if len(digits) <= _CHUNK:
        return int(digits)
    half = len(digits) // 2
    return _integer(digits[:-half]) * 10**half + _integer(digits[-half:])


def _digits(number: int) -> str:
    if number.bit_length() <= 3 * _CHUNK:
        return str(number)
    half = number.bit_length() * 3 // 20
    high, low = divmod(number, 10**half)
    return _digits(high) + _digits(low).zfill(half)


def ratio(part: Fraction, whole: Fraction) -> float:
    """Return ``float(part / whole)``, without the cost of reducing the fraction."""
    (a, b), (c, d) = part.as_integer_ratio(), whole.as_integer_ratio()
    return a * d / (b * c)


def divided(number: Exact, divisor: Exact) -> Exact:
    """Divide exactly. The quotient of two ints is an int if it is whole."""
    if type(number) is not int or type(divisor) is not int:
        return number / divisor
    return Fraction(number, divisor) if number % divisor else number // divisor


def sum_of_products(products: Iterable[Iterable[Exact]]) -> Fraction:
    """Multiply each group of factors and add up, several times as quickly as fractions do one by one.

    >>> sum_of_products([(Fraction(1, 2), 3), (Fraction(1, 3), Fraction(1, 2))])
    Fraction(5, 3)
    """
    by_denominator: dict[int, int] = defaultdict(int)
    for factors in products:
        above = below = 1
        for factor in factors:
            numerator, denominator = factor.as_integer_ratio()
            above *= numerator
            below *= denominator
        by_denominator[below] += above
    total, common = 0, 1
    for below, above in by_denominator.items():
        shared = math.gcd(common, below)
        total = total * (below // shared) + above * (common // shared)
        common *= below // shared
    return Fraction(total, common)


def exact_sum(numbers: Iterable[Fraction]) -> Fraction:
    return sum_of_products((number,) for number in numbers)


def exact_dot(terms: Mapping[int, Fraction], shares: Mapping[int, Fraction]) -> Fraction:
    """Return the sum of coefficient times share, over the items that have both."""
    return sum_of_products((terms[item], shares[item]) for item in terms.keys() & shares.keys())


class CommonScale:
    """A ``factor`` that makes the given fractions whole multiples of ``times``.

    Whole numbers add and compare thirty times as quickly as fractions. Where the factor would have hundreds
    of digits it is 1, and the fractions stay what they are.

    >>> scale = CommonScale([Fraction(1, 2), Fraction(2, 3)])
    >>> scale.up(Fraction(2, 3)), scale.down(3 + 4)
    (4, Fraction(7, 6))
    """

    def __init__(self, numbers: Iterable[Fraction], times: int = 1) -> None:
        self.factor = times
        for denominator in {number.denominator for number in numbers}:
            self.factor = math.lcm(self.factor, denominator * times)
            if self.factor.bit_length() > _MOST_SCALE_BITS:
                self.factor = 1
                break

    def up(self, number: Fraction) -> Exact:
        """Return any fraction times the factor, as an int if it is whole."""
        above, below = number.as_integer_ratio()
        multiple, rest = divmod(self.factor, below)
        if not rest:
            return above * multiple
        return number if self.factor == 1 else number * self.factor

    def down(self, number: Exact) -> Fraction:
        return Fraction(number) if self.factor == 1 else Fraction(number, self.factor)


def common_unit(numbers: list[Fraction]) -> Fraction:
    """Return the greatest fraction of which each number is a whole multiple."""
    below = math.lcm(*(number.denominator for number in numbers))
    return Fraction(
        math.gcd(*(number.numerator * (below // number.denominator) for number in numbers)), below
    )
