"""Noisy training patches with a known phase.

Spectral synthesis is slow, so patches are cropped from a stock of large fields that is renewed
as training goes on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Array
from ....solvers.normalise import normalise
from . import fields, gaps, small_signals
from . import ground as grounds
from .canvas import Canvas, log_uniform
from .ground import Ground
from .speckle import Speckle, make_speckle

# Each kind of patch: its share of all, and the chance that it is multilooked.
KINDS = {
    "gentle": (0.175, 0.2),
    "broken": (0.18, 0.15),
    "rough": (0.14, 0.75),
    "steep": (0.045, 0.2),
    "atmosphere": (0.05, 0.4),
    "land cover": (0.105, 0.6),
    "faint": (0.03, 0.2),
    "water": (0.035, 0.35),
    "clean": (0.015, 0.3),
    "bowls": (0.105, 0.5),
    "lines": (0.06, 0.35),
    "roofs": (0.035, 0.25),
    "points": (0.025, 0.25),
}
_PHASES = {
    "broken": grounds.broken_phase,
    "rough": grounds.rough_phase,
    "steep": grounds.steep_phase,
    "atmosphere": grounds.atmospheric_phase,
}
_SMALL_SIGNALS = ("bowls", "lines", "roofs", "points")
_STRAY_SIGNAL, _RESAMPLED = 0.02, 0.03  # the chances of each in a patch of any kind


@dataclass(frozen=True)
class Stock:
    reliefs: list[Array]
    hills: list[Array]
    skies: list[Array]
    blobs: list[Array]
    grains: list[Array]
    single_looks: list[Speckle]
    multilooks: list[Speckle]


@dataclass(frozen=True)
class Patch:
    """`known` is 1 where the phase can be recovered, and 0 over water and at no-data."""

    noisy: Array
    phase: Array
    modulus: Array
    known: Array
    emphasis: Array
    targets: Array


def make_stock(rng: np.random.Generator) -> Stock:
    return Stock(
        [fields.relief(rng) for _ in range(40)] + [fields.mountains(rng) for _ in range(16)],
        [fields.hills(rng) for _ in range(20)],
        [fields.turbulence(rng) for _ in range(12)],
        [fields.fractal(rng, 2, log_uniform(rng, 2, 20)) for _ in range(10)],
        [fields.grain(rng) for _ in range(16)],
        [make_speckle(rng, False) for _ in range(32)],
        [make_speckle(rng, True) for _ in range(32)],
    )


def make_patch(rng: np.random.Generator, stock: Stock, side: int, kind: str | None = None) -> Patch:
    """One normalised patch and its truth, of the given kind or a random one."""
    kind = kind or str(rng.choice(list(KINDS), p=[share for share, _ in KINDS.values()]))
    axis = np.arange(side, dtype=np.float32)
    sources = stock.reliefs, stock.hills, stock.skies, stock.blobs, stock.grains
    canvas = Canvas(rng, *sources, axis[:, None], axis[None, :])
    speckles = stock.multilooks if canvas.chance(KINDS[kind][1]) else stock.single_looks
    speckle = speckles[rng.integers(len(speckles))]
    ground = _ground(canvas, kind, speckle)
    signals = [name for name in _SMALL_SIGNALS if name == kind or canvas.chance(_STRAY_SIGNAL)]
    ifg = _observe(canvas, ground, speckle, kind, signals if kind != "clean" else [])
    images = [ifg, ground.phase, ground.coherence, ground.emphasis, ground.targets]
    if canvas.chance(_RESAMPLED):
        nearest = _nearest_neighbours(canvas)
        images = [image[nearest] for image in images]
    ifg, phase, coherence, emphasis, targets = images
    if canvas.chance(0.5 if kind in ("clean", "land cover") else 0.22):
        missing, jump = gaps.no_data(canvas)
        phase = phase + jump
        ifg[missing] = coherence[missing] = 0
    elif canvas.chance(0.25):
        missing = gaps.margins(canvas)
        ifg[missing] = coherence[missing] = 0
    phase = phase + np.float32(rng.uniform(-np.pi, np.pi))
    known = np.clip((coherence * np.float32(np.sqrt(speckle.looks)) - 0.05) / 0.08, 0, 1)
    relative = normalise(ifg)[0]
    gain = np.sum(relative.real * coherence) / (np.sum(coherence**2) + 1e-6)
    noisy = relative * (np.cos(phase) + 1j * np.sin(phase))
    return Patch(noisy, phase, gain * coherence, known, emphasis, targets)


def _ground(canvas: Canvas, kind: str, speckle: Speckle) -> Ground:
    rng = canvas.rng
    phase = _PHASES.get(kind, grounds.gentle_phase)(canvas)
    if kind in ("land cover", "faint", "water", *_SMALL_SIGNALS):
        phase = phase * log_uniform(rng, 0.15, 1)
        if canvas.chance({"land cover": 0.85, "faint": 0.5}.get(kind, 0.12)):
            rates = (0.06, 0.55) if kind == "land cover" else (0.03, 0.3)
            phase = canvas.pick(canvas.skies) * log_uniform(rng, *rates) + phase / 8
    elif kind == "clean":
        phase = (grounds.broken_phase(canvas) if canvas.chance(0.3) else phase) * canvas.chance(0.8)
    coherence = grounds.coherence(canvas, _coherence_level(canvas, kind, speckle.looks))
    if kind == "water":
        shore = canvas.region() if canvas.chance(0.6) else 0
        coherence = grounds.clearings(canvas) if canvas.chance(0.35) else coherence * shore
    elif kind == "clean":
        coherence[:] = 1
    emphasis, targets = np.ones_like(coherence), np.zeros_like(coherence)
    power = grounds.brightness(canvas)
    ground = Ground(phase.astype(np.float32), coherence, power, emphasis, targets)
    if kind == "land cover" or (kind in ("faint", "water") and canvas.chance(0.3)):
        grounds.add_land_cover(canvas, ground, speckle.looks)
    return ground


def _coherence_level(canvas: Canvas, kind: str, looks: int) -> float:
    rng = canvas.rng
    if kind == "faint":
        return float(rng.uniform(0.07, 0.27) / looks**0.5)
    if kind == "land cover" and looks > 2:
        amplitude = log_uniform(rng, 0.07, 3) / looks**0.5
        return float(amplitude / np.hypot(1, amplitude))
    if canvas.chance((0.55 if looks < 12 else 0.1) if kind == "rough" else 0.07):
        return 1 - log_uniform(rng, 0.012, 0.3)
    level = float(rng.triangular(0.2 if kind in _SMALL_SIGNALS else 0.13, 0.5, 0.95))
    return level * (0.6 if looks > 3 and canvas.chance(0.3) else 1)


def _observe(
    canvas: Canvas, ground: Ground, speckle: Speckle, kind: str, signals: list[str]
) -> Array:
    """Add the small signals to the ground, and return its interferogram about the true phase."""
    rng = canvas.rng
    if "bowls" in signals:
        small_signals.add_bowls(canvas, ground, speckle)
    if "lines" in signals:
        small_signals.add_lines(canvas, ground, speckle)
    if "roofs" in signals:
        small_signals.add_roofs(canvas, ground)
    power, noise = canvas.crop(speckle.parts)
    if kind == "clean" and canvas.chance(0.7):
        power = np.ones_like(power)
    turn = np.complex64(np.exp(2j * np.pi * rng.random()))
    ifg: Array = ground.coherence * power + np.sqrt(1 - ground.coherence**2) * noise * turn
    if kind == "land cover" and canvas.chance(0.6):
        # Neighbouring pixels hold different scatterers, and no number of looks averages that out.
        ifg *= np.exp(1j * rng.uniform(0, 0.35) * rng.standard_normal(canvas.shape, np.float32))
    if "points" in signals:
        ifg = small_signals.add_point_targets(canvas, ground, speckle, ifg)
    if canvas.chance(0.08) and not {"roofs", "points"} & {*signals}:
        return np.asarray(ifg / (abs(ifg) + 1e-20))
    return np.asarray(ifg * ground.power)


def _nearest_neighbours(canvas: Canvas) -> tuple[Array, Array]:
    """The radar pixel that geocoding puts at each pixel of a finer, turned grid."""
    middle = canvas.x.size / 2
    angle = canvas.rng.uniform(-0.35, 0.35) * canvas.chance(0.8)
    y, x = canvas.y - middle, canvas.x - middle
    turned = y * np.cos(angle) + x * np.sin(angle), x * np.cos(angle) - y * np.sin(angle)
    rows, columns = (
        np.rint(middle + a / canvas.rng.uniform(1.35, 3.5)).astype(int) for a in turned
    )
    return rows, columns
