"""Per-pixel steps of the second pass. Phases and moduli are planes of (rows, columns)."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...normalise import CLIP
from ...simd.compilation import subroutine, vector_kernel
from ...simd.maths import HALF, ONE, TWO, ZERO, atan2, cos_sin, f32, log, sigmoid, wrap
from ..model import BRIGHTNESS_FLOOR, TREND_CELL


@vector_kernel
def to_polar(image: Array, floor: f32, modulus: Array, phase: Array) -> None:
    pairs, moduli, phases = image.reshape(-1), modulus.reshape(-1), phase.reshape(-1)
    for i in range(moduli.size):
        real, imaginary = pairs[2 * i], pairs[2 * i + 1]
        moduli[i] = np.sqrt(real * real + imaginary * imaginary + floor)
        phases[i] = atan2(imaginary, real)


@vector_kernel
def misfit(noisy: Array, modulus: Array, image: Array) -> None:
    """Replace the image by what it leaves unexplained of the valid pixels."""
    pairs, moduli, out = noisy.reshape(-1), modulus.reshape(-1), image.reshape(-1)
    for i in range(moduli.size):
        valid = ONE if moduli[i] > ZERO else ZERO
        out[2 * i] = (pairs[2 * i] - out[2 * i]) * valid
        out[2 * i + 1] = (pairs[2 * i + 1] - out[2 * i + 1]) * valid


@vector_kernel
def brightness(modulus: Array, gain: f32, out: Array) -> None:
    """-1 at no-data; elsewhere `gain` times half the log of what the clip took from the modulus."""
    moduli, flat = modulus.reshape(-1), out.reshape(-1)
    for i in range(moduli.size):
        headroom = f32(1 + BRIGHTNESS_FLOOR) - moduli[i] * moduli[i] * f32(CLIP**-2)
        flat[i] = gain * f32(-0.25) * log(headroom) if moduli[i] > ZERO else -ONE


@vector_kernel
def roughness(modulus: Array, observed: Array, out: Array) -> None:
    """The log of the raw phase's second differences: a direct reading of the noise."""
    rows = modulus.shape[0]
    for y in range(rows):
        m, p, line = modulus[y], observed[y], out[y]
        line[:] = f32(0.01)
        _add_bend(p[:-2], p[1:-1], p[2:], m[:-2], m[1:-1], m[2:], line[1:-1])
        if 0 < y < rows - 1:
            _add_bend(observed[y - 1], p, observed[y + 1], modulus[y - 1], m, modulus[y + 1], line)
        for x in range(line.size):
            line[x] = log(line[x]) * (f32(0.25) if m[x] > ZERO else ZERO)


@subroutine
def _add_bend(a: Array, b: Array, c: Array, ma: Array, mb: Array, mc: Array, out: Array) -> None:
    for x in range(out.size):
        bend = abs(wrap(a[x] - TWO * b[x] + c[x]))
        out[x] += bend if min(ma[x], mb[x], mc[x]) > ZERO else ZERO


@vector_kernel
def remove_fringes(
    modulus: Array,
    observed: Array,
    rough: Array,
    bright: Array,
    level: Array,
    phase: Array,
    trends: Array,
    trust: f32,
    out: Array,
) -> None:
    """The eight channels of the second pass. None changes when the input is turned."""
    rows, columns = modulus.shape
    along, across, angle = np.empty(columns, f32), np.empty(columns, f32), np.empty(columns, f32)
    east, south = np.zeros(columns, f32), np.zeros(columns, f32)
    for y in range(rows):
        m, raw, p, levels, roughs = modulus[y], observed[y], phase[y], level[y], rough[y]
        brights = bright[y]
        for x in range(columns):
            angle[x] = wrap(raw[x] - p[x])
        for x in range(columns):
            cos, sin = cos_sin(angle[x])
            along[x], across[x] = m[x] * cos, m[x] * sin
        _slope(p[:-1], p[1:], m[:-1], m[1:], trends[0, y], east[:-1])
        if y + 1 < rows:
            _slope(p, phase[y + 1], m, modulus[y + 1], trends[1, y], south)
        else:
            south[:] = ZERO
        line = out[y].reshape(-1)
        for x in range(columns):
            valid = ONE if m[x] > ZERO else ZERO
            line[8 * x] = along[x] - levels[x] * valid
            line[8 * x + 1] = across[x] * trust
            line[8 * x + 2] = angle[x] * valid * HALF * trust
            line[8 * x + 3] = east[x]
            line[8 * x + 4] = south[x]
            line[8 * x + 5] = levels[x] * valid
            line[8 * x + 6] = brights[x]
            line[8 * x + 7] = roughs[x]


@subroutine
def _slope(
    here: Array, there: Array, modulus_here: Array, modulus_there: Array, trend: Array, out: Array
) -> None:
    for x in range(out.size):
        slope = TWO * (wrap(there[x] - here[x]) - trend[x])
        out[x] = slope if min(modulus_here[x], modulus_there[x]) > ZERO else ZERO


@vector_kernel
def mean_slopes(modulus: Array, phase: Array, down: int, out: Array) -> None:
    """For each cell, the mean slope across (or `down`) over the 3 x 3 cells around it."""
    rows, columns = modulus.shape
    across = 1 - down
    totals, areas = np.zeros(columns, f32), np.zeros(columns, f32)
    cells = np.zeros((2, out.shape[0] + 2, out.shape[1] + 2), f32)
    for y in range(rows):
        if y + down < rows:
            here, there = phase[y], phase[y + down, across:]
            own, other = modulus[y], modulus[y + down, across:]
            for x in range(columns - across):
                known = ONE if min(own[x], other[x]) > ZERO else ZERO
                totals[x] += known * wrap(there[x] - here[x])
                areas[x] += known
        if (y + 1) % TREND_CELL == 0:
            for x in range(columns):
                cells[0, y // TREND_CELL + 1, x // TREND_CELL + 1] += totals[x]
                cells[1, y // TREND_CELL + 1, x // TREND_CELL + 1] += areas[x]
            totals[:], areas[:] = ZERO, ZERO
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            total, area = ZERO, ZERO
            for i in range(9):
                total += cells[0, y + i // 3, x + i % 3]
                area += cells[1, y + i // 3, x + i % 3]
            out[y, x] = total / max(area, ONE)


@vector_kernel
def correct(correction: Array, phase: Array) -> None:
    """Turn the phase by the angle of one plus the correction."""
    pairs, phases = correction.reshape(-1), phase.reshape(-1)
    for i in range(phases.size):
        phases[i] += atan2(pairs[2 * i + 1], ONE + pairs[2 * i])


@vector_kernel
def finish(
    observed: Array, level: Array, phase: Array, blend: Array, strength: f32, out: Array
) -> None:
    """The last step of formats 1 and 2: give back the share of the residual that is signal."""
    raw, levels, phases = observed.reshape(-1), level.reshape(-1), phase.reshape(-1)
    blends, pairs = blend.reshape(-1), out.reshape(-1)
    least, trust = max(ONE - strength, ZERO), min(strength, ONE / strength)
    for i in range(phases.size):
        share = least + trust * sigmoid(blends[i] - f32(3))
        cos, sin = cos_sin(wrap(phases[i] + share * wrap(raw[i] - phases[i])))
        pairs[2 * i], pairs[2 * i + 1] = levels[i] * cos, levels[i] * sin
