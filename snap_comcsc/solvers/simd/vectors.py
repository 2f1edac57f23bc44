"""A Numba value that holds 16 float32, for loops that LLVM's vectoriser gives up on.

LLVM lowers the vectors to whatever the processor has. `load` and `store` count floats from the
start of a contiguous array, and check no bounds.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from .compilation import intrinsic

LANES = 16
VECTOR = ir.VectorType(ir.FloatType(), LANES)
FUSED = ("contract",)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_KIND = _VectorType("FloatLanes")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def emit_shuffle(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), LANES)([*lanes]))


def emit_splat(builder: Any, value: Any) -> Any:
    """A scalar in every lane. A vector stays as it is."""
    if value.type == VECTOR:
        return value
    first = builder.insert_element(VECTOR(None), value, ir.IntType(32)(0))
    return emit_shuffle(builder, first, first, [0] * LANES)


def emit_maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def emit_address(builder: Any, data: Any, offset: Any, kind: Any = VECTOR) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())


def is_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    """An operation on two vectors, either of which may be a float32."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return emit(builder, *(emit_splat(builder, value) for value in values))

    return intrinsic(
        lambda _, a, b: (_KIND(a, b), generate) if {a, b} <= {_KIND, types.float32} else None
    )


def _define(symbol: Any, instruction: str) -> None:
    """An operator on vectors. Numba's `overload` would compile a function for each signature."""
    pairs = (_KIND, _KIND), (_KIND, types.float32), (types.float32, _KIND)
    cases = [_KIND(*pair) for pair in pairs]
    templates.infer_global(symbol)(
        type(instruction, (templates.ConcreteTemplate,), {"cases": cases})
    )

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        operands = (emit_splat(builder, value) for value in values)
        return getattr(builder, instruction)(*operands, flags=FUSED)

    for pair in pairs:
        lower_builtin(symbol, *pair)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
maximum = _binary(emit_maximum)


def shuffler(lanes: Iterable[int]) -> Callable[..., Any]:
    """The function that picks these lanes from two vectors laid end to end."""
    picked = [*lanes]
    return _binary(lambda builder, a, b: emit_shuffle(builder, a, b, picked))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.load(emit_address(builder, data, values[1]), align=4)

    return (_KIND(array, types.intp), generate) if is_floats(array) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        builder.store(values[2], emit_address(builder, data, values[1]), align=4)

    return (types.void(array, types.intp, _KIND), generate) if is_floats(array) else None


def adder(count: int) -> Callable[..., Any]:
    """The function `(source, i, out, j)` that adds `count` floats from `source[i]` to `out[j]`."""
    kind = ir.VectorType(ir.FloatType(), count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = [
            emit_address(builder, context.make_array(t)(context, builder, array).data, index, kind)
            for t, array, index in zip(signature.args[::2], values[::2], values[1::2], strict=True)
        ]
        total = builder.fadd(*(builder.load(address, align=4) for address in addresses))
        builder.store(total, addresses[1], align=4)

    return intrinsic(
        lambda _, source, i, out, j: (types.void(source, types.intp, out, types.intp), generate)
    )
