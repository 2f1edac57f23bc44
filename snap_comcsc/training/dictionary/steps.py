"""The two halves of a CCDL iteration: one ADMM step on the maps, and one on the atoms.

Both lower, over the maps `x_km` and the unit-norm atoms `d_m`,

    1/2 sum_k |sum_m d_m * x_km - s_k|^2 + lmbda sum_km |x_km|_1
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...base.arrays import Array
from ...solvers.exact import stockham, sweeps
from ...solvers.simd import complex_vectors
from ...solvers.simd.compilation import kernel
from ...solvers.simd.complex_vectors import conj, load, splat, store, total

# An atom is idle when its maps hold less than this share of the average atom's energy.
_IDLE = 1e-3


@dataclass(frozen=True, eq=False)
class State:
    """All that one iteration hands to the next. The steps change the arrays in place."""

    atoms: Array  # (atoms, size, size)
    atom_duals: Array  # (atoms, rows, columns)
    maps: Array  # `y + u` of every image, packed: (images, rows, columns, groups, 2, LANES)


def initial_state(atoms: Array, shape: tuple[int, ...]) -> State:
    """The state before the first iteration, for a stack of images of this shape."""
    groups = -(-len(atoms) // complex_vectors.LANES)
    duals = np.zeros((len(atoms), *shape[1:]), np.complex64)
    return State(atoms, duals, complex_vectors.zeros(*shape, groups))


def update_maps(
    state: State, signals: Array, lmbda: float, spectra: Array, pool: Executor
) -> Array:
    """Advance the maps, and put the spectra of their sparse copies `y` into `spectra`.

    `signals` holds the images' spectra. Returns those of what the maps leave unexplained.
    """
    rho = 30 * lmbda + 0.5
    threshold = lmbda / rho
    _, rows, columns, groups = state.maps.shape[:4]
    atom_rows = sweeps.transform_atom_rows(state.atoms, columns)
    diagonal = np.full((rows, columns), rho)

    def advance(maps: Array, signal: Array, work: Array) -> Array:
        down, across = (sweeps.make_axis(length, groups) for length in (rows, columns))
        sweeps.combine(maps, threshold, 1.0, work)
        stockham.transform_rows(work, across.roots[0], across.buffers)
        restored = sweeps.solve_columns(
            work, atom_rows, signal, diagonal, rho, down.roots, down.buffers
        )
        sweeps.shrink_rows(work, maps, threshold, 0.0, across.roots, across.buffers)
        stockham.transform_columns(work, down.roots[0], down.buffers)
        return np.asarray(signal - restored)

    return np.array(list(pool.map(advance, state.maps, signals, spectra)))


def update_atoms(state: State, signals: Array, spectra: Array, pool: Executor) -> None:
    """Advance the atoms against the maps' `spectra`."""
    count, size = state.atoms.shape[:2]
    # Tuned for 96 atoms, and kept in step with the data term's curvature: the energy an atom.
    sigma = 3e-4 * np.sum(np.abs(signals) ** 2, dtype=float) / signals[0].size * (96 / count)
    padded = np.zeros_like(state.atom_duals)
    padded[:, :size, :size] = state.atoms
    fitted = complex_vectors.pack(fft.fft2(padded - state.atom_duals))

    def fit(row: int) -> None:
        scratch = complex_vectors.zeros(2, len(signals), fitted.shape[2])
        _fit_row(spectra, signals, row, sigma, fitted[row], scratch)

    list(pool.map(fit, range(len(fitted))))
    free = fft.ifft2(complex_vectors.unpack(fitted, count))
    state.atom_duals[:] += padded + sweeps.RELAXATION * (free - padded)
    support = state.atom_duals[:, :size, :size]
    state.atoms[:] = support / np.linalg.norm(support, axis=(1, 2), keepdims=True)
    support -= state.atoms


def replace_idle_atoms(state: State, images: Array, residuals: Array, spectra: Array) -> None:
    """Put the worst-fitted patches, one an image, in the place of atoms that no map uses.

    An unused atom gets no gradient, so it would stay the noise that it began as.
    """
    count, size = state.atoms.shape[:2]
    energy = np.einsum("krcgpl,krcgpl->kgl", spectra, spectra).sum(axis=0).ravel()[:count]
    misfit = np.abs(fft.ifft2(residuals)) ** 2
    for axis in (1, 2):
        misfit = sliding_window_view(misfit, size, axis).sum(axis=-1)
    worst_first = np.argsort(-misfit.max(axis=(1, 2)), kind="stable")
    for atom, image in zip(
        np.flatnonzero(energy < _IDLE * energy.mean()), worst_first, strict=False
    ):
        top, left = np.unravel_index(misfit[image].argmax(), misfit[image].shape)
        patch = images[image, top : top + size, left : left + size]
        if patch.any():
            state.atoms[atom] = patch / np.sqrt(np.sum(np.abs(patch) ** 2))
            state.atom_duals[atom] = 0


@kernel
def _fit_row(
    spectra: Array, signals: Array, row: int, sigma: float, fitted: Array, scratch: Array
) -> None:
    """Solve `(X^H X + sigma) d = X^H s + sigma fitted` into `fitted`, along a row of frequencies.

    This is iterated Sherman-Morrison, an image at a time.
    """
    images, _, columns, groups = spectra.shape[:4]
    maps, gains = scratch[0], scratch[1]
    weights, overlaps = np.empty(images, np.float32), np.empty(images, np.complex64)
    for column in range(columns):
        for k in range(images):
            source = spectra[k, row]
            for group in range(groups):
                store(maps, k * groups + group, load(source, column * groups + group))
        for k in range(images):
            for j in range(k):
                overlaps[j] = weights[j] * _dot(maps, k, gains, j).conjugate()
            for group in range(groups):
                gain = conj(load(maps, k * groups + group))
                for j in range(k):
                    gain = gain - load(gains, j * groups + group) * overlaps[j]
                store(gains, k * groups + group, gain)
            weights[k] = 1 / (sigma + max(_dot(maps, k, gains, k).real, 0))
            step = weights[k] * (signals[k, row, column] - _dot(maps, k, fitted, column))
            for group in range(groups):
                index = column * groups + group
                store(fitted, index, load(fitted, index) + load(gains, k * groups + group) * step)


@kernel
def _dot(first: Array, i: int, second: Array, j: int) -> Any:
    """The sum over the atoms of `first[i] * second[j]`."""
    groups = first.shape[1]
    value = splat(np.complex64(0))
    for group in range(groups):
        value = value + load(first, i * groups + group) * load(second, j * groups + group)
    return total(value)
