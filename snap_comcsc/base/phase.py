"""Phase arithmetic on a complex interferogram, or on real radians with NaN for no-data."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Array, is_valid

CHANCE_STD = np.float32(np.pi / np.sqrt(3))  # of a phase that is pure chance


def phase_of(image: Array) -> Array:
    """The phase from -pi to pi as float32, with NaN at no-data."""
    if np.iscomplexobj(image):
        # Contiguous parts get numpy's vectorised arctangent.
        phase = np.arctan2(image.imag.copy(), image.real.copy()).astype(np.float32, copy=False)
        phase[~is_valid(image)] = np.nan
    else:
        with np.errstate(invalid="ignore"):
            phase = (image - math.tau * np.rint(image / math.tau)).astype(np.float32)
    return np.asarray(phase)


def phasors(image: Array) -> Array:
    """Complex64 of modulus 1 with the image's phase, and 0 at no-data."""
    phase = phase_of(image)
    unit = np.empty(phase.shape, np.complex64)
    unit.real, unit.imag = np.cos(phase), np.sin(phase)
    unit[np.isnan(phase)] = 0
    return unit


def phase_difference(first: Array, second: Array) -> Array:
    """The wrapped phase of `first` minus that of `second`, NaN where either is no-data."""
    return phase_of(phase_of(first) - phase_of(second))
