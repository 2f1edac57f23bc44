"""Leave visible noise in the voids: areas without any signal, such as open water and dense forest.

A model with error bars finds them by those. Formats 1 and 2 have a detector of their own.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Array, Restored
from ..simd.memory import empty
from .kernels import resampling, voids
from .model import DETAIL_SCALES, VOID_LEVEL, Model

_STRIDE = DETAIL_SCALES[VOID_LEVEL].stride
# Each pair is where the solver's phase starts to give way to noise, and where it is gone.
_ODDS, _FIRM_ODDS = (-0.5, 0.5), (4.0, 5.0)
_AREA = (0.75, 0.9)
_AROUND, _SPREAD = 9, 8  # in cells
_PULL = 4.0

_CHANCE_STD = np.pi / np.sqrt(3)  # of a phase that is pure chance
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
    samples = np.s_[::_STRIDE, ::_STRIDE]
    valid = (noisy[samples] != 0).astype(np.float32)
    if not (std[samples] * valid > _UNKNOWN_SEA[0]).any():
        return restored
    area = _ramp(_mean(std[samples], valid, _AREA_REACH), _UNKNOWN_AREA)
    sea = _over_squares(np.max, _mean(std[samples], valid, _SEA_REACH), _AREA_REACH)
    sea = _ramp(sea, _UNKNOWN_SEA)
    if not (area.any() or sea.any()):
        return restored
    share = _at_pixels(area, noisy.shape) * _ramp(std, _UNKNOWN_PIXEL)
    np.maximum(share, _at_pixels(sea, noisy.shape) * _ramp(std, _UNKNOWN_ISLAND), out=share)
    share *= min(strength, 1)
    values = np.ascontiguousarray(values)
    voids.show_noise(_as_pairs(np.ascontiguousarray(noisy)), share, _as_pairs(values))
    return Restored(values, std + share * np.maximum(np.float32(_CHANCE_STD) - std, 0))


def _at_pixels(cells: Array, shape: tuple[int, ...]) -> Array:
    plane = empty(*shape)
    resampling.interpolate(np.ascontiguousarray(cells, np.float32), _STRIDE, np.float32(0), plane)
    return plane


def _as_pairs(image: Array) -> Array:
    return image[..., None].view(np.float32)


def mark_voids(
    model: Model, state: list[Array], noisy: Array, strength: float, restored: Array
) -> None:
    """For formats 1 and 2: leave noise in `restored` wherever the second pass finds a void."""
    odds = np.einsum("yxc,c->yx", state[VOID_LEVEL], model.weights["void"][0])
    valid = np.pad(noisy[::_STRIDE, ::_STRIDE].any(2), (0, 1)).astype(np.float32)
    odds = _mean(odds + model.weights["void_bias"], valid, 1)
    area = _mean(_ramp(odds, _ODDS), valid, _AROUND)
    # Noise hinders unwrapping, so a doubtful void counts only if it is wide.
    wide = _ramp(_over_squares(np.max, area, _SPREAD), _AREA)
    counted = np.maximum(wide, _ramp(_over_squares(np.max, odds, 1), _FIRM_ODDS))
    if not counted.any():
        return
    # In a sea it takes firm evidence to make an island.
    void = _ramp(odds + _PULL * np.maximum(area - 0.5, 0), _ODDS)
    cells = np.ascontiguousarray(void * counted * min(strength, 1), np.float32)
    share = empty(*noisy.shape[:2])
    resampling.interpolate(cells, _STRIDE, np.float32(-0.5), share)
    voids.show_noise(noisy, share, restored)


def _ramp(values: Array, limits: tuple[float, float]) -> Array:
    ramp: Array = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1)
    return ramp


def _mean(cells: Array, valid: Array, reach: int) -> Array:
    """Over the valid cells around each. The odds of the others mean nothing."""
    total, count = (_over_squares(np.sum, part, reach) for part in (cells * valid, valid))
    mean: Array = total / np.maximum(count, 1)
    return mean


def _over_squares(reduce: Callable[..., Array], cells: Array, reach: int) -> Array:
    """The sum or the maximum of the square around each cell."""
    cells, side = np.pad(cells, reach), 2 * reach + 1
    for _ in range(2):
        cells = reduce([cells[i : len(cells) - side + 1 + i] for i in range(side)], 0).T
    return cells
