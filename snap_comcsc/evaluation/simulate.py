"""Simulated interferograms: clean phase patterns, and the speckle that a radar adds to them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.settings import check_count

Shape = tuple[int, int]


def mountain(shape: Shape, rng: Generator, rate: float = 0.2) -> Array:
    """Fractal terrain whose root-mean-square fringe rate is `rate` radians a pixel."""
    # Made on a larger canvas, so that opposite borders do not match.
    rows, columns = (fft.next_fast_len(side + 64) for side in shape)
    frequency = np.hypot(fft.fftfreq(rows)[:, None], fft.fftfreq(columns))
    spectrum = (frequency**2 + 0.006**2) ** -0.9 * np.exp(-((frequency / 0.05) ** 2))
    height = fft.ifft2(spectrum * _circular_noise((rows, columns), rng)).real
    slope = np.sqrt(np.mean(np.square(np.gradient(height)).sum(axis=0)))
    return np.asarray(rate / slope * height[: shape[0], : shape[1]])


def peaks(shape: Shape, rng: Generator, rate: float = 0.35) -> Array:
    """Gaussian hills and bowls, each with a steepest slope of about `rate` radians a pixel."""
    rows, columns = np.indices(shape)
    phase = np.zeros(shape)
    for index in range(2 + phase.size // 12_000):
        row, column = rng.uniform(0.1, 0.9, 2) * shape
        tall, wide = rng.uniform(16, 36, 2)
        bell = np.exp(-0.5 * (((rows - row) / tall) ** 2 + ((columns - column) / wide) ** 2))
        phase += (-1) ** index * rate * np.sqrt(np.e) * min(tall, wide) * bell
    return phase


def shear_plane(shape: Shape, rng: Generator, rate: float = 0.25) -> Array:
    """A flat half and a ramp of `rate` radians a pixel, which meet in a jump along a row."""
    rows, columns = np.indices(shape)
    return np.where(rows < rng.uniform(0.4, 0.6) * shape[0], 0.0, rate * columns)


def squares(shape: Shape, rng: Generator, pitch: int = 32) -> Array:
    """Flat squares at random heights on flat ground, one to each cell of `pitch` pixels."""
    phase = np.zeros(shape)
    for top in range(0, shape[0], pitch):
        for left in range(0, shape[1], pitch):
            side = round(pitch * rng.uniform(0.35, 0.75))
            row, column = rng.integers(0, pitch - side + 1, 2) + np.array([top, left])
            height = rng.choice([-1, 1]) * rng.uniform(0.8, 2.8)
            phase[row : row + side, column : column + side] = height
    return phase


# The four kinds of scene in the paper. Each returns an unwrapped phase in radians.
PATTERNS: dict[str, Callable[[Shape, Generator], Array]] = {
    "mountain": mountain,
    "peaks": peaks,
    "shear plane": shear_plane,
    "squares": squares,
}


def coherence_ramp(shape: Shape, left: float = 0.3, right: float = 0.9) -> Array:
    """The paper's coherence map, which grows linearly across the columns."""
    return np.tile(np.linspace(left, right, shape[1]), (shape[0], 1))


def observe(
    phase: Array,
    coherence: Array | float,
    rng: Generator,
    *,
    looks: int = 1,
    oversampling: float = 1.0,
    amplitude: Array | float = 1.0,
) -> Array:
    """A complex64 interferogram whose expectation is `amplitude**2 * coherence * exp(1j * phase)`.

    These are equations 37 and 38 of Kang et al., averaged over `looks` independent looks.
    `oversampling` is the sampling rate over the bandwidth: above 1, neighbours share speckle.
    """
    check_count("looks", looks)
    gamma = np.asarray(coherence)
    if not np.all((gamma >= 0) & (gamma <= 1)):
        raise ComcscError("coherence must lie between 0 and 1")
    if not oversampling >= 1:
        raise ComcscError(f"oversampling must be 1 or more, not {oversampling!r}")
    total = np.zeros(phase.shape, complex)
    for _ in range(looks):
        first, independent = (speckle(phase.shape, oversampling, rng) for _ in range(2))
        second = gamma * np.exp(-1j * phase) * first + np.sqrt(1 - gamma**2) * independent
        total += first * second.conj()
    return np.asarray(np.square(amplitude) * total / looks, np.complex64)


def _circular_noise(shape: tuple[int, ...], rng: Generator) -> Array:
    return np.asarray((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2))


def speckle(shape: tuple[int, ...], oversampling: float, rng: Generator) -> Array:
    """Circular Gaussian noise of unit power that fills `1 / oversampling` of each axis's band."""
    noise = _circular_noise(shape, rng)
    if oversampling == 1:
        return noise
    band = np.outer(*(np.abs(fft.fftfreq(side)) <= 0.5 / oversampling for side in shape))
    return np.asarray(fft.ifft2(noise * band, norm="ortho") / np.sqrt(band.mean()))
