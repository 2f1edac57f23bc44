"""What happens to coefficient maps between analysis and synthesis.

Complex maps hold all real parts, then all imaginary parts.
"""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import subroutine, vector_kernel
from ...simd.maths import HALF, ONE, ZERO, exp, f32, log, sigmoid
from ...simd.memory import aligned_zeros
from ...simd.vectors import LANES, load, store
from ..model import ENERGY_FLOOR
from .convolution import project_row
from .tile import SET

_FLOOR, _NINTH = f32(ENERGY_FLOOR), f32(1 / 9)


@vector_kernel
def smooth(maps: Array, mu: Array) -> None:
    """The gradient term of ComCSC-GR, in place: pull each coefficient towards its neighbours."""
    rows, columns, channels = maps.shape
    sums = aligned_zeros(3 * columns * channels).reshape(3, columns, channels)
    pulls = np.concatenate((mu, mu))
    _sum_across(maps[0], sums[0])
    for y in range(rows):
        if y + 1 < rows:
            _sum_across(maps[y + 1], sums[(y + 1) % 3])
        else:
            sums[rows % 3] = ZERO
        line, apart = maps[y], columns * channels
        for cell in range(0, apart, channels):
            for lane in range(0, channels, LANES):
                i = cell + lane
                mean = (load(sums, i) + load(sums, i + apart) + load(sums, i + 2 * apart)) * _NINTH
                own = load(line, i)
                store(line, i, own + load(pulls, lane) * (mean - own))


@vector_kernel
def measure(maps: Array, level: Array) -> None:
    """The log of the typical modulus around each coefficient."""
    rows, columns, count = level.shape
    energy = aligned_zeros(columns * count).reshape(columns, count)
    sums = aligned_zeros(3 * columns * count).reshape(3, columns, count)
    first, second, third = sums[0].reshape(-1), sums[1].reshape(-1), sums[2].reshape(-1)
    for y in range(rows + 1):
        if y < rows:
            _energy(maps[y], energy)
            _sum_across(energy, sums[y % 3])
        else:
            sums[y % 3] = ZERO
        if y:
            line = level[y - 1].reshape(-1)
            for i in range(line.size):
                line[i] = HALF * log((first[i] + second[i] + third[i]) * _NINTH)


@vector_kernel
def shrink(
    maps: Array,
    level: Array,
    state: Array,
    filters: Array,
    bias: Array,
    own: Array,
    strength: f32,
    out: Array,
) -> None:
    """Complex soft thresholding at `strength * exp(offset - own * level)`.

    The offset is the projection of the state by `filters` and `bias`.
    """
    rows, columns, count = level.shape
    energies, gains, owns = (
        aligned_zeros(level[0].size),
        aligned_zeros(level[0].size),
        aligned_zeros(level[0].size),
    )
    for i in range(0, owns.size, LANES):
        store(owns, i, load(own, i % count))
    for y in range(rows):
        project_row(state[y], filters, bias, SET, gains.reshape(columns, count))
        line, levels, result = maps[y], level[y].reshape(-1), out[y]
        _energy(line, energies.reshape(columns, count))
        for i in range(gains.size):
            threshold = strength * exp(min(gains[i] - owns[i] * levels[i], f32(8)))
            gains[i] = max(ONE - threshold / np.sqrt(energies[i]), ZERO)
        for cell in range(0, gains.size, count):
            for lane in range(0, count, LANES):
                gain, real = load(gains, cell + lane), 2 * cell + lane
                store(result, real, load(line, real) * gain)
                store(result, real + count, load(line, real + count) * gain)


@vector_kernel
def advance(maps: Array, sparse: Array, pull: f32, carry: f32) -> None:
    """ADMM's dual update, in place: `sparse` becomes the next prior, `maps` the next start."""
    for i in range(0, maps.size, LANES):
        kept = load(sparse, i)
        dual = load(maps, i) - kept
        prior = kept - dual * pull
        store(sparse, i, prior)
        store(maps, i, prior + dual * carry)


@vector_kernel
def shrink_detail(maps: Array, state: Array, filters: Array, bias: Array, threshold: f32) -> None:
    """Gate and shift real maps by projections of the state, then soft-threshold them, in place."""
    rows, columns, count = maps.shape
    both = aligned_zeros(2 * columns * count).reshape(columns, 2 * count)
    gates, shifts = aligned_zeros(columns * count), aligned_zeros(columns * count)
    for y in range(rows):
        project_row(state[y], filters, bias, SET, both)
        for cell in range(0, gates.size, count):
            for lane in range(0, count, LANES):
                store(gates, cell + lane, load(both, 2 * cell + lane))
                store(shifts, cell + lane, load(both, 2 * cell + count + lane))
        values = maps[y].reshape(-1)
        for i in range(values.size):
            value = values[i] * sigmoid(gates[i]) + shifts[i]
            values[i] = value - min(max(value, -threshold), threshold)


@subroutine
def _energy(line: Array, out: Array) -> None:
    count = out.shape[1]
    for cell in range(0, out.size, count):
        for lane in range(0, count, LANES):
            real, imaginary = load(line, 2 * cell + lane), load(line, 2 * cell + count + lane)
            store(out, cell + lane, real * real + imaginary * imaginary + _FLOOR)


@subroutine
def _sum_across(line: Array, out: Array) -> None:
    """Each cell of a row plus its neighbours on both sides."""
    channels = line.shape[1]
    for i in range(0, line.size, LANES):
        total = load(line, i)
        if i >= channels:
            total = total + load(line, i - channels)
        if i + channels < line.size:
            total = total + load(line, i + channels)
        store(out, i, total)
