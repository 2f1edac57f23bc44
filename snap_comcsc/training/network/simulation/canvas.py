"""The patch being drawn, and the random shapes that every part of the simulator uses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Array


@dataclass(frozen=True)
class Canvas:
    """One patch being drawn: its random source, its coordinates and the fields to crop from."""

    rng: np.random.Generator
    reliefs: list[Array]
    hills: list[Array]
    skies: list[Array]
    blobs: list[Array]
    grains: list[Array]
    y: Array
    x: Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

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

    def axes(self, aligned: float = 0.5) -> tuple[Array, Array]:
        """Coordinates across and along a random line, with that chance on the pixel grid."""
        rng = self.rng
        angle = rng.integers(4) * np.pi / 2 if self.chance(aligned) else rng.uniform(0, 2 * np.pi)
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
