"""Sets of 512 members that live in registers, for use inside kernels.

numba does not vectorise loops of eight steps, so these operations are spelled out in LLVM's own
vector type. LLVM maps that to whatever the processor has, down to plain 64-bit words.

numba's cache does not notice changes to this file: after one, delete `__pycache__`.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# Callers do not pass the first argument, which a type checker cannot know.
intrinsic: Any = extending.intrinsic
WORDS = 8
MEMBERS = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class _Bitset(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Bitset")


@extending.register_model(_Bitset)
class _BitsetModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_BITSET = _Bitset()


def _address(context: Any, builder: Any, table_type: Any, table: Any, row: Any) -> Any:
    words = context.make_array(table_type)(context, builder, table).data
    return builder.gep(builder.bitcast(words, _VECTOR.as_pointer()), [row])


def _call(builder: Any, name: str, returns: Any, value: Any) -> Any:
    shape = ir.FunctionType(returns, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [value])


@intrinsic
def between(typing: Any, table: Any, first: Any, last: Any) -> Any:
    """The members in which two rows of `table` (contiguous uint64) differ. Rows are not checked."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = [_address(context, builder, table, args[0], row) for row in args[1:]]
        return builder.xor(*(builder.load(row, align=8) for row in rows))

    return _BITSET(table, types.int64, types.int64), build


@intrinsic
def extend(typing: Any, table: Any, row: Any, members: Any) -> Any:
    """Make the row after `row` a copy of it with `members` added."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        here = _address(context, builder, table, args[0], args[1])
        grown = builder.or_(builder.load(here, align=8), args[2])
        builder.store(grown, builder.gep(here, [_WORD(1)]), align=8)

    return types.void(table, types.int64, _BITSET), build


@intrinsic
def both(typing: Any, one: Any, other: Any) -> Any:
    """The intersection."""
    return _BITSET(_BITSET, _BITSET), lambda context, builder, _, args: builder.and_(*args)


@intrinsic
def without(typing: Any, one: Any, other: Any) -> Any:
    """The members of `one` that are not in `other`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.xor(args[0], builder.and_(*args))

    return _BITSET(_BITSET, _BITSET), build


@intrinsic
def size(typing: Any, members: Any) -> Any:
    """How many members a set has, or how many bits of a uint64 are set."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if members != _BITSET:
            return builder.ctpop(args[0])
        counts = _call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, args[0])
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, counts)

    return types.int64(members), build
