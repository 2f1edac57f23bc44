"""Find the voids: areas without any signal, such as open water and dense forest."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .fast_banks import empty
from .kernels import resampling, voids
from .model import DETAIL_SCALES, VOID_LEVEL, Model

# The log-odds at which the solver's phase starts to give way to the input's, and is gone.
_GROUND, _VOID = 0.0, 1.0
# A void's surroundings add to its odds. So a pond is bridged, which helps unwrapping, and in a
# sea it takes firm evidence to make an island. The reach, in cells, stays inside the halo.
_REACH, _WEIGHT, _EVEN_SHARE = 4, 6.0, 0.5


def mark_voids(
    model: Model, state: list[Array], noisy: Array, strength: float, restored: Array
) -> None:
    """Leave visible noise in `restored` wherever the second pass's `state` says void."""
    odds = np.einsum("yxc,c->yx", state[VOID_LEVEL], model.weights["void"][0])
    odds += model.weights["void_bias"]
    around = _mean(0.5 + 0.5 * np.tanh(odds / 2), _REACH)
    odds = _mean(odds, 1) + _WEIGHT * (around - _EVEN_SHARE)
    cells = np.clip((odds - _GROUND) / (_VOID - _GROUND), 0, 1) * min(strength, 1)
    if cells.any():
        share = empty(*noisy.shape[:2])
        stride = DETAIL_SCALES[VOID_LEVEL].stride
        resampling.interpolate(cells.astype(np.float32), stride, np.float32(-0.5), share)
        voids.show_noise(noisy, share, restored)


def _mean(cells: Array, reach: int) -> Array:
    """Over a square of cells, mirrored at the border."""
    cells, side = np.pad(cells, reach, "symmetric"), 2 * reach + 1
    for _ in range(2):
        cells = np.mean([cells[i : len(cells) - side + 1 + i] for i in range(side)], 0).T
    return cells
