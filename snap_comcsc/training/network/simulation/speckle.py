"""Speckle, as processors leave it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ....base.arrays import Array
from .canvas import log_uniform

_SIDE = 256
_MOST_DRAWN_LOOKS = 4


@dataclass(frozen=True)
class Speckle:
    """An interferogram of coherence g is `g * parts[0] + sqrt(1 - g**2) * parts[1]`.

    `looks` counts the independent ones in a pixel, and `area` the pixels that share them.
    """

    looks: int
    area: float
    parts: Array


def make_speckle(rng: np.random.Generator, multilooked: bool) -> Speckle:
    """White, band-limited as a SAR processor leaves it, already filtered, or resampled."""
    looks = round(log_uniform(rng, 1.6, 12 if rng.random() < 0.6 else 80)) if multilooked else 1
    if looks > _MOST_DRAWN_LOOKS:  # the sum of the looks has a known distribution
        power = rng.gamma(looks, 1 / looks, (_SIDE, _SIDE))
        parts = np.stack([power, np.sqrt(power / looks) * circular_noise(rng, _SIDE, _SIDE)])
    else:
        fields = circular_noise(rng, 2, looks, _SIDE, _SIDE)
        if rng.random() < (0.45 if looks == 1 else 0.25):
            lowest = 0.55 if rng.random() < 0.8 else 0.22
            window = np.outer(*(_band(rng, rng.uniform(lowest, 1)) for _ in range(2)))
            fields = fft.ifft2(fft.fft2(fields) * (window / np.sqrt(np.mean(window**2))))
        parts = np.mean(fields[:1] * fields.conj(), axis=1)
    kind = rng.random()
    if looks > 16:  # such wide windows leave neighbours independent
        kind = 1
    if kind < 0.035:
        parts = ndimage.gaussian_filter(parts, (0, *rng.uniform(0.4, 1.4, 2)), mode="wrap")
    elif kind < 0.07:
        bandwidths = rng.uniform(0.3, 0.7) * rng.uniform(0.85, 1.15, 2)
        parts = fft.ifft2(fft.fft2(parts) * np.outer(*(_band(rng, b) for b in bandwidths)))
    elif kind < 0.3 and 1 < looks < 16:  # neighbours share the looks along their common edge
        parts = ndimage.gaussian_filter(parts, (0, *rng.uniform(0.35, 0.48, 2)), mode="wrap")
    variance = float(np.mean(abs(parts[1]) ** 2))
    of_sums = np.mean(abs(parts[1].reshape(_SIDE // 8, 8, -1, 8).sum((1, 3))) ** 2)
    return Speckle(max(round(1 / variance), 1), of_sums / 64 / variance, parts.astype(np.complex64))


def circular_noise(rng: np.random.Generator, *shape: int) -> Array:
    """Complex Gaussian noise of unit power."""
    pairs = rng.standard_normal((*shape, 2), np.float32)
    return pairs.view(np.complex64)[..., 0] * np.float32(np.sqrt(0.5))


def _band(rng: np.random.Generator, bandwidth: float) -> Array:
    """A raised-cosine spectrum, from Hamming's to none."""
    position = fft.fftfreq(_SIDE) / bandwidth
    pedestal = rng.uniform(0.54, 1)
    taper = 1 - 2 * (1 - pedestal) * np.sin(np.pi * position) ** 2
    return np.where(abs(position) <= 0.5, taper, 0).astype(np.float32)
