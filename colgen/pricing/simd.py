"""The vector instructions that pricing needs, spelled out so that they never fall back on scalars."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
"""Numbers in one block. The compiler splits a block over registers as wide as the processor has."""


class _Blocks:
    """Emits code on the blocks of an intrinsic's first argument."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder, array = context, builder, signature.args[0]
        self._data = context.make_array(array)(context, builder, arguments[0]).data
        self._block = ir.VectorType(context.get_value_type(array.dtype), LANES)
        self._align = array.dtype.bitwidth // 8

    def load(self, offset: Any) -> Any:
        return self._builder.load(self._address(offset), align=self._align, typ=self._block)

    def store(self, offset: Any, block: Any) -> Any:
        self._builder.store(block, self._address(offset), align=self._align)
        return self._context.get_dummy_value()

    def spread(self, number: Any) -> Any:
        one = self._builder.insert_element(ir.Constant(self._block, ir.Undefined), number, ir.IntType(32)(0))
        return self._builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    def _address(self, offset: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._data, [offset]), self._block.as_pointer())


@intrinsic
def set_block(_typing: Any, array: Any, target: Any, number: Any) -> Any:
    """Fill the block at ``target``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blocks = _Blocks(context, builder, signature, arguments)
        return blocks.store(arguments[1], blocks.spread(arguments[2]))

    return types.void(array, types.intp, array.dtype), emit


@intrinsic
def copy_block(_typing: Any, array: Any, target: Any, source: Any) -> Any:
    """Copy the block at ``source`` to ``target``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blocks = _Blocks(context, builder, signature, arguments)
        return blocks.store(arguments[1], blocks.load(arguments[2]))

    return types.void(array, types.intp, types.intp), emit


@intrinsic
def raise_block(
    _typing: Any, array: Any, target: Any, a: Any, weight_a: Any, b: Any, weight_b: Any, constant: Any
) -> Any:
    """array[target:] = max(array[target:], weight_a * array[a:] + weight_b * array[b:] + constant).

    Each slice is one block, and is read before anything is written. No index is checked. Weights of 1.0
    and a constant of -0.0 cost nothing.
    """
    real, index = array.dtype, types.intp

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blocks = _Blocks(context, builder, signature, arguments)
        load, spread = blocks.load, blocks.spread
        _, at, first, first_weight, second, second_weight, shift = arguments
        terms = (
            builder.fmul(load(first), spread(first_weight)),
            builder.fmul(load(second), spread(second_weight)),
        )
        new, old = builder.fadd(builder.fadd(*terms), spread(shift)), load(at)
        return blocks.store(at, builder.select(builder.fcmp_ordered(">", new, old), new, old))

    return types.void(array, index, index, real, index, real, real), emit
