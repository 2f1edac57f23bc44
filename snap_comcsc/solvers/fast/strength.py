"""Filter less or more than the network does, and widen the error bars to match.

The network's estimate is the most accurate. Any step away from it adds its square to the variance.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Array, Restored
from ...base.phase import phase_of
from .model import LARGEST_STD

_VARIANCE_PER_STRENGTH = 2.0  # of the smoothing, in square pixels
_LARGEST_RATE = 0.2  # above 0.25 the diffusion is unstable
_EDGE = 0.6  # rad: a sharper bend is a step or a point target, and is hardly smoothed


def apply_strength(strength: float, noisy: Array, values: Array, std: Array) -> Restored:
    """Below 1, give back that share of what was removed. Above 1, smooth along the fringes."""
    if strength == 1:
        return Restored(values, std)
    phase = np.angle(values)
    if strength < 1:
        change = np.float32(1 - strength) * phase_of(np.angle(noisy) - phase)
    else:
        change = _smoothed(phase, noisy != 0, _VARIANCE_PER_STRENGTH * (strength - 1)) - phase
    return Restored(values * np.exp(1j * change), np.minimum(np.hypot(std, change), LARGEST_STD))


def _smoothed(phase: Array, valid: Array, variance: float) -> Array:
    """Diffusion on wrapped second differences, which leaves fringes of any rate as they are."""
    steps = math.ceil(variance / 2 / _LARGEST_RATE)
    phase = phase.copy()
    for _ in range(steps):
        for lines, known in ((phase, valid), (phase.T, valid.T)):
            bend = phase_of(np.diff(lines, 2, axis=0)) * (known[:-2] & known[1:-1] & known[2:])
            lines[1:-1] += np.float32(variance / 2 / steps) * bend / (1 + (bend / _EDGE) ** 2)
    return phase
