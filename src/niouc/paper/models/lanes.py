"""Sixteen replications' numbers as one value of a kernel, held in vector registers.

Left to vectorise the queue's loops itself, LLVM uses masked stores or falls back to scalars, and
they take several times as long. Numba's cache does not notice an edit here: delete `__pycache__`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # Numba's own annotation keeps the first argument

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a C-ordered array of floats with `LANES` columns. Nothing is checked."""
    return _LANES(table, types.intp), lambda *call: call[1].load(_row(*call), align=8)


@intrinsic
def store(typing: Any, table: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=8)

    return types.void(table, types.intp, _LANES), build


def _low_bits(builder: Any, value: Any, mask: Any) -> Any:
    masks = _BITS(None)
    for lane in range(LANES):
        masks = builder.insert_element(masks, mask, _BITS.element(lane))
    return builder.and_(builder.bitcast(value, _BITS), masks)


@intrinsic
def tagged(typing: Any, value: Any, source: Any, mask: Any) -> Any:
    """`value`, with the bits of `source` where `mask` has ones."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, source, mask = arguments
        rest = _low_bits(builder, value, builder.not_(mask))
        return builder.bitcast(builder.or_(rest, _low_bits(builder, source, mask)), _VECTOR)

    return _LANES(_LANES, _LANES, types.int64), build


@intrinsic
def by_tag(typing: Any, table: Any, row: Any, source: Any, mask: Any) -> Any:
    """Each lane from a row of its own: as many past `row` as its tag in `source` says."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, values = _row(context, builder, signature, arguments), _VECTOR(None)
        tags = _low_bits(builder, *arguments[2:])
        for lane in map(ir.IntType(32), range(LANES)):
            row = builder.gep(start, [builder.extract_element(tags, lane)])
            place = builder.gep(builder.bitcast(row, _VECTOR.element.as_pointer()), [lane])
            values = builder.insert_element(values, builder.load(place), lane)
        return values

    return _LANES(table, types.intp, _LANES, types.int64), build


def _define(operation: Any, emit: Callable[[Any, Any], Any]) -> None:
    """Let a kernel apply `operation` to two such values."""

    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda context, builder, _, both: emit(builder, both)

    @overload(operation, strict=False)
    def choose(a: Any, b: Any) -> Any:
        return (lambda a, b: apply(a, b)) if a == b == _LANES else None


def _extreme(name: str, builder: Any, both: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, both, fastmath=("nnan",))


_define(operator.add, lambda builder, both: builder.fadd(*both))
_define(operator.sub, lambda builder, both: builder.fsub(*both))
_define(min, partial(_extreme, "minnum"))
_define(max, partial(_extreme, "maxnum"))
