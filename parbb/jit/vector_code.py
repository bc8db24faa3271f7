"""The machine code behind `vectors`. Importing this module loads numba."""

import inspect
import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from parbb.jit import vectors
from parbb.jit.vectors import BYTES, above, maximum, minimum


def implement(function: Callable[..., Any], typed: Callable[..., Any]) -> None:
    """`typed` is written as for numba's `intrinsic`."""
    parameters = inspect.signature(function)

    @type_callable(function)
    def _(context: Any) -> Any:
        return wraps(function)(
            lambda *args, **named: typed(context, *parameters.bind(*args, **named).args)[0]
        )

    @lower_builtin(function, types.VarArg(types.Any))
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return typed(context, *signature.args)[1](context, builder, signature, args)


def _namesake(typed: Callable[..., Any]) -> None:
    implement(getattr(vectors, typed.__name__), typed)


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


@_namesake
def pointer(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@_namesake
def offset(_: Any, start: Any, count: Any) -> Any:
    return start(start, types.intp), lambda c, builder, s, args: builder.gep(args[0], [args[1]])


def _address(context: Any, builder: Any, lanes: Lanes, args: Any) -> Any:
    vector = context.get_value_type(lanes)
    return builder.bitcast(builder.gep(args[0], [args[1]]), vector.as_pointer())


@_namesake
def load(_: Any, start: Any, index: Any) -> Any:
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, lanes, args), align=4)

    return lanes(start, types.intp), emit


@_namesake
def gather(_: Any, start: Any, stride: Any) -> Any:
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, at = ir.Constant(context.get_value_type(lanes), None), args[0]
        for lane in range(lanes.count):
            vector = builder.insert_element(vector, builder.load(at), ir.IntType(32)(lane))
            at = builder.gep(at, [args[1]])
        return vector

    return lanes(start, types.intp), emit


@_namesake
def narrowed(_: Any, low: Any, high: Any) -> Any:
    lanes = Lanes(types.float32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        both = _shuffled(builder, args[0], range(lanes.count), args[1])
        return builder.fptrunc(both, context.get_value_type(lanes))

    return lanes(low, high), emit


@_namesake
def neighbours(_: Any, vector: Any) -> Any:
    order = [lane ^ 1 for lane in range(vector.count)]
    return vector(vector), lambda context, builder, _, args: _shuffled(builder, args[0], order)


@_namesake
def store(_: Any, start: Any, index: Any, value: Any) -> Any:
    lanes = Lanes(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _as_vector(context, builder, args[2], signature.args[2], lanes)
        builder.store(vector, _address(context, builder, lanes, args), align=4)

    return types.void(start, types.intp, value), emit


@_namesake
def zeros(_: Any, like: Any) -> Any:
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


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _lanewise(getattr(operator, _name), _arithmetic(_instruction))
    _lanewise(getattr(operator, f"i{_name}"), _arithmetic(_instruction))
_lanewise(maximum, _choice(">"))
_lanewise(minimum, _choice("<"))
_lanewise(above, _zero_unless_above)


def _lanewise_call(name: str) -> Callable[..., Any]:
    def typed(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(args[0].type, [args[0].type])
            full_name = f"llvm.{name}.v{vector.count}f{vector.dtype.bitwidth}"
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, full_name), args
            )

        return vector(vector), emit

    return typed


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def typed(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value, half = args[0], vector.count // 2
            while half:
                parts = (_shuffled(builder, value, range(at, at + half)) for at in (0, half))
                value, half = combine(builder, *parts), half // 2
            return builder.extract_element(value, ir.IntType(32)(0))

        return vector.dtype(vector), emit

    return typed


@_namesake
def store_totals(_: Any, start: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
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


@_namesake
def tagged(_: Any, value: Any, index: Any, mask: Any) -> Any:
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


@_namesake
def tag_of(_: Any, value: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(value.bitwidth))
        wide = builder.zext(bits, args[1].type) if value.bitwidth < 64 else bits
        return builder.and_(wide, args[1])

    return types.int64(value, types.int64), emit


implement(vectors.sqrt, _lanewise_call("sqrt"))
implement(vectors.floor, _lanewise_call("floor"))
implement(vectors.total, _reduction(_arithmetic("fadd")))
implement(vectors.largest, _reduction(_choice(">")))
implement(vectors.least, _reduction(_choice("<")))
