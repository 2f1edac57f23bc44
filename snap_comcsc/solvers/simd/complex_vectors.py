"""A Numba value that holds 16 complex numbers, one to a SIMD lane.

LLVM's loop vectoriser gives up on a butterfly's many streams, so the vectors are spelled out.
They are lowered to whatever the processor has. In memory a value is 16 real parts and then 16
imaginary parts, and `load` and `store` count whole values from the start of a contiguous array.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ...base.arrays import Array
from . import memory
from .vectors import FUSED, VECTOR, emit_shuffle, emit_splat, is_floats
from .vectors import LANES as LANES

_PAIR = ir.LiteralStructType([VECTOR, VECTOR])


def pack(values: Array) -> Array:
    """Spread the first axis over the lanes: (M, ...) becomes (..., groups, 2, LANES)."""
    last = np.moveaxis(values, 0, -1)
    padded = np.pad(last, [(0, 0)] * (last.ndim - 1) + [(0, -len(values) % LANES)])
    groups = padded.reshape(*last.shape[:-1], -1, LANES)
    return np.ascontiguousarray(np.stack([groups.real, groups.imag], axis=-2), np.float32)


def unpack(packed: Array, count: int) -> Array:
    """The first `count` complex64 items of what `pack` returned."""
    values = (packed[..., 0, :] + 1j * packed[..., 1, :]).reshape(*packed.shape[:-3], -1)
    return np.moveaxis(values[..., :count], -1, 0)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("ComplexLanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _PAIR))


def _parts(builder: Any, value: Any) -> list[Any]:
    """The real and the imaginary vector. A scalar is copied to every lane; a float32 has one."""
    parts = [value] if value.type == ir.FloatType() else cgutils.unpack_tuple(builder, value, 2)
    return [emit_splat(builder, part) for part in parts]


def _define(emit: Callable[..., Any], count: int) -> Any:
    """An operation on `count` operands, from a function of their real and imaginary vectors."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        parts = [part for value in values for part in _parts(builder, value)]
        return cgutils.make_anonymous_struct(builder, emit(builder, *parts))

    def typed(*kinds: Any) -> Any:
        known = all(kind in (_LANES, types.complex64, types.float32) for kind in kinds)
        return (_LANES(*kinds), generate) if known else None

    return intrinsic((lambda _, a: typed(a)) if count == 1 else (lambda _, a, b: typed(a, b)))


def _squared_modulus(builder: Any, re: Any, im: Any) -> Any:
    squares = [builder.fmul(part, part, flags=FUSED) for part in (re, im)]
    return builder.fadd(*squares, flags=FUSED)


def _product(builder: Any, a: Any, b: Any, c: Any, d: Any = None) -> list[Any]:
    ac, bc = (builder.fmul(part, c, flags=FUSED) for part in (a, b))
    if d is None:
        return [ac, bc]
    ad, bd = (builder.fmul(part, d, flags=FUSED) for part in (a, b))
    return [builder.fsub(ac, bd, flags=FUSED), builder.fadd(ad, bc, flags=FUSED)]


def _sum(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    return [builder.fadd(a, c, flags=FUSED), builder.fadd(b, d, flags=FUSED)]


def _difference(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    return [builder.fsub(a, c, flags=FUSED), builder.fsub(b, d, flags=FUSED)]


def _shrunk(builder: Any, re: Any, im: Any, threshold: Any) -> list[Any]:
    sqrt = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(VECTOR, [VECTOR]), f"llvm.sqrt.v{LANES}f32"
    )
    modulus = builder.call(sqrt, [_squared_modulus(builder, re, im)])
    gain = builder.fdiv(builder.fsub(modulus, threshold), modulus)
    gain = builder.select(builder.fcmp_ordered(">", modulus, threshold), gain, VECTOR(None))
    return [builder.fmul(re, gain), builder.fmul(im, gain)]


splat = _define(lambda _, re, im: [re, im], 1)
conj = _define(lambda builder, re, im: [re, builder.fneg(im)], 1)
power = _define(lambda builder, re, im: [_squared_modulus(builder, re, im), VECTOR(None)], 1)
times_i = _define(lambda builder, re, im: [builder.fneg(im), re], 1)
shrink = _define(_shrunk, 2)  # complex soft thresholding by a float32


def _overload(symbol: Any, emit: Callable[..., Any]) -> None:
    operation = _define(emit, 2)
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if _LANES in (a, b) else None)


_overload(operator.add, _sum)
_overload(operator.sub, _difference)
_overload(operator.mul, _product)


@intrinsic  # type: ignore[untyped-decorator]
def total(_: Any, value: Any) -> Any:
    """The complex64 sum over the lanes, always in the same order."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        index = ir.IntType(32)
        parts = _parts(builder, values[0])
        for step in (8, 4, 2, 1):
            partners = [lane ^ step for lane in range(LANES)]
            parts = [builder.fadd(p, emit_shuffle(builder, p, p, partners)) for p in parts]
        sums = [builder.extract_element(part, index(0)) for part in parts]
        return cgutils.make_anonymous_struct(builder, sums)

    return types.complex64(_LANES), generate


def _addresses(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> list[Any]:
    data = context.make_array(kind)(context, builder, array).data
    first = builder.gep(builder.bitcast(data, VECTOR.as_pointer()), [builder.add(index, index)])
    return [first, builder.gep(first, [index.type(1)])]


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, array, *values)
        parts = [builder.load(address, align=4) for address in addresses]
        return cgutils.make_anonymous_struct(builder, parts)

    return (_LANES(array, types.intp), generate) if is_floats(array) else None


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        addresses = _addresses(context, builder, array, *values[:2])
        for part, address in zip(_parts(builder, values[2]), addresses, strict=True):
            builder.store(part, address, align=4)

    return (types.void(array, types.intp, _LANES), generate) if is_floats(array) else None


def zeros(*shape: int) -> Array:
    """An array of this shape of zeroed values."""
    return memory.zeros(*shape, 2, LANES)
