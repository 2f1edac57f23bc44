"""What the fast solver returns where it finds no signal at all, as over open water.

Any smooth phase would be invented there, and would look like fringes. A small average of the
input still looks like the noise that it is, and keeps what faint signal the solver has missed.
It leaves out the pixel itself, or the quality layer would find that pixel explained.
"""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import subroutine, vector_kernel
from ...simd.maths import ONE, ZERO, f32

_REACH = 3  # of a triangular taper, in pixels
_ALONE = f32(1e-8)  # without neighbours, their sum is only rounding


@vector_kernel
def show_noise(noisy: Array, share: Array, restored: Array) -> None:
    """Turn each pixel of `restored`, by its `share`, to the phase of its neighbours in `noisy`."""
    rows, columns, _ = noisy.shape
    length = 2 * columns
    down, local = np.zeros(length + 4 * _REACH, f32), np.empty(length, f32)
    inner = down[2 * _REACH : -2 * _REACH]
    for y in range(rows):
        shares, line = share[y], restored[y].reshape(-1)
        if not shares.any():
            continue
        inner[:] = ZERO
        for other in range(max(y - _REACH, 0), min(y + _REACH + 1, rows)):
            _add(noisy[other].reshape(-1), other - y, inner)
        local[:] = ZERO
        for shift in range(2 * _REACH + 1):
            _add(down[2 * shift :], shift - _REACH, local)
        own = noisy[y].reshape(-1)
        for i in range(length):
            local[i] -= f32((_REACH + 1) ** 2) * own[i]
        for x in range(columns):
            real, imaginary = line[2 * x], line[2 * x + 1]
            along, across = local[2 * x], local[2 * x + 1]
            power, local_power = (
                real * real + imaginary * imaginary,
                along * along + across * across,
            )
            turn = shares[x] if local_power > _ALONE else ZERO
            gain = turn * np.sqrt(power / max(local_power, _ALONE))
            line[2 * x] = real * (ONE - turn) + along * gain
            line[2 * x + 1] = imaginary * (ONE - turn) + across * gain


@subroutine
def _add(source: Array, offset: int, out: Array) -> None:
    weight = f32(_REACH + 1 - abs(offset))
    for i in range(out.size):
        out[i] += weight * source[i]
