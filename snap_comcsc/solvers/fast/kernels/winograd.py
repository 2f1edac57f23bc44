"""Winograd's minimal filtering, for filters of 2 or 3 taps (Lavin and Gray, 2016).

Six inputs give 5 or 4 outputs from six products, where the direct sum needs 10 or 12. The
products are those of polynomials at 0, +-NEAR, +-FAR and infinity.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import inline
from ...simd.maths import f32
from ...simd.vectors import load, store

POINTS = 6
# Nearly reciprocal points round least, and the powers of these are exact in float32.
_NEAR, _FAR = 0.625, 1.5
_A, _A2, _A3, _A4 = (f32(_NEAR**n) for n in range(1, 5))
_B, _B2, _B3, _B4 = (f32(_FAR**n) for n in range(1, 5))


def filter_transform(taps: int) -> Array:
    """The (POINTS, taps) matrix that takes a filter's taps to its factors in the six products."""
    finite = np.array([0, _NEAR, -_NEAR, _FAR, -_FAR])
    spreads = np.prod(finite[:, None] - finite + np.eye(len(finite)), 1, keepdims=True)
    return np.vstack([np.vander(finite, taps, increasing=True) / spreads, np.eye(taps)[-1]])


@inline
def store_factors(inputs: tuple[Any, ...], out: Array, at: int, apart: int) -> None:
    """The factors of six input vectors in the six products, so many floats `apart`."""
    d0, d1, d2, d3, d4, d5 = inputs
    near_even, near_odd = d4 - d2 * _B2, (d3 - d1 * _B2) * _A
    far_even, far_odd = d4 - d2 * _A2, (d3 - d1 * _A2) * _B
    store(out, at, near_even - (d2 - d0 * _B2) * _A2)
    store(out, at + apart, near_even + near_odd)
    store(out, at + 2 * apart, near_even - near_odd)
    store(out, at + 3 * apart, far_even + far_odd)
    store(out, at + 4 * apart, far_even - far_odd)
    store(out, at + 5 * apart, d5 - d3 * (_A2 + _B2) + d1 * (_A2 * _B2))


@inline
def load_six(source: Array, at: int, apart: int) -> tuple[Any, ...]:
    return (
        load(source, at),
        load(source, at + apart),
        load(source, at + 2 * apart),
        load(source, at + 3 * apart),
        load(source, at + 4 * apart),
        load(source, at + 5 * apart),
    )


@inline
def outputs_of(products: tuple[Any, ...], count: int) -> tuple[Any, ...]:
    """Five vectors, of which the first `count` are the outputs."""
    m0, m1, m2, m3, m4, m5 = products
    near_even, near_odd, far_even, far_odd = m1 + m2, m1 - m2, m3 + m4, m3 - m4
    fourth = near_odd * _A3 + far_odd * _B3
    return (
        m0 + near_even + far_even,
        near_odd * _A + far_odd * _B,
        near_even * _A2 + far_even * _B2,
        fourth + m5 if count == 4 else fourth,
        m5 + near_even * _A4 + far_even * _B4,
    )
