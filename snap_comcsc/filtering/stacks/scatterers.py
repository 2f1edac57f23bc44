"""Stable scatterers: bright pixels whose amplitude hardly changes (Ferretti et al., 2001).

One may move unlike the ground around it. It must then keep its own phase, and must not pull the
ground's. Its amplitude varies as much as its phase's noise does, so what is left is its motion.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ...base.arrays import Array, ramp
from .levelling import Amplitudes

_BRIGHT = (1.5, 2.1)  # mean amplitude over the surroundings': the least that counts, and fully
_OUTSTANDING = (4.0, 7.0)  # no texture is as bright as this
_DISPERSION = 0.38  # as likely for a stable scatterer as for speckle
_CLUTTER, _CLUTTER_DATES = 0.35, 3  # the variance of an amplitude, and that guess's weight
_CLASSES = (2.0, 2.7, 4.0)  # of amplitude
_CAUTION = 2.0  # a pixel that is bright by chance is also steadier than most


@dataclass(frozen=True)
class Scatterers:
    """One value for each candidate pixel."""

    index: tuple[Array, ...]  # rows and columns
    odds: Array  # the probability that it is stable
    amplitude: Array
    noise: Array  # the variance of its phase on one date

    def of(self, stack: Array) -> Array:
        return stack[..., self.index[0], self.index[1]]

    def motion(self, echoes: Array) -> tuple[Array, Array]:
        """Each date's phase against the ground, and its variance beyond the noise."""
        own = self.of(echoes)
        phase = np.angle(own * own.sum(0).conj()) * (own != 0)
        freedom = np.maximum(np.count_nonzero(own, axis=0) - 1, 1)
        return phase, np.maximum(np.square(phase).sum(0) / freedom - self.noise, 0)


def find_scatterers(amplitudes: Amplitudes) -> Scatterers:
    """Among the bright pixels, by their dispersion."""
    count, mean, spread = amplitudes
    bright = mean > _BRIGHT[0]
    index = np.nonzero(bright & (count > 1))
    amplitude, freedom = mean[index], count[index] - 1
    noise = (spread[index] + _CLUTTER * _CLUTTER_DATES) / (freedom + _CLUTTER_DATES) / amplitude**2
    steady = expit(freedom * np.log(_DISPERSION**2 / noise))
    dispersion = spread / np.maximum((count - 1) * mean**2, 1e-30)
    real = _real_share(dispersion[index], amplitude, dispersion[~bright & (count > 1)])
    odds = ramp(amplitude, *_BRIGHT) * steady * np.maximum(real, ramp(amplitude, *_OUTSTANDING))
    return Scatterers(index, odds, amplitude, noise)


def _real_share(dispersion: Array, amplitude: Array, ordinary: Array) -> Array:
    """One less the false discovery rate, among the candidates of a like brightness.

    Rough ground has many bright pixels, and as many of them look steady by chance as of the
    `ordinary` ones.
    """
    by_chance = np.searchsorted(np.sort(ordinary), dispersion + 1e-6) / max(len(ordinary), 1)
    found, classes = np.ones_like(dispersion), np.digitize(amplitude, _CLASSES)
    for alike in (classes == number for number in np.unique(classes)):
        own = dispersion[alike]
        found[alike] = np.searchsorted(np.sort(own), own, "right") / len(own)
    share: Array = np.clip(1 - _CAUTION * by_chance / found, 0, 1)
    return share
