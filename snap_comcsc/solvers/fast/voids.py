"""Find the voids: areas without any signal, such as open water and dense forest."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Array
from ..simd.memory import empty
from .kernels import resampling, voids
from .model import DETAIL_SCALES, VOID_LEVEL, Model

_STRIDE = DETAIL_SCALES[VOID_LEVEL].stride
# Each pair is where the solver's phase starts to give way to noise, and where it is gone.
_ODDS, _FIRM_ODDS = (-0.5, 0.5), (4.0, 5.0)
_AREA = (0.75, 0.9)
_AROUND, _SPREAD = 9, 8  # in cells
_PULL = 4.0


def mark_voids(
    model: Model, state: list[Array], noisy: Array, strength: float, restored: Array
) -> None:
    """Leave visible noise in `restored` wherever the second pass's `state` says void."""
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
