"""The simulated scene of the demo: a volcano and a fault in rough terrain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..evaluation import simulate

SIDE = 384
_SEED = 1


@dataclass(frozen=True)
class Scene:
    """A single-look interferogram, with the unwrapped phase and the coherence that made it."""

    noisy: Array
    truth: Array
    coherence: Array


def demo_scene() -> Scene:
    """Gentle and dense fringes, a jump, and coherence from 0.25 to 0.85."""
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
    return Scene(simulate.observe(truth, coherence, rng), truth.astype(np.float32), coherence)
