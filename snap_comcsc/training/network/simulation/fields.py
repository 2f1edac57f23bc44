"""Large random fields, from which patches are cropped."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ....base.arrays import Array
from .canvas import log_uniform

FIELD_SIDE = 384


def fractal(rng: np.random.Generator, slope: float, blur: float) -> Array:
    """A unit-variance field whose spectrum falls as a power law, then as a Gaussian."""
    stretch = log_uniform(rng, 0.7, 1.4) if rng.random() < 0.7 else log_uniform(rng, 0.3, 3)
    ky = 2 * np.pi * fft.fftfreq(FIELD_SIDE)[:, None] * np.sqrt(stretch)
    kx = 2 * np.pi * fft.rfftfreq(FIELD_SIDE) / np.sqrt(stretch)
    squared = ky**2 + kx**2
    knee = log_uniform(rng, 0.01, 0.08)
    shape = (squared + knee**2) ** (-slope / 2) * np.exp(-squared * blur**2 / 2)
    shape[0, 0] = 0
    noise = rng.standard_normal((*shape.shape, 2), np.float32).view(np.complex64)[..., 0]
    field: Array = fft.irfft2(noise * shape).astype(np.float32)
    return field / np.float32(field.std())


def relief(rng: np.random.Generator) -> Array:
    """Terrain or deformation with a root-mean-square slope of one per pixel."""
    blur = log_uniform(rng, 0.3, 3) if rng.random() < 0.35 else log_uniform(rng, 3, 28)
    field = fractal(rng, rng.uniform(1.4, 2.6), blur)
    if blur < 10 and rng.random() < 0.4:
        # Folding a smoother field makes ridges and valleys, rounded over about `blur` pixels.
        base = fractal(rng, 2.2, 2.5 * blur)
        field = 0.4 * field + np.hypot(base, np.float32(1.5 * blur * _slope(base)))
    if rng.random() < 0.4:
        field = field * np.exp(np.float32(rng.uniform(0.2, 0.7)) * fractal(rng, 2, 25))
    return field / np.float32(_slope(field))


def mountains(rng: np.random.Generator) -> Array:
    """Ridges and valleys at several scales, as an elevation model has, among smoother plains."""
    blur = log_uniform(rng, 0.5, 1.6) if rng.random() < 0.5 else log_uniform(rng, 1.6, 10)
    slopes = np.zeros((FIELD_SIDE, FIELD_SIDE), np.float32)
    for scale in (2, 5, 12):
        base = fractal(rng, rng.uniform(0.8, 1.8), min(scale * blur, 50))
        slopes += abs(base) * np.float32(rng.uniform(0.3, 1) * rng.choice([-1, 1]) / _slope(base))
    detail = fractal(rng, rng.uniform(1.3, 2), 0)
    slopes += detail * np.float32(rng.uniform(0.2, 0.8) / _slope(detail))
    plains = np.clip(rng.uniform(0.3, 1.2) + rng.uniform(0.2, 0.8) * fractal(rng, 2, 25), 0.05, 2)
    field: Array = ndimage.gaussian_filter((slopes - slopes.mean()) * plains, blur, mode="wrap")
    return field / np.float32(_slope(field))


def hills(rng: np.random.Generator) -> Array:
    """Relief that is rough down to the resolution of its source, beside level plains."""
    field = fractal(rng, rng.uniform(1.1, 1.9), 0)
    for blur in (1.5, 4):
        if rng.random() < 0.6:
            base = fractal(rng, rng.uniform(1, 1.8), blur * log_uniform(rng, 0.6, 1.6))
            folds = abs(base) - abs(base).mean()
            field += folds * np.float32(rng.uniform(-1.3, 1.3) * _slope(field) / _slope(folds))
    field -= ndimage.gaussian_filter(field, 10, mode="wrap") * np.float32(rng.uniform(0.3, 1))
    uplands = rng.uniform(0.3, 1.2) + rng.uniform(0.1, 0.9) * fractal(rng, 2, rng.uniform(6, 30))
    field *= np.logaddexp(0, 5 * uplands) / 5 + np.float32(0.03)
    frequency = np.hypot(fft.fftfreq(FIELD_SIDE)[:, None], fft.rfftfreq(FIELD_SIDE))
    passed = 1 / (1 + (frequency / log_uniform(rng, 0.17, 0.6)) ** rng.uniform(3, 8))
    heights: Array = fft.irfft2(fft.rfft2(field) * passed).astype(np.float32)
    return heights / np.float32(_slope(heights))


def turbulence(rng: np.random.Generator) -> Array:
    """Atmospheric delay, rough at every scale but without steps, with a slope of one per pixel."""
    field = fractal(rng, rng.uniform(1.1, 1.65), log_uniform(rng, 0.05, 1.2))
    field = field * np.exp(np.float32(rng.uniform(0, 0.5)) * fractal(rng, 2, 20))
    return field / np.float32(_slope(field))


def grain(rng: np.random.Generator) -> Array:
    """A unit-variance texture whose grains are a few pixels wide at most."""
    return fractal(rng, rng.uniform(0, 0.9), log_uniform(rng, 0.3, 2))


def _slope(field: Array) -> float:
    return float(np.sqrt(sum(np.mean(np.diff(field, axis=axis) ** 2) for axis in (0, 1))))
