"""The one vector instruction that pricing needs, spelled out so that it never falls back on scalars."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
"""Numbers in one block. The compiler splits a block over registers as wide as the processor has."""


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
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        block = ir.VectorType(context.get_value_type(real), LANES)
        align = real.bitwidth // 8
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)

        def address(offset: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), block.as_pointer())

        def load(offset: Any) -> Any:
            return builder.load(address(offset), align=align, typ=block)

        def spread(number: Any) -> Any:
            one = builder.insert_element(ir.Constant(block, ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, lanes)

        _, at, first, first_weight, second, second_weight, shift = arguments
        terms = (
            builder.fmul(load(first), spread(first_weight)),
            builder.fmul(load(second), spread(second_weight)),
        )
        new, old = builder.fadd(builder.fadd(*terms), spread(shift)), load(at)
        builder.store(builder.select(builder.fcmp_ordered(">", new, old), new, old), address(at), align=align)
        return context.get_dummy_value()

    return types.void(array, index, index, real, index, real, real), emit
