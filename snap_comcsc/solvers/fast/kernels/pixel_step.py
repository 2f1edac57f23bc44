"""The network's last step, at full resolution: point targets, sharp edges and the error bars."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import vector_kernel
from ...simd.maths import ZERO, cos_sin, f32, sigmoid, wrap
from ...simd.memory import aligned_zeros
from ...simd.vectors import LANES, load, maximum, store
from ..model import LARGEST_STD
from .convolution import project_row
from .tile import ADD, SET

_QUARTER = f32(0.25)


@vector_kernel
def finish(
    band: Array,
    top: int,
    context: Array,
    mix_filters: Array,
    mix_bias: Array,
    leave_filters: Array,
    leave_bias: Array,
    placed: Array,
    observed: Array,
    level: Array,
    phase: Array,
    out: Array,
    std: Array,
) -> None:
    """Finish the rows from `top` on, given their first layer, of LANES channels, in `band`.

    `context` has half the resolution. `placed` holds the second pass's part of two outputs.
    """
    columns = band.shape[1]
    mixed = aligned_zeros(columns * LANES).reshape(columns, LANES)
    odds, logits, turns = np.empty(columns, f32), np.empty(columns, f32), np.empty(columns, f32)
    length = context.shape[1] * LANES
    for y in range(top, top + len(band)):
        line, upper, lower = band[y - top], y // 2 * length, (y + 1) // 2 * length
        for x in range(columns):
            left, right = x // 2 * LANES, (x + 1) // 2 * LANES
            west = load(context, upper + left) + load(context, lower + left)
            east = load(context, upper + right) + load(context, lower + right)
            hidden = maximum(load(line, x * LANES) + (west + east) * _QUARTER, ZERO)
            store(line, x * LANES, hidden)
            store(mixed, x * LANES, hidden)
        project_row(line, mix_filters, mix_bias, ADD, mixed)
        for i in range(0, mixed.size, LANES):
            store(mixed, i, maximum(load(mixed, i), ZERO))
        project_row(mixed, leave_filters, leave_bias, SET, line)
        for x in range(columns):
            odds[x], logits[x] = line[x, 0] + placed[y, x, 0], line[x, 1] + placed[y, x, 1]
            turns[x] = line[x, 2]
        raw, phases, levels, pairs, bars = (
            observed[y],
            phase[y],
            level[y],
            out[y].reshape(-1),
            std[y],
        )
        for x in range(columns):
            turned = phases[x] + turns[x] * _QUARTER
            turns[x] = wrap(turned + sigmoid(odds[x] - f32(3)) * wrap(raw[x] - turned))
        for x in range(columns):
            cos, sin = cos_sin(turns[x])
            pairs[2 * x], pairs[2 * x + 1] = levels[x] * cos, levels[x] * sin
        for x in range(columns):
            bars[x] = f32(LARGEST_STD) * sigmoid(logits[x])
