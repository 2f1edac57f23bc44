"""The simulated scene of the demo: a volcano, a fault and a few small signals in rough terrain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..evaluation import simulate

SIDE = 384
_SEED = 1
# Row, column and sigma in pixels.
_BOWLS = ((350, 26, 4.0), (358, 58, 3.0), (348, 86, 2.0))
# The top left corner of each roof, and its own phase in radians.
_ROOFS = ((346, 300, 1.8), (356, 316, -1.5), (344, 332, -2.0), (357, 349, 1.4))
# The name of each kind of small signal, and the row and column at which to write it.
LABELS = (("bowls", 334, 56), ("a dike", 338, 200), ("roofs", 334, 328))


@dataclass(frozen=True)
class Scene:
    """A single-look interferogram, with the unwrapped phase and the coherence that made it."""

    noisy: Array
    truth: Array
    coherence: Array


def demo_scene() -> Scene:
    """Gentle and dense fringes, a jump and small signals, on ground of coherence 0.25 to 0.85."""
    rng = np.random.default_rng(_SEED)
    shape = SIDE, SIDE
    down, across = np.indices(shape) / SIDE
    # Mogi's point source under the volcano, and a strike-slip fault that dies out at its tips.
    volcano = 38 * (1 + ((down - 0.33) ** 2 + (across - 0.62) ** 2) / 0.17**2) ** -1.5
    off_fault = down - 0.66 - 0.3 * (across - 0.3) - 0.012 * np.sin(14 * across)
    slip = 8 * np.exp(-(((across - 0.36) / 0.25) ** 2))
    fault = slip * np.sign(off_fault) * np.exp(-np.abs(off_fault) / 0.13)
    truth = volcano + fault + simulate.mountain(shape, rng, rate=0.07)
    cover = simulate.mountain(shape, rng)
    coherence = 0.55 + 0.3 * np.tanh((cover - cover.mean()) / cover.std())
    truth += _bowls() + _dike()
    amplitude = np.ones(shape)
    for top, left, phase in _ROOFS:
        roof = np.s_[top : top + 4, left : left + 6]
        truth[roof] += phase
        coherence[roof], amplitude[roof] = 0.95, 3
    noisy = simulate.observe(truth, coherence, rng, amplitude=amplitude)
    return Scene(noisy, truth.astype(np.float32), coherence)


def _bowls() -> Array:
    """Gaussian bowls 2 rad deep."""
    rows, columns = np.indices((SIDE, SIDE))
    spreads = [np.hypot(rows - row, columns - column) / sigma for row, column, sigma in _BOWLS]
    return np.asarray(-2 * np.exp(-0.5 * np.square(spreads)).sum(axis=0))


def _dike() -> Array:
    """A curved line 3 pixels wide that has settled by 1.5 rad, less towards its ends."""
    rows, columns = np.indices((SIDE, SIDE))
    along = (columns - 200) / 75
    on_dike = np.abs(rows - 356 - 9 * np.sin(2 * along)) < 1.5
    return np.asarray(-1.5 * on_dike * np.exp(-(along**6)))
