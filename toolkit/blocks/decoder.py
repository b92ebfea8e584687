"""``Decoder``: from an order of the items to a value or a forest, in Python or in a user's Numba code."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numpy.typing import NDArray

from semifluid.heuristics.decoding import (
    DecoderData,
    Indices,
    decoder_data,
    order_pieces,
    order_value,
    order_values,
)
from semifluid.heuristics.scaled import Scaled
from semifluid.model import Container, InputError, Instance, Item
from semifluid.model.heights.exact import RoughPiece
from semifluid.model.problem import lower
from semifluid.model.support.compiling import ensure_compiled

from .forest import Forest, cut_to_fit, forest_of
from .sizes import ForestSizes

Order = Sequence[int] | NDArray[np.integer]

_EXPECTED = {
    1: "an order is a list or 1-D array of the items' indices, as whole numbers",
    2: "orders are the rows of a 2-D array of the items' indices, as whole numbers",
}
_SAMPLE = decoder_data(Scaled(lower(Instance(Container(1, 1, 1), [Item(1, 1, 1)]))))


class Decoder:
    """Packs the items in a given order, in floating point, by the kernel of the paper's rules.

    Each item in turn goes into the shallowest holder that is deep enough, the earliest on a tie, until it is
    used up or fits nowhere. An order lists indices of items, each at most once, and any other is an
    ``InputError``. ``value`` and ``values`` can also be called in a Numba function.

    Raises:
        InputError: The instance has constraints or whole tubes.

    >>> decoder = Decoder(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(1, 6, 2)]))
    >>> round(decoder.value([0, 1]), 9), decoder.forest([1, 0]).packing().value
    (24.0, Fraction(12, 1))
    """

    def __init__(self, instance: Instance) -> None:
        self._sizes = ForestSizes(instance, "a Decoder")
        scaled = Scaled(self._sizes.problem)
        self._data, self._exact_lengths = decoder_data(scaled), scaled.exact_lengths
        prepare_decoder()

    @property
    def instance(self) -> Instance:
        """The instance that is packed."""
        return self._sizes.instance

    def value(self, order: Order) -> float:
        """Return the value of an order's packing."""
        return _value_kernel()(self._data, _indices(order, 1))

    def values(self, orders: Sequence[Order] | NDArray[np.integer]) -> NDArray[np.float64]:
        """Return the value of each row of a 2-D array."""
        return order_values(self._data, _indices(orders, 2))

    def forest(self, order: Order) -> Forest:
        """Return an order's packing as a forest, with the pieces in the order packed."""
        items, supports, heights = (array.tolist() for array in order_pieces(self._data, _indices(order, 1)))
        if self._exact_lengths:
            return forest_of(self._sizes, items, supports, heights)
        return cut_to_fit(self._sizes, map(RoughPiece, items, supports, heights))


@cache
def prepare_decoder() -> None:
    """Compile the decoder's kernels, or load them from the cache."""

    def exercise() -> None:
        order_value(_SAMPLE, np.zeros(1, np.int64))
        order_values(_SAMPLE, np.zeros((1, 1), np.int64))
        order_pieces(_SAMPLE, np.zeros(1, np.int64))

    ensure_compiled("the decoder", [order_value, order_values, order_pieces], exercise)


@cache
def _value_kernel() -> Callable[[DecoderData, Indices], float]:
    """Return the compiled code itself. Numba would spend a fifth of each call on looking at the types."""
    return order_value.compile((_DATA_TYPE, types.int64[::1]))


def _indices(given: Any, dimensions: int) -> Indices:
    """Return the one kind of array that the kernels are compiled for. They check its entries."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{_EXPECTED[dimensions]}, not rows of different lengths") from None
    if array.shape == (0,):
        return np.empty((0,) * dimensions, np.int64)
    if array.ndim != dimensions or (array.size and array.dtype.kind not in "iu"):
        found = f"{array.dtype} in the shape {array.shape}" if array.ndim else type(given).__name__
        raise InputError(f"{_EXPECTED[dimensions]}, not {found}")
    return array.astype(np.int64, order="C", copy=not array.flags.behaved)


# To Numba, a decoder is a structure whose one member is its ``DecoderData``.


class _DecoderType(types.Type):
    def __init__(self) -> None:
        super().__init__("Decoder")


_DATA_TYPE, _DECODER_TYPE = numba.typeof(_SAMPLE), _DecoderType()
_frozen: list[DecoderData] = []
"""Compiled code may point into the arrays of a decoder that was a global, so they must stay."""


@extending.typeof_impl.register(Decoder)
def _type_of(decoder: Decoder, context: Any) -> _DecoderType:
    return _DECODER_TYPE


@extending.register_model(_DecoderType)
class _DecoderModel(extending.models.StructModel):
    def __init__(self, manager: Any, kind: _DecoderType) -> None:
        super().__init__(manager, kind, [("data", _DATA_TYPE)])


extending.make_attribute_wrapper(_DecoderType, "data", "_data")


@extending.unbox(_DecoderType)
def _from_argument(kind: _DecoderType, decoder: Any, call: Any) -> Any:
    attribute = call.pyapi.object_getattr_string(decoder, "_data")
    data = call.unbox(_DATA_TYPE, attribute)
    call.pyapi.decref(attribute)
    structure = cgutils.make_anonymous_struct(call.builder, [data.value])
    return extending.NativeValue(structure, is_error=data.is_error, cleanup=data.cleanup)


@lower_constant(_DecoderType)
def _from_global(context: Any, builder: Any, kind: _DecoderType, decoder: Decoder) -> Any:
    _frozen.append(decoder._data)
    data = context.get_constant_generic(builder, _DATA_TYPE, decoder._data)
    return cgutils.make_anonymous_struct(builder, [data])


@extending.overload_method(_DecoderType, "value")
def _compiled_value(decoder, order):  # type: ignore[no-untyped-def]  # Numba compares the two signatures.
    if _holds_indices(order, 1):
        return lambda decoder, order: order_value(decoder._data, order)
    refuse = _refusal(1, order)
    return lambda decoder, order: refuse()[0]


@extending.overload_method(_DecoderType, "values")
def _compiled_values(decoder, orders):  # type: ignore[no-untyped-def]
    if _holds_indices(orders, 2):
        return lambda decoder, orders: order_values(decoder._data, orders)
    refuse = _refusal(2, orders)
    return lambda decoder, orders: refuse()


def _holds_indices(kind: Any, dimensions: int) -> bool:
    if isinstance(kind, types.Array):
        return kind.ndim == dimensions and isinstance(kind.dtype, types.Integer)
    is_list = isinstance(kind, types.List | types.ListType | types.UniTuple)
    return dimensions == 1 and is_list and isinstance(kind.dtype, types.Integer)


def _refusal(dimensions: int, kind: Any) -> Callable[[], NDArray[np.float64]]:
    """Return a function that raises our one line when it runs. An error while compiling would fill a page."""
    message = f"{_EXPECTED[dimensions]}, not {kind}"

    @numba.njit
    def refuse() -> NDArray[np.float64]:
        values = np.empty(0)
        if len(values) == 0:  # Numba needs a path that returns, to know the type.
            raise InputError(message)
        return values

    return refuse
