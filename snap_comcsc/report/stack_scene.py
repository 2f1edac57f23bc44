"""The simulated stack of the demo: fields over a sinking bowl, and a date under snow."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ..base.arrays import Array
from ..evaluation.simulate_stack import simulate_stack

SIDE, DATES = 192, 12
_SEED = 1
_FIRST = date(2020, 10, 6)
_RATE = 0.06  # radians a day, at the bottom of the bowl


@dataclass(frozen=True)
class StackScene:
    """SLC images, and each date's unwrapped phase against the first."""

    slcs: Array
    truth: Array
    dates: list[date]

    @property
    def centre(self) -> tuple[int, int]:
        """The row and column of the bottom of the bowl."""
        return self.truth.shape[1] // 2, self.truth.shape[2] // 2


def stack_scene() -> StackScene:
    """The air is calm, so that one pixel's time series shows the motion."""
    simulated = simulate_stack("snow", (SIDE, SIDE), DATES, np.random.default_rng(_SEED))
    squared = np.square(np.indices((SIDE, SIDE)) - SIDE // 2).sum(axis=0)
    bowl = np.exp(-squared / (2 * (SIDE / 7) ** 2))
    phase = 0.3 * simulated.phase - _RATE * simulated.days[:, None, None] * bowl
    slcs = simulated.slcs * np.exp(1j * (phase - simulated.phase))
    dates = [_FIRST + timedelta(int(day)) for day in simulated.days]
    return StackScene(slcs.astype(np.complex64), (phase - phase[0]).astype(np.float32), dates)
