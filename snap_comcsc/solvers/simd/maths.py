"""Branch-free float32 functions, good to about 1e-6. The C library's would stop vectorisation."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types

from .compilation import inline, intrinsic

f32 = np.float32
ZERO, HALF, ONE, TWO = f32(0), f32(0.5), f32(1), f32(2)
PI = f32(np.pi)
_LN2 = f32(np.log(2))


def _reinterpret(source: Any, target: Any) -> Any:
    def declare(_typing: Any, value: Any) -> tuple[Any, Any]:
        def generate(context: Any, builder: Any, _signature: Any, values: list[Any]) -> Any:
            return builder.bitcast(values[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(declare)


_bits = _reinterpret(types.float32, types.int32)
_from_bits = _reinterpret(types.int32, types.float32)


@inline
def log(x: f32) -> f32:
    """For positive x: the exponent, plus the series of atanh on the mantissa."""
    exponent = np.int32(_bits(x) - 0x3F3504F3) >> 23  # leaves a mantissa of 0.71 to 1.41
    mantissa = _from_bits(np.int32(_bits(x) - (exponent << 23)))
    t = (mantissa - ONE) / (mantissa + ONE)
    s = t * t
    series = TWO + s * (f32(2 / 3) + s * (f32(2 / 5) + s * f32(2 / 7)))
    return f32(f32(np.int32(exponent)) * _LN2 + t * series)


@inline
def exp(x: f32) -> f32:
    """Clamped to plus or minus 30, which also keeps slow subnormal numbers out of the maps."""
    x = min(max(x, f32(-30)), f32(30))
    whole = np.floor(x * f32(1 / np.log(2)) + HALF)
    r = x - whole * _LN2
    tail = f32(1 / 6) + r * (f32(1 / 24) + r * (f32(1 / 120) + r * f32(1 / 720)))
    series = ONE + r * (ONE + r * (HALF + r * tail))
    return f32(series * _from_bits(np.int32((np.int32(whole) + 127) << 23)))


@inline
def sigmoid(x: f32) -> f32:
    return ONE / (ONE + exp(-x))


@inline
def wrap(angle: f32) -> f32:
    return f32(angle - TWO * PI * np.floor(angle * f32(0.5 / np.pi) + HALF))


@inline
def atan2(y: f32, x: f32) -> f32:
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), f32(1e-30))
    # Turned back by an eighth of a circle where needed, the series sees at most tan(pi / 8).
    turned = small > f32(0.41421356) * large
    t = (small - large if turned else small) / (small + large if turned else large)
    s = t * t
    tail = f32(-1 / 7) + s * (f32(1 / 9) + s * (f32(-1 / 11) + s * f32(1 / 15)))
    angle = t * (ONE + s * (f32(-1 / 3) + s * (f32(1 / 5) + s * tail)))
    angle = angle + f32(np.pi / 4) if turned else angle
    angle = HALF * PI - angle if abs(y) > abs(x) else angle
    angle = PI - angle if x < ZERO else angle
    return -angle if y < ZERO else angle


@inline
def cos_sin(angle: f32) -> tuple[f32, f32]:
    """For a wrapped angle: series on a quarter of it, doubled twice."""
    t = angle * f32(0.25)
    s = t * t
    sin = t * (ONE + s * (f32(-1 / 6) + s * (f32(1 / 120) + s * f32(-1 / 5040))))
    cos = ONE + s * (-HALF + s * (f32(1 / 24) + s * (f32(-1 / 720) + s * f32(1 / 40320))))
    cos, sin = cos * cos - sin * sin, TWO * sin * cos
    return cos * cos - sin * sin, TWO * sin * cos
