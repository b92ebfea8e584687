"""A signed integer of 128 bits for Numba, with only the operations that the checker's curves use.

It never mixes with other integers: Numba refuses to compile a sum or comparison of the two.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from semifluid.model.support.compiling import kernel

WORD_BITS = 64
_WORD, _DOUBLE_WORD = ir.IntType(WORD_BITS), ir.IntType(2 * WORD_BITS)
_HIGHEST_QUOTIENT_BIT = 2**61


class _Wide(types.Type):
    def __init__(self) -> None:
        super().__init__("semifluid.int128")


_WIDE = _Wide()


@register_model(_Wide)
class _WideModel(models.PrimitiveModel):
    """In memory it is two words, since Numba aligns a list's items to no more than that."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLE_WORD)

    def get_data_type(self) -> Any:
        return ir.ArrayType(_WORD, 2)

    def as_data(self, builder: Any, value: Any) -> Any:
        data = self.get_data_type()(ir.Undefined)
        for at, word in enumerate(_split(builder, value)):
            data = builder.insert_value(data, word, at)
        return data

    def from_data(self, builder: Any, value: Any) -> Any:
        high, low = (builder.zext(builder.extract_value(value, at), _DOUBLE_WORD) for at in range(2))
        return builder.or_(builder.shl(high, _DOUBLE_WORD(WORD_BITS)), low)


def _split(builder: Any, value: Any) -> list[Any]:
    return [builder.trunc(part, _WORD) for part in (builder.ashr(value, _DOUBLE_WORD(WORD_BITS)), value)]


def _define(operation: Callable[..., Any], result: Any, emit: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda a, b: result if a == b == _WIDE else None)
    lower_builtin(operation, _Wide, _Wide)(lambda _, builder, __, pair: emit(builder, *pair))


_define(operator.add, _WIDE, lambda builder, a, b: builder.add(a, b))
_define(operator.sub, _WIDE, lambda builder, a, b: builder.sub(a, b))
_define(operator.gt, types.boolean, lambda builder, a, b: builder.icmp_signed(">", a, b))
_define(operator.eq, types.boolean, lambda builder, a, b: builder.icmp_signed("==", a, b))


@intrinsic
def times(_: Any, a: Any, b: Any) -> Any:
    """Return the whole product of two 64-bit integers."""

    def emit(_: Any, builder: Any, __: Any, pair: Any) -> Any:
        return builder.mul(*(builder.sext(factor, _DOUBLE_WORD) for factor in pair))

    if all(isinstance(factor, types.Integer) for factor in (a, b)):
        return _WIDE(types.int64, types.int64), emit
    return None


@intrinsic
def words(_: Any, value: Any) -> Any:
    """Return the high word, which has the sign, and the low word."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return context.make_tuple(builder, signature.return_type, _split(builder, given[0]))

    return types.Tuple((types.int64, types.uint64))(_WIDE), emit


@kernel(no_cpython_wrapper=True)
def quotient(dividend: int, divisor: int) -> int:
    """Return the floor of a wide integer over a positive one. It must be from 0 to below 2^62."""
    found, bit = 0, _HIGHEST_QUOTIENT_BIT
    while bit:
        found = found if times(found + bit, divisor) > dividend else found + bit
        bit >>= 1
    return found
