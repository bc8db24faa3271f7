"""Vector registers and raw pointers for kernels. Importing this module loads numba.

The hot loops are a few vectors long, too short for the compiler's own vectoriser to pay off.
So kernels name their vectors: `load` gives 64 bytes of floats, which +, -, * and / combine with
each other and with scalars. LLVM maps them to whatever vector unit the machine has.
A product and a sum may be fused into one rounding. Nothing else departs from IEEE arithmetic.

Pointers index like flat arrays, without any check. Their array must outlive them.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Pointer = Any
Vector = Any

BYTES = 64
DOUBLES, SINGLES = BYTES // 8, BYTES // 4
"""Lanes in a vector."""


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a vector's boundary, where loads are fastest."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + BYTES, np.uint8)
    start = -memory.ctypes.data % BYTES
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(count: int, lanes: int) -> int:
    """The least whole number of vectors that holds `count` lanes, in lanes."""
    return -(-count // lanes) * lanes


class Lanes(types.Type):
    """The numba type of one vector."""

    def __init__(self, dtype: types.Float) -> None:
        self.dtype, self.count = dtype, 8 * BYTES // dtype.bitwidth
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The start of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def offset(_: Any, start: Any, count: Any) -> Any:
    """The pointer `count` elements further on."""
    return start(start, types.intp), lambda c, builder, s, args: builder.gep(args[0], [args[1]])


def _address(context: Any, builder: Any, lanes: Lanes, args: Any) -> Any:
    vector = context.get_value_type(lanes)
    return builder.bitcast(builder.gep(args[0], [args[1]]), vector.as_pointer())


@intrinsic
def load(_: Any, start: Any, index: Any) -> Any:
    """The vector that begins at start[index]."""
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, lanes, args), align=4)

    return lanes(start, types.intp), emit


@intrinsic
def gather(_: Any, start: Any, stride: Any) -> Any:
    """The vector of start[0], start[stride], start[2 * stride] and so on."""
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, at = ir.Constant(context.get_value_type(lanes), None), args[0]
        for lane in range(lanes.count):
            vector = builder.insert_element(vector, builder.load(at), ir.IntType(32)(lane))
            at = builder.gep(at, [args[1]])
        return vector

    return lanes(start, types.intp), emit


@intrinsic
def narrowed(_: Any, low: Any, high: Any) -> Any:
    """Two vectors of doubles, rounded into one of singles."""
    lanes = Lanes(types.float32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        both = _shuffled(builder, args[0], range(lanes.count), args[1])
        return builder.fptrunc(both, context.get_value_type(lanes))

    return lanes(low, high), emit


@intrinsic
def neighbours(_: Any, vector: Any) -> Any:
    """Lanes 2k and 2k + 1, exchanged."""
    order = [lane ^ 1 for lane in range(vector.count)]
    return vector(vector), lambda context, builder, _, args: _shuffled(builder, args[0], order)


@intrinsic
def store(_: Any, start: Any, index: Any, value: Any) -> Any:
    """Write a vector, or a scalar to every lane, from start[index] on."""
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _as_vector(context, builder, args[2], signature.args[2], lanes)
        builder.store(vector, _address(context, builder, lanes, args), align=4)

    return types.void(start, types.intp, value), emit


@intrinsic
def zeros(_: Any, like: Any) -> Any:
    """A vector of zeros, of the kind that the pointer `like` loads."""
    lanes = Lanes(like.dtype)
    return lanes(like), lambda context, *_: ir.Constant(context.get_value_type(lanes), None)


def _spread(builder: Any, scalar: Any, count: int) -> Any:
    single = ir.Constant(ir.VectorType(scalar.type, count), None)
    single = builder.insert_element(single, scalar, ir.IntType(32)(0))
    return _shuffled(builder, single, [0] * count)


def _shuffled(builder: Any, vector: Any, order: Any, second: Any = None) -> Any:
    order = list(order)
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, second or vector, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    if isinstance(kind, Lanes):
        return value
    return _spread(builder, context.cast(builder, value, kind, lanes.dtype), lanes.count)


def _lanewise(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Define `function` on two vectors, or on a vector and a scalar."""

    @type_callable(function)
    def _(context: Any) -> Any:
        return lambda a, b: next((kind for kind in (a, b) if isinstance(kind, Lanes)), None)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(
            builder, *(_as_vector(context, builder, *p, signature.return_type) for p in pairs)
        )

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _choice(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _zero_unless_above(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, ir.Constant(a.type, None))


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger in each lane. Where a is NaN, b."""
    raise NotImplementedError("only kernels can call this")


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller in each lane. Where a is NaN, b."""
    raise NotImplementedError("only kernels can call this")


def above(a: Vector, b: Vector) -> Vector:
    """The lanes of a that exceed b, and zero elsewhere."""
    raise NotImplementedError("only kernels can call this")


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _lanewise(getattr(operator, _name), _arithmetic(_instruction))
    _lanewise(getattr(operator, f"i{_name}"), _arithmetic(_instruction))
_lanewise(maximum, _choice(">"))
_lanewise(minimum, _choice("<"))
_lanewise(above, _zero_unless_above)


def _lanewise_call(name: str) -> Any:
    def typed(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(args[0].type, [args[0].type])
            full_name = f"llvm.{name}.v{vector.count}f{vector.dtype.bitwidth}"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, full_name), args
            )

        return vector(vector), emit

    return intrinsic(typed)


