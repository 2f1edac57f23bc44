"""Noisy training patches with a known phase.

Spectral synthesis is slow, so patches are cropped from a stock of large fields that is renewed
as training goes on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...base.arrays import Array
from ...solvers.normalise import normalise
from . import landscapes
from .landscapes import Canvas, log_uniform

_SPECKLE_SIDE = 256


@dataclass(frozen=True)
class Speckle:
    """An interferogram of coherence g is `g * parts[0] + sqrt(1 - g**2) * parts[1]`."""

    looks: int
    smoothed: bool
    parts: Array


@dataclass(frozen=True)
class Stock:
    reliefs: list[Array]
    blobs: list[Array]
    speckles: list[Speckle]
    skies: list[Array]


@dataclass(frozen=True)
class Patch:
    """`known` is 1 where the phase can be recovered and 0 over water, gaps and stray targets."""

    noisy: Array
    phase: Array
    modulus: Array
    known: Array


def make_stock(rng: np.random.Generator) -> Stock:
    return Stock(
        [landscapes.relief(rng) for _ in range(48)],
        [landscapes.fractal(rng, 2, log_uniform(rng, 2, 20)) for _ in range(10)],
        [_speckle(rng) for _ in range(48)],
        [landscapes.turbulence(rng) for _ in range(12)],
    )


def make_patch(rng: np.random.Generator, stock: Stock, side: int, stage: int) -> Patch:
    """One normalised patch and its truth.

    Stage 2 adds cities, sharp steps and more water; stage 3, the densest fringes and forest;
    stage 4, turbulent atmosphere, open water, faint ground and more borders.
    """
    axis = np.arange(side, dtype=np.float32)
    canvas = Canvas(rng, stock.reliefs, stock.blobs, axis[:, None], axis[None, :])
    hard, forest = stage > 1, stage > 2 and canvas.chance(0.07)
    rough = not forest and canvas.chance(0.19 if stage > 3 else 0.13)
    drawn = [stock.speckles[i] for i in rng.integers(len(stock.speckles), size=3 if rough else 1)]
    speckle = max(drawn, key=lambda candidate: candidate.looks * (not candidate.smoothed))
    if forest:
        smoothed = [each for each in stock.speckles if each.smoothed] or [speckle]
        speckle = smoothed[rng.integers(len(smoothed))]
    phase = landscapes.rough_phase(canvas) if rough else landscapes.phase(canvas)
    phase = phase + np.float32(rng.uniform(-np.pi, np.pi))
    coherence = landscapes.coherence(
        canvas, speckle.looks, rough or (speckle.smoothed and canvas.chance(0.4))
    )
    shine: Array | float = 1.0
    if forest:
        phase, coherence = landscapes.forest(canvas)
    elif stage > 3 and canvas.chance(0.1):
        phase = canvas.pick(stock.skies) * log_uniform(rng, 0.04, 0.4) + phase * canvas.chance(0.2)
        coherence = coherence * rng.uniform(0.6, 1)
    elif stage > 2 and canvas.chance(0.11):
        phase, coherence = landscapes.steep_phase(canvas), 0.3 + 0.7 * coherence
    elif hard and canvas.chance(0.09):
        phase, coherence, shine = landscapes.city(canvas, coherence, 1.2 if stage == 2 else 0.6)
    elif hard and canvas.chance(0.14 if stage > 3 else 0.1):
        phase = landscapes.terraces(canvas)
    elif hard and speckle.smoothed and canvas.chance(0.5):
        coherence = coherence * np.clip(rng.uniform(0, 2) + 2 * canvas.pick(stock.blobs), 0, 1)
    if stage > 3 and canvas.chance(0.07):
        coherence = coherence * (canvas.region() if canvas.chance(0.5) else 0)
    elif stage > 3 and canvas.chance(0.04):
        coherence = np.minimum(coherence, rng.uniform(0.12, 0.25) / speckle.looks**0.5)
    power, noise = canvas.crop(speckle.parts)
    clean = canvas.chance(0.04)
    if clean:
        coherence[:] = 1
        power = power if canvas.chance(0.3) else np.ones_like(power)
        phase = phase * (1 if canvas.chance(0.8) else 0)
    missing = np.zeros((side, side), bool)
    if canvas.chance(0.5 if clean else 0.3 if stage > 3 else 0.2):
        missing, jump = landscapes.no_data(canvas)
        phase = phase + jump
    elif stage > 3 and canvas.chance(0.5):
        missing = landscapes.margins(canvas)
    turn = np.complex64(np.exp(2j * np.pi * rng.random()))
    ifg = coherence * power + np.sqrt(1 - coherence**2) * noise * turn
    ifg *= landscapes.brightness(canvas) * shine
    known = np.clip((coherence * np.float32(np.sqrt(speckle.looks)) - 0.05) / 0.08, 0, 1)
    if not clean and canvas.chance(0.15):
        _add_targets(canvas, ifg, known)
    if canvas.chance(0.6 if forest else 0.35 if speckle.smoothed else 0.1):
        ifg /= abs(ifg) + 1e-20
    ifg[missing] = known[missing] = coherence[missing] = 0
    relative = normalise(ifg)[0]
    gain = np.sum(relative.real * coherence) / (np.sum(coherence**2) + 1e-6)
    return Patch(relative * (np.cos(phase) + 1j * np.sin(phase)), phase, gain * coherence, known)


def _add_targets(canvas: Canvas, ifg: Array, known: Array) -> None:
    """Bright scatterers, most with a phase of their own that must not spread."""
    rng = canvas.rng
    level = np.median(abs(ifg))
    stray = canvas.chance(0.75)
    for row, column in rng.integers(0, len(ifg), (int(log_uniform(rng, 1, 60)), 2)):
        rows, columns = (1, 1) if canvas.chance(0.7) else rng.integers(1, 4, 2)
        spot = np.s_[row : row + rows, column : column + columns]
        ifg[spot] = level * log_uniform(rng, 10, 3e4) * np.exp(2j * np.pi * rng.random() * stray)
        if stray:
            known[spot] = 0


def _speckle(rng: np.random.Generator) -> Speckle:
    """White, band-limited as a SAR processor leaves it, already filtered, or resampled."""
    looks = int(rng.choice([1, 2, 3, 4, 6, 9, 16], p=[0.6, 0.08, 0.06, 0.09, 0.07, 0.07, 0.03]))
    pairs = rng.standard_normal((2, looks, _SPECKLE_SIDE, _SPECKLE_SIDE, 2), np.float32)
    fields = pairs.view(np.complex64)[..., 0] * np.float32(np.sqrt(0.5))
    if rng.random() < (0.5 if looks == 1 else 0.25):
        lowest = 0.55 if rng.random() < 0.7 else 0.22
        window = np.outer(*(_band(rng, rng.uniform(lowest, 1)) for _ in range(2)))
        fields = fft.ifft2(fft.fft2(fields) * (window / np.sqrt(np.mean(window**2))))
    parts = np.mean(fields[:1] * fields.conj(), axis=1)
    kind = rng.random()
    if kind < 0.06:
        parts = ndimage.gaussian_filter(parts, (0, *rng.uniform(0.4, 1.4, 2)), mode="wrap")
    elif kind < 0.13:
        bandwidths = rng.uniform(0.3, 0.7) * rng.uniform(0.85, 1.15, 2)
        parts = fft.ifft2(fft.fft2(parts) * np.outer(*(_band(rng, b) for b in bandwidths)))
    return Speckle(looks, kind < 0.13, parts.astype(np.complex64))


def _band(rng: np.random.Generator, bandwidth: float) -> Array:
    """A raised-cosine spectrum, from Hamming's to none."""
    position = fft.fftfreq(_SPECKLE_SIDE) / bandwidth
    pedestal = rng.uniform(0.54, 1)
    taper = 1 - 2 * (1 - pedestal) * np.sin(np.pi * position) ** 2
    return np.where(abs(position) <= 0.5, taper, 0).astype(np.float32)
