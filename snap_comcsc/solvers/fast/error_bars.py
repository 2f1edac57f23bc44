"""Widen the network's error bars where they are known to be too tight."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, Restored, ramp
from ...base.phase import CHANCE_STD
from ..normalise import CLIP

# Training discounts outliers. This factor makes the errors of simulated patches most likely.
_WIDENING = np.float32(1.08)
# A pixel's modulus over that of its surroundings: where it starts to count as a target, and where
# it surely is one. Speckle seldom reaches the first.
_TARGET = (7.0, 16.0)
# A target's phase variance, in units of the variance across the phase nearby over its modulus.
_CLUTTER = 3.0
_NEARBY = np.arange(-3, 4)


def with_final_bars(normalised: Array, restored: Restored) -> Restored:
    """`restored` with the bars that users get. The steps before this one use the network's own."""
    values, std = restored
    assert std is not None
    std = std * _WIDENING
    modulus = abs(normalised)
    least = _TARGET[0] / np.hypot(1, _TARGET[0] / CLIP)
    bright = np.divmod(np.flatnonzero(modulus > np.float32(least)), modulus.shape[1])
    ratio = modulus[bright] / np.sqrt(np.maximum(1 - (modulus[bright] / CLIP) ** 2, 1e-6))
    # The network gives a bright pixel about the bar of the ground. But it may be a target that
    # moves on its own, and its phase is only as good as its lead over the clutter.
    as_target = np.angle(normalised[bright] * values[bright].conj()) ** 2
    as_target += _CLUTTER * _variance_across(normalised, values, bright) / ratio
    variance = std[bright] ** 2
    std[bright] = np.sqrt(variance + ramp(ratio, *_TARGET) * np.maximum(as_target - variance, 0))
    return Restored(values, np.minimum(std, CHANCE_STD, out=std))


def _variance_across(normalised: Array, values: Array, pixels: tuple[Array, Array]) -> Array:
    """Around each of `pixels`, that of the input's part which is at right angles to the result."""
    rows, columns = (
        np.clip(centres[:, None] + _NEARBY, 0, length - 1)
        for centres, length in zip(pixels, normalised.shape, strict=True)
    )
    noisy, result = (image[rows[:, :, None], columns[:, None]] for image in (normalised, values))
    across = (noisy * result.conj()).imag / (abs(result) + np.float32(1e-12))
    variance: Array = np.square(across).sum((1, 2)) / np.count_nonzero(noisy, (1, 2))
    return variance
