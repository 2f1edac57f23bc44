"""A second estimate of faint ground, from the block at half its resolution.

There the network sees twice as far, and a few bright pixels mislead it less. The two estimates err
differently, so their mean is better than either, and their difference shows where both are unsure.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ...base.arrays import Array, Restored, ramp
from ...base.phase import phasors
from ..normalise import normalise
from .areas import SAMPLES, STRIDE, at_pixels, mean_around
from .carrier import curved_carrier
from .model import LARGEST_STD

# In rad: the mean error bar of the surroundings at which the second estimate starts to count, and
# at which it counts fully.
_UNSURE = (0.2, 0.35)
# The same for the input's agreement with the first estimate, from full to none. Where that is high,
# wide error bars mean rough phase, which half the resolution would only blur.
_COHERENT = (0.2, 0.35)
_REACH = 3  # in cells
# A pixel whose error bar is this share of its surroundings' is a stable target, and is left alone.
_TARGET = (0.4, 0.8)
_SMALLEST_SIDE = 32
# How far the squared difference of the estimates takes the place of the variance.
_DIFFERENCE_WEIGHT = 0.3
_TINY = np.float32(1e-12)


def with_half_resolution(
    restore: Callable[[Array], Restored], normalised: Array, restored: Restored
) -> Restored:
    """`restored`, mixed where it is unsure with what `restore` makes of 2 x 2 looks."""
    values, std = restored
    assert std is not None
    valid = (normalised[SAMPLES] != 0).astype(np.float32)
    area = mean_around(std[SAMPLES], valid, _REACH)
    if min(std.shape) < _SMALLEST_SIDE or not (area * valid > _UNSURE[0]).any():
        return restored
    unit = phasors(values)
    faint = ramp(area, *_UNSURE) * (1 - ramp(_agreement(normalised, unit), *_COHERENT))
    if not (faint * valid).any():
        return restored
    coarse, coarse_std = _from_looks(restore, normalised)
    share = std**2 / (std**2 + coarse_std**2 + _TINY) * at_pixels(faint, std.shape)
    share *= ramp(std / (at_pixels(area, std.shape) + _TINY), *_TARGET)
    turn = coarse * unit.conj()
    mixed = phasors(1 + share * (turn - 1))
    variance = std**2 + _DIFFERENCE_WEIGHT * share * (abs(turn - 1) ** 2 - std**2)
    return Restored(values * mixed, np.minimum(np.sqrt(variance), LARGEST_STD))


def _agreement(normalised: Array, unit: Array) -> Array:
    """Around each cell, the mean cosine of the input's phase against the estimate's."""
    side = (2 * _REACH + 1) * STRIDE
    cosine, valid = (phasors(normalised) * unit.conj()).real, np.float32(1) * (normalised != 0)
    total, count = (ndimage.uniform_filter(part, side)[SAMPLES] for part in (cosine, valid))
    mean: Array = total / np.maximum(count, 1 / side**2)
    return mean


def _from_looks(restore: Callable[[Array], Restored], normalised: Array) -> tuple[Array, Array]:
    """Unit phasors and their error bars, on the block's own grid."""
    shape = normalised.shape
    # The square root keeps one bright pixel from deciding a look.
    level = normalised / np.sqrt(abs(normalised) + _TINY)
    carrier = curved_carrier(normalised)  # or dense fringes would cancel within a look
    if carrier is not None:
        level *= carrier.conj()
    level = np.pad(level, [(0, length % 2) for length in shape])
    rows = level[::2] + level[1::2]
    values, std = restore(normalise(rows[:, ::2] + rows[:, 1::2])[0])
    assert std is not None
    unit = phasors(values)
    real, imaginary, std = (at_pixels(part, shape, 2, 0.5) for part in (unit.real, unit.imag, std))
    coarse = phasors(real + 1j * imaginary)
    return coarse if carrier is None else coarse * carrier, std
