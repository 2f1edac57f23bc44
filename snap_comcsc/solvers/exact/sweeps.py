"""One ADMM iteration of convolutional sparse coding, as two sweeps over the packed maps.

The whole state is `v = y + u`, from which `y = shrink(v)` and `u = v - y`. Between sweeps,
`spectra` holds maps whose rows are transformed and whose columns are not.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...base.arrays import Array
from ..simd import complex_vectors
from ..simd.compilation import kernel
from ..simd.complex_vectors import conj, load, power, shrink, splat, store, total
from .stockham import copy_line, read_column, roots_of_unity, transform, write_column

RELAXATION = 1.8


@dataclass(frozen=True)
class Axis:
    """The twiddle factors and the scratch lines of one axis; each thread needs its own."""

    roots: Array
    buffers: Array


def make_axis(length: int, groups: int) -> Axis:
    return Axis(roots_of_unity(length), complex_vectors.zeros(4, length, groups))


def transform_atom_rows(atoms: Array, columns: int) -> Array:
    """The packed atoms with their rows transformed. The column sweep does the rest as it goes."""
    return complex_vectors.pack(fft.fft(atoms, columns, axis=2))


@kernel
def solve_columns(
    spectra: Array,
    atom_rows: Array,
    signal: Array,
    diagonal: Array,
    rho: float,
    roots: Array,
    buffers: Array,
) -> Array:
    """The x-update: turn `y - u` in `spectra` into `x`, and return the spectrum of `D x`.

    At each frequency Sherman-Morrison solves `(D^H D + diagonal) x = D^H signal + rho (y - u)`.
    """
    rows, columns, groups = spectra.shape[:3]
    restored = np.empty_like(signal)
    scale = 1 / (rows * columns)
    for column in range(columns):
        read_column(atom_rows, column, buffers[0])
        atoms, _ = transform(buffers[0], buffers[1], roots[0])
        read_column(spectra, column, buffers[2])
        line, spare = transform(buffers[2], buffers[3], roots[0])
        for row in range(rows):
            fitted = energy = splat(np.complex64(0))
            for index in range(row * groups, (row + 1) * groups):
                atom = load(atoms, index)
                fitted = fitted + atom * load(line, index)
                energy = energy + power(atom)
            damping = diagonal[row, column]
            misfit = signal[row, column] - total(fitted) * (rho / damping)
            misfit *= 1 / (damping + total(energy).real)
            restored[row, column] = signal[row, column] - damping * misfit
            keep, step = np.float32(scale * rho / damping), np.complex64(scale * misfit)
            for index in range(row * groups, (row + 1) * groups):
                store(line, index, load(line, index) * keep + conj(load(atoms, index)) * step)
        write_column(transform(line, spare, roots[1])[0], spectra, column)
    return restored


@kernel
def shrink_rows(
    spectra: Array, state: Array, threshold: float, dual_weight: float, roots: Array, buffers: Array
) -> Array:
    """The y- and u-updates: advance `state`, and turn `x` in `spectra` into `y - dual_weight u`.

    Returns the norms of `x - y`, of the change in `y`, and of `x`.
    """
    cut, weight = np.float32(threshold), np.float32(dual_weight)
    sums = np.zeros(3)
    for row in range(len(state)):
        copy_line(spectra[row], buffers[0])
        line, spare = transform(buffers[0], buffers[1], roots[1])
        kept = state[row]
        primal = change = size = splat(np.complex64(0))
        for index in range(line.shape[0] * line.shape[1]):
            x, v = load(line, index), load(kept, index)
            previous = shrink(v, cut)
            v = v + (x - previous) * np.float32(RELAXATION)
            y = shrink(v, cut)
            store(kept, index, v)
            store(line, index, y - (v - y) * weight)
            primal, change = primal + power(x - y), change + power(y - previous)
            size = size + power(x)
        sums[0] += total(primal).real
        sums[1] += total(change).real
        sums[2] += total(size).real
        copy_line(transform(line, spare, roots[0])[0], spectra[row])
    return np.sqrt(sums)


@kernel
def combine(state: Array, threshold: float, dual_weight: float, maps: Array) -> None:
    """Write `y - dual_weight u` into `maps`, which may be `state` itself."""
    cut, weight = np.float32(threshold), np.float32(dual_weight)
    for index in range(state.size // (2 * complex_vectors.LANES)):
        v = load(state, index)
        y = shrink(v, cut)
        store(maps, index, y - (v - y) * weight)
