"""Leave visible noise in the voids: areas without any signal, such as open water and dense forest.

A model with error bars finds them by those. Formats 1 and 2 have a detector of their own.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, Restored, ramp
from ...base.phase import CHANCE_STD
from .areas import SAMPLES, at_pixels, mean_around, over_squares
from .kernels import voids
from .model import VOID_LEVEL, Model

# Each pair is where the solver's phase starts to give way to noise, and where it is gone.
_ODDS, _FIRM_ODDS = (-0.5, 0.5), (4.0, 5.0)
_AREA = (0.75, 0.9)
_AROUND, _SPREAD = 9, 8  # in cells
_PULL = 4.0

# In rad: where noise starts to show and where it has taken over, by the mean error bar of the
# surroundings, and by the pixel's own, which keeps a stable target in a forest.
_UNKNOWN_AREA, _UNKNOWN_PIXEL = (1.3, 1.5), (0.7, 1.1)
# The same in a wide void, where chance makes islands that look a little known.
_UNKNOWN_SEA, _UNKNOWN_ISLAND = (1.1, 1.35), (0.25, 0.45)
_AREA_REACH, _SEA_REACH = 4, 12  # in cells


def show_unknown(noisy: Array, restored: Restored, strength: float) -> Restored:
    """Turn the phase into visible noise wherever the error bars say that nothing is known."""
    values, std = restored
    assert std is not None
    valid = (noisy[SAMPLES] != 0).astype(np.float32)
    if not (std[SAMPLES] * valid > _UNKNOWN_SEA[0]).any():
        return restored
    area = ramp(mean_around(std[SAMPLES], valid, _AREA_REACH), *_UNKNOWN_AREA)
    sea = over_squares(np.max, mean_around(std[SAMPLES], valid, _SEA_REACH), _AREA_REACH)
    sea = ramp(sea, *_UNKNOWN_SEA)
    if not (area.any() or sea.any()):
        return restored
    share = at_pixels(area, noisy.shape) * ramp(std, *_UNKNOWN_PIXEL)
    np.maximum(share, at_pixels(sea, noisy.shape) * ramp(std, *_UNKNOWN_ISLAND), out=share)
    share *= min(strength, 1)
    values = np.ascontiguousarray(values)
    voids.show_noise(_as_pairs(np.ascontiguousarray(noisy)), share, _as_pairs(values))
    return Restored(values, std + share * np.maximum(CHANCE_STD - std, 0))


def _as_pairs(image: Array) -> Array:
    return image[..., None].view(np.float32)


def mark_voids(
    model: Model, state: list[Array], noisy: Array, strength: float, restored: Array
) -> None:
    """For formats 1 and 2: leave noise in `restored` wherever the second pass finds a void."""
    odds = np.einsum("yxc,c->yx", state[VOID_LEVEL], model.weights["void"][0])
    valid = np.pad(noisy[SAMPLES].any(2), (0, 1)).astype(np.float32)
    odds = mean_around(odds + model.weights["void_bias"], valid, 1)
    area = mean_around(ramp(odds, *_ODDS), valid, _AROUND)
    # Noise hinders unwrapping, so a doubtful void counts only if it is wide.
    wide = ramp(over_squares(np.max, area, _SPREAD), *_AREA)
    counted = np.maximum(wide, ramp(over_squares(np.max, odds, 1), *_FIRM_ODDS))
    if not counted.any():
        return
    # In a sea it takes firm evidence to make an island.
    void = ramp(odds + _PULL * np.maximum(area - 0.5, 0), *_ODDS)
    share = at_pixels(void * counted * min(strength, 1), noisy.shape[:2], first=-0.5)
    voids.show_noise(noisy, share, restored)
