"""The vector loops that pricing needs, spelled out so that they never fall back on scalars.

Each works on *runs* of ``count`` numbers in one array of doubles, and goes on to the end of the last block.
With ``single``, the array's memory is taken to hold twice as many numbers of single precision. A block is
read before it is written. No index is checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
"""Numbers in one block. The compiler splits a block over registers as wide as the processor has."""

_INDEX, _REAL = types.intp, types.float64


class _BlockCode:
    """Emits code on the block that lies ``offset`` numbers into each run."""

    def __init__(self, builder: Any, memory: Any, real: Any, offset: Any) -> None:
        self._builder, self._real, self._type = builder, real, ir.VectorType(real, LANES)
        self._first = builder.gep(builder.bitcast(memory, real.as_pointer()), [offset])

    def load(self, run: Any) -> Any:
        return self._builder.load(self._address(run), align=4, typ=self._type)

    def store(self, run: Any, block: Any) -> None:
        self._builder.store(block, self._address(run), align=4)

    def raise_to(self, run: Any, a: Any, b: Any) -> None:
        """A comparison and a choice would become a masked store, which is several times slower on AMD."""
        name = f"llvm.maxnum.v{LANES}{self._real.intrinsic_name}"
        kind = ir.FunctionType(self._type, [self._type, self._type])
        maximum = cgutils.get_or_insert_function(self._builder.module, kind, name)
        both = self._builder.fadd(a, b), self.load(run)
        self.store(run, self._builder.call(maximum, both, fastmath=("nnan", "nsz")))

    def spread(self, number: Any) -> Any:
        number = self._builder.fptrunc(number, self._real)
        one = self._builder.insert_element(ir.Constant(self._type, ir.Undefined), number, ir.IntType(32)(0))
        return self._builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))

    def _address(self, run: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(self._first, [run]), self._type.as_pointer())


def _loop(array: Any, further: tuple[Any, ...], step: Callable[..., None], backwards: bool = False) -> Any:
    """Return an intrinsic of (array, single, count, *further) that takes a step on each block."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, single, count, *rest = arguments
        memory, index = context.make_array(array)(context, builder, data).data, count.type
        last = builder.and_(builder.sub(count, index(1)), index(-LANES))
        with builder.if_else(single) as branches:
            for branch, real in zip(branches, (ir.FloatType(), ir.DoubleType()), strict=True):
                with branch, cgutils.for_range_slice(builder, index(0), count, index(LANES)) as (done, _):
                    offset = builder.sub(last, done) if backwards else done
                    step(builder, _BlockCode(builder, memory, real, offset), *rest)
        return context.get_dummy_value()

    return types.void(array, types.boolean, _INDEX, *further), emit


@intrinsic
def set_run(_typing: Any, array: Any, single: Any, count: Any, target: Any, number: Any) -> Any:
    """target = number"""

    def step(_builder: Any, block: _BlockCode, target: Any, number: Any) -> None:
        block.store(target, block.spread(number))

    return _loop(array, (_INDEX, _REAL), step)


@intrinsic
def copy_run(_typing: Any, array: Any, single: Any, count: Any, target: Any, source: Any) -> Any:
    """target = source"""

    def step(_builder: Any, block: _BlockCode, target: Any, source: Any) -> None:
        block.store(target, block.load(source))

    return _loop(array, (_INDEX, _INDEX), step)


@intrinsic
def raise_to_sum(_typing: Any, array: Any, single: Any, count: Any, target: Any, a: Any, b: Any) -> Any:
    """target = max(target, a + b)"""

    def step(_builder: Any, block: _BlockCode, target: Any, a: Any, b: Any) -> None:
        block.raise_to(target, block.load(a), block.load(b))

    return _loop(array, (_INDEX, _INDEX, _INDEX), step)


def _raise_by_number(_builder: Any, block: _BlockCode, target: Any, source: Any, number: Any) -> None:
    block.raise_to(target, block.load(source), block.spread(number))


@intrinsic
def raise_forwards(_typing: Any, array: Any, single: Any, count: Any, target: Any, a: Any, gain: Any) -> Any:
    """target = max(target, a + gain), from the first block on."""
    return _loop(array, (_INDEX, _INDEX, _REAL), _raise_by_number)


@intrinsic
def raise_backwards(_typing: Any, array: Any, single: Any, count: Any, target: Any, a: Any, gain: Any) -> Any:
    """The same from the last block on, so that a run further left is read as it was."""
    return _loop(array, (_INDEX, _INDEX, _REAL), _raise_by_number, backwards=True)


@intrinsic
def raise_between(
    _typing: Any, array: Any, single: Any, count: Any, target: Any, a: Any, part: Any, gain: Any
) -> Any:
    """target[j] = max(target[j], (1 - part) a[j] + part a[j - 1] + gain)"""

    def step(builder: Any, block: _BlockCode, target: Any, a: Any, part: Any, gain: Any) -> None:
        right = builder.fmul(block.load(a), block.spread(builder.fsub(part.type(1), part)))
        left = builder.fmul(block.load(builder.sub(a, a.type(1))), block.spread(part))
        block.raise_to(target, builder.fadd(right, left), block.spread(gain))

    return _loop(array, (_INDEX, _INDEX, _REAL, _REAL), step)


@intrinsic
def single_at(_typing: Any, array: Any, at: Any) -> Any:
    """Return one of the numbers of single precision."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        memory = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(memory, ir.FloatType().as_pointer()), [arguments[1]])
        return builder.fpext(builder.load(address, typ=ir.FloatType()), ir.DoubleType())

    return _REAL(array, _INDEX), emit
