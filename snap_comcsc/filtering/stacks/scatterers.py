"""Stable scatterers: bright pixels whose amplitude hardly changes (Ferretti et al., 2001).

One may move unlike the ground around it. It must then keep its own phase, and must not pull the
ground's. Its amplitude varies as much as its phase's noise does, so what is left is its motion.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ...base.arrays import Array
from .history import ramp

_BRIGHT = (1.5, 2.1)  # mean amplitude over the surroundings': the least that counts, and fully
_DISPERSION = 0.38  # as likely for a stable scatterer as for speckle
_CLUTTER, _CLUTTER_DATES = 0.35, 3  # the variance of an amplitude, and that guess's weight
_LOUDEST, _LOUDEST_ONCE = 2.5, 4.0  # no pixel counts for more, on average and on any date


@dataclass(frozen=True)
class Scatterers:
    """One value for each candidate pixel."""

    index: tuple[Array, ...]  # rows and columns
    odds: Array  # the probability that it is stable
    amplitude: Array
    noise: Array  # the variance of its phase on one date

    def of(self, stack: Array) -> Array:
        return stack[(..., *self.index)]

    def motion(self, echoes: Array) -> tuple[Array, Array]:
        """Each date's phase against the ground, and its variance beyond the noise."""
        own = self.of(echoes)
        phase = np.angle(own * own.sum(0).conj()) * (own != 0)
        freedom = np.maximum(np.count_nonzero(own, axis=0) - 1, 1)
        return phase, np.maximum(np.square(phase).sum(0) / freedom - self.noise, 0)


def find_scatterers(slcs: Array) -> Scatterers:
    """Also dims the levelled `slcs` in place, so that no bright pixel rules its neighbours."""
    count, total, squares = np.zeros((3, *slcs.shape[1:]))
    for slc in slcs:
        amplitude = abs(slc).astype(float)
        count += amplitude > 0
        total += amplitude
        squares += amplitude**2
    mean = total / np.maximum(count, 1)
    index = np.nonzero((mean > _BRIGHT[0]) & (count > 1))
    amplitude, freedom = mean[index], count[index] - 1
    spread = np.maximum((squares - total * mean)[index], 0)
    noise = (spread + _CLUTTER * _CLUTTER_DATES) / (freedom + _CLUTTER_DATES) / amplitude**2
    odds = ramp(amplitude, *_BRIGHT) * expit(freedom * np.log(_DISPERSION**2 / noise))
    gain = _LOUDEST / np.maximum(mean, _LOUDEST)
    gain[index] += odds * (1 / amplitude - gain[index])
    for slc in slcs:
        slc *= gain.astype(np.float32)
        slc *= _LOUDEST_ONCE / np.maximum(abs(slc), _LOUDEST_ONCE)
    return Scatterers(index, odds, amplitude, noise)


def weigh_scatterers(scatterers: Scatterers, echoes: Array) -> None:
    """Once the ground is known: let those that follow it count again, and the others less."""
    noise, odds = scatterers.noise, scatterers.odds
    following = np.sqrt(noise / (noise + scatterers.motion(echoes)[1]))
    full = np.minimum(scatterers.amplitude, _LOUDEST)
    wanted = np.minimum(scatterers.amplitude * following, _LOUDEST)
    gain = (full + odds * (wanted - full)) / (full + odds * (1 - full))
    echoes[(..., *scatterers.index)] *= gain.astype(np.float32)
