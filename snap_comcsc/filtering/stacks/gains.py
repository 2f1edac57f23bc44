"""How much each pixel counts. Its weight in a filter is the square of its amplitude."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter

from ...base.arrays import Array
from .levelling import Amplitudes
from .scatterers import Scatterers

_LOUDEST, _LOUDEST_ONCE = 2.5, 4.0  # no amplitude is larger, on average and on any date
_LEVEL_WINDOW, _TEXTURE_WINDOW = 9, 31
_SPECKLE = 1.7  # the variance of a log power, times its number of steps, without any texture


def amplify(echoes: Array, gain: Array) -> None:
    for echo in echoes:
        echo *= gain
        echo *= _LOUDEST_ONCE / np.maximum(abs(echo), _LOUDEST_ONCE)


def first_gain(amplitudes: Amplitudes, scatterers: Scatterers) -> Array:
    """A stable scatterer counts as any pixel does, until it is known to follow the ground."""
    gain = _LOUDEST / np.maximum(amplitudes.mean, _LOUDEST)
    gain[scatterers.index] += scatterers.odds * (1 / scatterers.amplitude - scatterers.of(gain))
    return np.asarray(gain, np.float32)


def later_gain(echoes: Array, gain: Array, amplitudes: Amplitudes, scatterers: Scatterers) -> Array:
    """The less, the more a pixel's echo changes from date to date. The `echoes` hold `gain`."""
    wanted = np.exp(-_texture(echoes, gain) / 2)
    following = np.sqrt(scatterers.noise / (scatterers.noise + scatterers.motion(echoes)[1]))
    wanted[scatterers.index] += scatterers.odds * (following - scatterers.of(wanted))
    return np.asarray(np.minimum(wanted, _LOUDEST / np.maximum(amplitudes.mean, 1e-6)), np.float32)


def _texture(echoes: Array, gain: Array) -> Array:
    """The log power of each pixel's changes over its neighbours', less what speckle explains."""
    power, steps = np.zeros((2, *gain.shape), np.float32)
    for earlier, later in pairwise(echoes):
        both = (earlier != 0) & (later != 0)
        power += both * np.square(abs(later - earlier))
        steps += both
    valid = (steps > 0).astype(np.float32)
    steps = np.maximum(steps, 1)

    def mean(image: Array, window: int) -> Array:
        total, count = (uniform_filter(part, window) for part in (valid * image, valid))
        return np.asarray(total / np.maximum(count, 1e-4))

    level = np.log(power / steps / gain**2 + 1e-3)
    deviation = valid * (level - mean(level, _LEVEL_WINDOW))
    # Clipped, so that a few targets do not make all ground look rough.
    variance = mean(np.minimum(deviation**2, 4), _TEXTURE_WINDOW)
    texture = np.maximum(variance - mean(_SPECKLE / steps, _TEXTURE_WINDOW), 0)
    return np.asarray(deviation * texture / (texture + _SPECKLE / steps))
