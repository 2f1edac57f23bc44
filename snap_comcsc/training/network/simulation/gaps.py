"""No-data in a patch: gaps, borders and masks."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from .canvas import Canvas, log_uniform


def no_data(canvas: Canvas) -> tuple[Array, Array]:
    """The missing pixels, and the phase jump across a gap."""
    rng = canvas.rng
    across, along = canvas.axes()
    kind = rng.random()
    jump = np.zeros_like(across)
    if kind < 0.25:
        jump += (across > 0) * np.float32(rng.uniform(-np.pi, np.pi) * canvas.chance(0.8))
        return abs(across) < rng.uniform(0.5, 6), jump
    if kind < 0.4:
        return _padding(canvas), jump
    if kind < 0.85:
        return _mask(canvas), jump
    if kind < 0.9:
        return (canvas.x >= log_uniform(rng, 3, 90)) | (canvas.y >= log_uniform(rng, 1, 30)), jump
    return canvas.region() & (along < 40), jump


def margins(canvas: Canvas) -> Array:
    """No-data on some sides, whose edges fall anywhere within the solver's cells."""
    rng, side = canvas.rng, canvas.x.size
    top, left, bottom, right = rng.integers(1, 17, 4) * (rng.random(4) < (0.4, 0.4, 0.7, 0.7))
    rows = (canvas.y < top) | (canvas.y >= side - bottom)
    missing: Array = rows | (canvas.x < left) | (canvas.x >= side - right)
    return missing


def _padding(canvas: Canvas) -> Array:
    """The no-data with which the solver fills a block up to whole cells."""
    right, bottom = canvas.x.size - canvas.rng.integers(0, 32, 2)
    missing: Array = (canvas.x >= right) | (canvas.y >= bottom)
    return missing


def _mask(canvas: Canvas) -> Array:
    """What a coherence threshold removes: single pixels, small clumps, or both."""
    rng = canvas.rng
    missing: Array = rng.random(canvas.shape) < rng.uniform(0, 0.4) * canvas.chance(0.6)
    if canvas.chance(0.75):
        missing |= canvas.pick(canvas.grains) > rng.uniform(-0.2, 1.5)
    return missing
