"""Random ground truth for training: phase, coherence, brightness and no-data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...base.arrays import Array

FIELD_SIDE = 384


@dataclass(frozen=True)
class Canvas:
    """One patch being drawn: its random source, its coordinates and the fields to crop from."""

    rng: np.random.Generator
    reliefs: list[Array]
    blobs: list[Array]
    y: Array
    x: Array

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def crop(self, field: Array) -> Array:
        """A patch-sized piece from the last two axes, perhaps transposed."""
        side = self.x.size
        top, left = self.rng.integers(0, field.shape[-1] - side + 1, 2)
        piece = field[..., top : top + side, left : left + side]
        return piece.swapaxes(-1, -2) if self.chance(0.5) else piece

    def pick(self, fields: list[Array]) -> Array:
        return self.crop(fields[self.rng.integers(len(fields))]) * (1 if self.chance(0.5) else -1)

    def axes(self) -> tuple[Array, Array]:
        """Coordinates across and along a random line, which often follows the pixel grid."""
        rng = self.rng
        angle = rng.integers(4) * np.pi / 2 if self.chance(0.55) else rng.uniform(0, 2 * np.pi)
        y, x = (axis - np.float32(rng.uniform(0.1, 0.9) * axis.size) for axis in (self.y, self.x))
        cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
        return x * cos + y * sin, y * cos - x * sin

    def region(self) -> Array:
        """A half plane, a strip, a rectangle or a blob."""
        kind = self.rng.random()
        if kind < 0.3:
            return self.pick(self.blobs) > self.rng.uniform(-0.3, 1)
        across, along = self.axes()
        if kind < 0.6:
            return across > 0
        width, length = log_uniform(self.rng, 3, 40), log_uniform(self.rng, 5, 150)
        inside: Array = (abs(across) < width) & (abs(along) < length)
        return inside


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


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


def turbulence(rng: np.random.Generator) -> Array:
    """Atmospheric delay, rough at every scale but without steps, with a slope of one per pixel."""
    field = fractal(rng, rng.uniform(1.15, 1.65), log_uniform(rng, 0.2, 1.2))
    field = field * np.exp(np.float32(rng.uniform(0, 0.5)) * fractal(rng, 2, 20))
    return field / np.float32(_slope(field))


def phase(canvas: Canvas) -> Array:
    """Relief, a ramp, bowls and breaks, in radians."""
    rng = canvas.rng
    rate = log_uniform(rng, 0.1, 0.8) if canvas.chance(0.65) else log_uniform(rng, 0.01, 0.15)
    broken = canvas.chance(0.45)
    if canvas.chance(0.7 if broken else 0.04):
        rate = 0 if canvas.chance(0.6) else rate / 6
    total = canvas.pick(canvas.reliefs) * rate
    if canvas.chance(0.15 if broken else 0.4):
        steepness = rng.uniform(0, 1.8) if canvas.chance(0.55) else rng.uniform(0, 0.4)
        total = total + canvas.axes()[0] * steepness
    if canvas.chance(0.15):
        across, along = canvas.axes()
        radius = log_uniform(rng, 6, 60)
        spread = (across**2 + (along * log_uniform(rng, 0.6, 1.6)) ** 2) / radius**2
        total = total + (1 + spread) ** -1.5 * (radius * rng.uniform(-0.8, 0.8))
    return total + _breaks(canvas) if broken else total


def rough_phase(canvas: Canvas) -> Array:
    """Relief with detail down to single pixels, as multilooked mountains have."""
    candidates = [canvas.pick(canvas.reliefs) for _ in range(6)]
    roughest = max(candidates, key=_roughness)
    return roughest * canvas.rng.uniform(0.15, 0.75)


def steep_phase(canvas: Canvas) -> Array:
    """Fringes down to little more than two pixels apart."""
    ground = min((canvas.pick(canvas.reliefs) for _ in range(3)), key=_roughness)
    return ground * canvas.rng.uniform(0.1, 0.7) + canvas.axes()[0] * canvas.rng.uniform(1.1, 2.5)


def coherence(canvas: Canvas, looks: int, high: bool) -> Array:
    """A level that drifts, with fields, water and layover at other levels."""
    rng = canvas.rng
    level = rng.triangular(0.08, 0.5, 0.95) * (0.6 if looks > 3 and canvas.chance(0.4) else 1)
    if high or canvas.chance(0.08):
        level = 1 - log_uniform(rng, 0.015, 0.3)
    elif canvas.chance(0.02):
        level = 0
    total = np.full((canvas.y.size, canvas.x.size), level, np.float32)
    if canvas.chance(0.5):
        total += canvas.pick(canvas.blobs) * (rng.uniform(0, 0.4) * min(level, 1 - level))
    for _ in range(rng.choice([0, 1, 2, 4], p=[0.66, 0.2, 0.09, 0.05])):
        total[canvas.region()] = 0 if canvas.chance(0.55) else rng.uniform(0.1, 0.95)
    return np.clip(total, 0, 0.995)


def brightness(canvas: Canvas) -> Array:
    """Log-normal texture from open country to city, and fields with sharp edges."""
    rng = canvas.rng
    decibels = np.zeros((canvas.y.size, canvas.x.size), np.float32)
    if canvas.chance(0.35):
        texture = canvas.pick(canvas.reliefs)
        texture = np.diff(texture, axis=0, prepend=texture[:1])
        decibels += np.clip(texture / (texture.std() + 1e-6), -3, 4) * rng.uniform(0.5, 6)
        for _ in range(rng.integers(4)):
            decibels += canvas.region() * np.float32(rng.normal(0, 7))
    return np.power(np.float32(10), decibels / 10)


def terraces(canvas: Canvas) -> Array:
    """Nearly flat blocks at different heights."""
    return _blocks(canvas, *canvas.axes()) + canvas.pick(canvas.reliefs) * canvas.rng.uniform(
        0, 0.02
    )


def city(canvas: Canvas, ground_coherence: Array, tallest: float) -> tuple[Array, Array, Array]:
    """Phase, coherence and brightness of buildings, which are brighter and steadier than ground."""
    rng, side = canvas.rng, canvas.x.size
    total = canvas.pick(canvas.reliefs) * log_uniform(rng, 0.005, 0.08)
    shine = np.ones_like(total)
    height, size = log_uniform(rng, 0.2, tallest), log_uniform(rng, 1.5, 5)
    for row, column in rng.integers(0, side, (int(side**2 * rng.uniform(0.05, 0.5) / size**2), 2)):
        rows, columns = np.maximum(size * rng.lognormal(0, 0.5, 2), 1).astype(int)
        roof = np.s_[row : row + rows, column : column + columns]
        total[roof] += rng.normal(0, height)
        shine[roof] = rng.lognormal(0.9, 0.9)
    # A roof adds coherent power to the same clutter.
    steady = 1 - (1 - ground_coherence) / np.sqrt(np.maximum(shine, 1))
    return total, steady, shine


def forest(canvas: Canvas) -> tuple[Array, Array]:
    """Phase and coherence of rolling ground with clearings among nearly incoherent woods."""
    rng = canvas.rng
    candidates = [canvas.pick(canvas.reliefs) for _ in range(2)]
    ground = min(candidates, key=_roughness) * log_uniform(rng, 0.03, 0.35)
    clear = np.clip(rng.uniform(-0.5, 2) + rng.uniform(1, 3) * canvas.pick(canvas.blobs), 0, 1)
    woods = rng.uniform(0, 0.3) * canvas.chance(0.5)
    return ground, woods + (rng.uniform(0.6, 0.98) - woods) * clear


def no_data(canvas: Canvas) -> tuple[Array, Array]:
    """The missing pixels, and the phase jump across a gap."""
    rng = canvas.rng
    across, along = canvas.axes()
    kind = rng.random()
    jump = np.zeros_like(across)
    if kind < 0.35:
        jump += (across > 0) * np.float32(rng.uniform(-np.pi, np.pi) * canvas.chance(0.8))
        return abs(across) < rng.uniform(0.5, 6), jump
    if kind < 0.6:
        return padding(canvas), jump
    if kind < 0.7:
        return rng.random(across.shape) < log_uniform(rng, 0.002, 0.3), jump
    if kind < 0.8:
        return (canvas.x >= log_uniform(rng, 3, 90)) | (canvas.y >= log_uniform(rng, 1, 30)), jump
    return canvas.region() & (along < 40), jump


def padding(canvas: Canvas) -> Array:
    """The no-data with which the solver fills a block up to whole cells."""
    right, bottom = canvas.x.size - canvas.rng.integers(0, 32, 2)
    missing: Array = (canvas.x >= right) | (canvas.y >= bottom)
    return missing


def margins(canvas: Canvas) -> Array:
    """No-data on some sides, whose edges fall anywhere within the solver's cells."""
    rng, side = canvas.rng, canvas.x.size
    top, left, bottom, right = rng.integers(1, 17, 4) * (rng.random(4) < (0.4, 0.4, 0.7, 0.7))
    rows = (canvas.y < top) | (canvas.y >= side - bottom)
    missing: Array = rows | (canvas.x < left) | (canvas.x >= side - right)
    return missing


def _breaks(canvas: Canvas) -> Array:
    """Phase steps: a grid of blocks, a fault whose slip varies, or separate regions."""
    rng = canvas.rng
    across, along = canvas.axes()
    kind = rng.random()
    if kind < 0.4:
        return _blocks(canvas, across, along)
    if kind < 0.65:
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


def _slope(field: Array) -> float:
    return float(np.sqrt(sum(np.mean(np.diff(field, axis=axis) ** 2) for axis in (0, 1))))
