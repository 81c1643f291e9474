"""Four numbers that a kernel adds and multiplies in one instruction. Internal.

Neither a recursion nor a transform's butterflies vectorise along time, and numba does not
vectorise them across rows by itself. `load` and `store` give a kernel one number from a series and
four from a samples x 4 table, so that the same lines serve both.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
_intrinsic: Any = intrinsic  # Its hints lose the arguments.
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


def _joined(builder: Any, numbers: Any) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _spread(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else _joined(builder, [value] * LANES)


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typed(_: Any) -> Any:
        return lambda a, b: b if b == Lanes() and a in (b, types.float64) else None

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, types.float64, Lanes)
    def lowered(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, value) for value in values))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, table: Any, values: Any) -> Any:
    unit = ir.DoubleType() if table.ndim == 1 else ir.ArrayType(ir.DoubleType(), LANES)
    data = context.make_array(table)(context, builder, values[0]).data
    at = builder.gep(builder.bitcast(data, unit.as_pointer()), [values[1]])
    return at if table.ndim == 1 else builder.bitcast(at, _VECTOR.as_pointer())


@_intrinsic
def load(_: Any, table: Any, at: Any) -> Any:
    """`table[at]` of a contiguous table, unchecked."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, table, values), align=8)

    return (types.float64 if table.ndim == 1 else Lanes())(table, types.intp), code


@_intrinsic
def store(_: Any, table: Any, at: Any, value: Any) -> Any:
    """`table[at] = value`, likewise."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, table, values), align=8)

    return types.void(table, types.intp, value), code


@_intrinsic
def turned(_: Any, pairs: Any) -> Any:
    """Two complex numbers, each a real and an imaginary lane, times -i."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        swap = ir.VectorType(ir.IntType(32), LANES)([1, 4, 3, 6])
        return builder.shuffle_vector(values[0], builder.fneg(values[0]), swap)

    return pairs(pairs), code


@_intrinsic
def gathered(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four numbers as the lanes of one."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _joined(builder, values)

    return Lanes()(*[types.float64] * LANES), code