def _reduction(combine: Callable[..., Any]) -> Any:
    def typed(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, half = args[0], vector.count // 2
            while half:
                parts = (_shuffled(builder, value, range(at, at + half)) for at in (0, half))
                value, half = combine(builder, *parts), half // 2
            return builder.extract_element(value, ir.IntType(32)(0))

        return vector.dtype(vector), emit

    return intrinsic(typed)


sqrt, floor = _lanewise_call("sqrt"), _lanewise_call("floor")
total, largest, least = map(_reduction, (_arithmetic("fadd"), _choice(">"), _choice("<")))


@intrinsic
def store_totals(_: Any, start: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Write the `total` of four vectors from start[index] on, at about the price of two."""

    def halved(builder: Any, vector: Any) -> Any:
        half = vector.type.count // 2
        return builder.fadd(*(_shuffled(builder, vector, range(at, at + half)) for at in (0, half)))

    def paired(builder: Any, one: Any, two: Any) -> Any:
        # Within each group of four lanes: two sums from one vector, then two from the other.
        count = one.type.count
        evens = [g + at for g in range(0, count, 4) for at in (0, 2, count, count + 2)]
        parts = (_shuffled(builder, one, [at + odd for at in evens], two) for odd in (0, 1))
        return builder.fadd(*parts)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = [halved(builder, vector) for vector in args[2:]]
        sums = paired(builder, paired(builder, *halves[:2]), paired(builder, *halves[2:]))
        while sums.type.count > 4:
            sums = halved(builder, sums)
        place = builder.bitcast(builder.gep(args[0], [args[1]]), sums.type.as_pointer())
        builder.store(sums, place, align=4)

    return types.void(start, types.intp, a, b, c, d), emit


@intrinsic
def tagged(_: Any, value: Any, index: Any, mask: Any) -> Any:
    """A float with its `mask` bits replaced by `index`. A vector's lanes count up from `index`.

    The largest of some tagged floats then tells where it came from, with no branch to mispredict.
    """
    is_vector = isinstance(value, Lanes)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType((value.dtype if is_vector else value).bitwidth)
        tag, bits = (builder.trunc(arg, word) if word.width < 64 else arg for arg in args[1:])
        if is_vector:
            tag, bits = _spread(builder, tag, value.count), _spread(builder, bits, value.count)
            tag = builder.add(tag, ir.Constant(tag.type, list(range(value.count))))
        kept = builder.and_(builder.bitcast(args[0], tag.type), builder.not_(bits))
        return builder.bitcast(builder.or_(kept, tag), args[0].type)

    return value(value, types.int64, types.int64), emit


@intrinsic
def tag_of(_: Any, value: Any, mask: Any) -> Any:
    """The index that `tagged` put into this float."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(value.bitwidth))
        wide = builder.zext(bits, args[1].type) if value.bitwidth < 64 else bits
        return builder.and_(wide, args[1])

    return types.int64(value, types.int64), emit


def tag_mask(count: int) -> int:
    """A mask with room for every index below `count`."""
    return (1 << (count - 1).bit_length()) - 1
