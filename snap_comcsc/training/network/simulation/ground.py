"""The ground of a patch: its phase, coherence and brightness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Array
from .canvas import Canvas, log_uniform


@dataclass(frozen=True)
class Ground:
    """Float32 images that later steps change in place.

    `emphasis` weighs a pixel in the loss, and `targets` is 1 where its own phase is the best guess.
    """

    phase: Array
    coherence: Array
    power: Array
    emphasis: Array
    targets: Array


def gentle_phase(canvas: Canvas) -> Array:
    """Relief, a ramp and a wide bowl, in radians."""
    rng = canvas.rng
    rate = log_uniform(rng, 0.1, 0.7) if canvas.chance(0.6) else log_uniform(rng, 0.01, 0.15)
    bowl = canvas.chance(0.25)
    if canvas.chance(0.5 if bowl else 0.05):
        rate = 0
    total = _smoothest(canvas, int(rng.integers(1, 3))) * rate + _ramp(canvas, 0.35)
    return total + _wide_bowl(canvas, 0.8) if bowl else total


def broken_phase(canvas: Canvas) -> Array:
    """Blocks, a fault or separate regions, most often on level ground."""
    rate = log_uniform(canvas.rng, 0.01, 0.5 if canvas.chance(0.3) else 0.06) * canvas.chance(0.5)
    total: Array = canvas.pick(canvas.reliefs) * rate + _ramp(canvas, 0.15) + _breaks(canvas)
    return total


def rough_phase(canvas: Canvas) -> Array:
    """Relief with detail down to single pixels, as multilooked mountains have."""
    if canvas.chance(0.65):
        return canvas.pick(canvas.hills) * log_uniform(canvas.rng, 0.2, 1.1)
    candidates = [canvas.pick(canvas.reliefs) for _ in range(4)]
    return max(candidates, key=_roughness) * canvas.rng.uniform(0.15, 0.8)


def steep_phase(canvas: Canvas) -> Array:
    """Dense and curved fringes, down to little more than two pixels apart."""
    rng = canvas.rng
    total = _smoothest(canvas, 3) * rng.uniform(0.1, 0.8)
    if canvas.chance(0.5):
        return total + canvas.axes()[0] * rng.uniform(0.3, 2.2)
    if canvas.chance(0.5):
        return total / 3 + _wide_bowl(canvas, 2.4)
    across, along = canvas.axes()
    curvature = rng.uniform(0.3, 1.2) / across.shape[0]
    chirp: Array = curvature * (across**2 + rng.uniform(-1, 1) * along**2)
    return total / 3 + chirp


def atmospheric_phase(canvas: Canvas) -> Array:
    """Turbulent delay, at times over gentle ground."""
    total = canvas.pick(canvas.skies) * log_uniform(canvas.rng, 0.08, 1.2)
    return total + gentle_phase(canvas) if canvas.chance(0.15) else total


def coherence(canvas: Canvas, level: float) -> Array:
    """A level that drifts, with fields, water and layover at other levels."""
    rng = canvas.rng
    total = np.full(canvas.shape, level, np.float32)
    if canvas.chance(0.45):
        total += canvas.pick(canvas.blobs) * (rng.uniform(0, 0.4) * min(level, 1 - level))
    for _ in range(rng.choice([0, 1, 2, 4], p=[0.78, 0.13, 0.06, 0.03])):
        total[canvas.region()] = 0 if canvas.chance(0.5) else rng.uniform(0.1, 0.95)
    return np.clip(total, 0, 0.995)


def clearings(canvas: Canvas) -> Array:
    """The coherence of open ground among nearly incoherent woods."""
    rng = canvas.rng
    clear = np.clip(rng.uniform(-0.5, 2) + rng.uniform(1, 3) * canvas.pick(canvas.blobs), 0, 1)
    woods = rng.uniform(0, 0.3) * canvas.chance(0.5)
    total: Array = woods + (rng.uniform(0.6, 0.98) - woods) * clear
    return total


def brightness(canvas: Canvas) -> Array:
    """Shaded slopes or the glints of a town, and fields with sharp edges."""
    rng = canvas.rng
    decibels = np.zeros(canvas.shape, np.float32)
    if canvas.chance(0.2):
        texture = canvas.pick(canvas.reliefs)
        texture = np.diff(texture, axis=0, prepend=texture[:1])
        decibels += np.clip(texture / (texture.std() + 1e-6), -3, 4) * rng.uniform(0.5, 6)
        for _ in range(rng.integers(4)):
            decibels += canvas.region() * np.float32(rng.normal(0, 7))
    elif canvas.chance(0.2):
        decibels += _glints(canvas) * rng.uniform(1, 5)
    return np.power(np.float32(10), decibels / 10)


def add_land_cover(canvas: Canvas, ground: Ground, looks: int) -> None:
    """Make brightness and coherence vary from pixel to pixel, and together, as on real ground.

    In Sentinel-1 data over towns, the log modulus scatters by 0.6 to 0.8 when multilooked and by
    1.2 to 1.5 when not. Bright pixels are steadier than others, but far from exact.
    """
    rng = canvas.rng
    shine = _glints(canvas) * (rng.uniform(0.4, 1.1) if looks < 3 else rng.uniform(0.2, 0.6))
    shine += canvas.pick(canvas.blobs) * rng.uniform(0, 0.4)
    steadiness = shine * rng.uniform(0, 1) + canvas.pick(canvas.grains) * rng.uniform(0, 0.7)
    odds = ground.coherence / (1 - ground.coherence) * np.exp(steadiness)
    ground.coherence[:] = rng.uniform(0.85, 0.99) * odds / (1 + odds)
    ground.power[:] = np.exp(shine)
    if canvas.chance(0.6):  # bright things stand above the ground
        heights = canvas.pick(canvas.grains) * log_uniform(rng, 0.05, 0.4)
        ground.phase[:] += heights * np.clip(shine - rng.uniform(0, 1), 0, 1.5)


def _glints(canvas: Canvas) -> Array:
    """A log brightness of about unit spread, with a long bright tail."""
    grain = canvas.pick(canvas.grains)
    tail: Array = grain + canvas.rng.uniform(0.1, 0.6) * np.maximum(grain - 1, 0) ** 2
    return tail


def _smoothest(canvas: Canvas, candidates: int) -> Array:
    return min((canvas.pick(canvas.reliefs) for _ in range(candidates)), key=_roughness)


def _ramp(canvas: Canvas, chance: float) -> Array:
    steepest = 1.6 if canvas.chance(0.4) else 0.4
    return canvas.axes()[0] * (canvas.rng.uniform(0, steepest) * canvas.chance(chance))


def _wide_bowl(canvas: Canvas, steepest: float) -> Array:
    rng = canvas.rng
    across, along = canvas.axes()
    radius = log_uniform(rng, 10, 90)
    spread = (across**2 + (along * log_uniform(rng, 0.6, 1.6)) ** 2) / radius**2
    shape: Array = (1 + spread) ** -1.5 if canvas.chance(0.5) else np.exp(-spread)
    return shape * (radius * rng.uniform(-steepest, steepest))


def _breaks(canvas: Canvas) -> Array:
    """Phase steps: a grid of blocks, a fault whose slip varies, or separate regions."""
    rng = canvas.rng
    across, along = canvas.axes(0.7)
    kind = rng.random()
    if kind < 0.65:
        return _blocks(canvas, across, along)
    if kind < 0.83:
        if canvas.chance(0.4):
            across = across + canvas.pick(canvas.blobs) * rng.uniform(0, 6)
        depth = log_uniform(rng, 10, 80)
        slip = rng.uniform(-0.5, 0.5) * depth / (1 + (along / rng.uniform(30, 120)) ** 2)
        fault: Array = np.arctan2(np.float32(depth), abs(across)) * np.copysign(1, across) * slip
        return fault
    total = np.zeros_like(across)
    for _ in range(rng.integers(1, 5)):
        tilt = canvas.axes()[0] * rng.uniform(0, 0.5) if canvas.chance(0.45) else 0
        total += canvas.region() * (np.float32(rng.uniform(-np.pi, np.pi)) + tilt)
    return total


def _blocks(canvas: Canvas, across: Array, along: Array) -> Array:
    rng = canvas.rng
    size = log_uniform(rng, 12, 48)
    rows, columns = (
        np.searchsorted(np.cumsum(rng.uniform(0.6, 1.4, 32) * size) - 16 * size, axis)
        for axis in (across, along)
    )
    heights: Array = rng.uniform(-np.pi, np.pi, (33, 33)).astype(np.float32)
    blocks: Array = heights[rows, columns] * rng.uniform(0.4, 1)
    return blocks


def _roughness(field: Array) -> float:
    return float(np.diff(field[::8], 2).std())
