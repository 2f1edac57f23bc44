"""ComCSC and ComCSC-GR as the paper states them, solved by ADMM.

For an image `s` and unit-norm atoms `d_m`, minimise over the complex maps `x_m`

    1/2 |sum_m d_m * x_m - s|^2 + lmbda sum_m |x_m|_1 + mu/2 sum_m |grad x_m|^2

and return `sum_m d_m * x_m`. ComCSC is `mu = 0`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...base.arrays import Array, BlockSolver, Restored
from ...base.settings import Settings
from ..simd import complex_vectors
from . import sweeps
from .dictionary import as_dictionary
from .stockham import fast_length

LMBDA = 2.5
MU = 5.0
MAX_ITERATIONS = 150
TOLERANCE = 0.01
# Brings a normalised block to the level at which the paper's lambda and mu are right.
_LEVEL = 0.85


@dataclass(frozen=True, eq=False)
class Problem:
    """The atoms, of shape (count, rows, columns), the weights, and when to stop."""

    atoms: Array
    lmbda: float
    mu: float
    max_iterations: int = MAX_ITERATIONS
    tolerance: float = TOLERANCE


@dataclass(frozen=True, eq=False)
class Solution:
    """The restored image, the packed sparse maps, and the iterations that were run."""

    restored: Array
    maps: Array
    iterations: int


def block_solver(settings: Settings) -> BlockSolver:
    """Load the dictionary and return the function that restores a normalised block."""
    problem = _problem(settings)

    def restore(block: Array, _kept: tuple[slice, slice]) -> Restored:
        restored = solve(_padded(block, problem.atoms), problem).restored
        return Restored(restored[: block.shape[0], : block.shape[1]] / _LEVEL)

    return restore


def coefficient_maps(block: Array, settings: Settings) -> Array:
    """One sparse map an atom, in the shape of the normalised `block`, at the atoms' centres."""
    problem = _problem(settings)
    count, height, width = problem.atoms.shape
    maps = solve(_padded(block, problem.atoms), problem).maps
    centred = np.roll(maps, (height // 2, width // 2), axis=(0, 1))
    return complex_vectors.unpack(centred[: block.shape[0], : block.shape[1]], count) / _LEVEL


def solve(signal: Array, problem: Problem) -> Solution:
    """Solve the problem with circular convolution, on an image no smaller than the atoms.

    Each side must be a `fast_length`. It stops when the primal residual and the scaled dual
    residual are both within the tolerance, relative to the norm of the maps.
    """
    rho = 50.0 * problem.lmbda + 1
    threshold = problem.lmbda / rho
    atom_rows = sweeps.transform_atom_rows(problem.atoms, signal.shape[1])
    groups = atom_rows.shape[2]
    down, across = (sweeps.make_axis(length, groups) for length in signal.shape)
    spectrum = fft.fft2(signal.astype(np.complex64))
    diagonal = rho + problem.mu * _gradient_power(*signal.shape)
    spectra, state = (complex_vectors.zeros(*signal.shape, groups) for _ in range(2))
    # Without a floor, a relative residual never falls where the answer is 0.
    floor = 1e-4 * np.sqrt(np.sum(np.abs(signal) ** 2))
    iterations, settled = 0, False
    while iterations < problem.max_iterations and not settled:
        restored = sweeps.solve_columns(
            spectra, atom_rows, spectrum, diagonal, rho, down.roots, down.buffers
        )
        primal, change, size = sweeps.shrink_rows(
            spectra, state, threshold, 1.0, across.roots, across.buffers
        )
        iterations += 1
        settled = max(primal, change) <= problem.tolerance * max(size, floor)
    sweeps.combine(state, threshold, 0.0, state)
    return Solution(fft.ifft2(restored), state, iterations)


def _problem(settings: Settings) -> Problem:
    default_mu = MU if settings.method == "comcsc-gr" else 0
    return Problem(
        as_dictionary(settings.weights),
        float(settings.strength) * float(LMBDA if settings.lmbda is None else settings.lmbda),
        float(default_mu if settings.mu is None else settings.mu),
        settings.max_iterations or MAX_ITERATIONS,
    )


def _padded(block: Array, atoms: Array) -> Array:
    """The block at the solver's level, with enough zeros that no atom touches two borders."""
    rows, columns = (
        fast_length(side + reach) - side
        for side, reach in zip(block.shape, atoms.shape[1:], strict=True)
    )
    return np.pad(block * np.float32(_LEVEL), ((0, rows), (0, columns)))


def _gradient_power(rows: int, columns: int) -> Array:
    """The power spectrum of the two first differences."""
    down, across = (4 * np.sin(np.pi * fft.fftfreq(side)) ** 2 for side in (rows, columns))
    return np.asarray(np.add.outer(down, across))
