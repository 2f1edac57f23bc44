"""Take each date's brightness out, as the pair filter does for an interferogram."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.phase import phasors
from ...solvers.normalise import normalise

_RANGE = (1e-4, 1e4)  # of a pixel over its surroundings; products of four then stay in range


class Amplitudes(NamedTuple):
    """Each pixel's statistics over the dates on which it has data."""

    dates: Array
    mean: Array
    spread: Array  # the sum of the squared deviations


def levelled(images: Array, interferograms: bool) -> Array:
    """Complex64 SLCs of a local amplitude near 1, with 0 for no-data.

    Interferograms become the SLCs that they stand for, with their reference as a new first date.
    """
    slcs = np.zeros((len(images) + interferograms, *images.shape[1:]), np.complex64)
    for slc, given in zip(slcs[int(interferograms) :], images, strict=True):
        image = np.ascontiguousarray(given, given.dtype.newbyteorder("="))
        valid = is_valid(image)
        if valid.any():
            unit, scale = normalise(image)
            with np.errstate(all="ignore"):
                ratio = np.clip(np.nan_to_num(abs(image) / scale, nan=1), *_RANGE)
            slc[:] = phasors(unit) * ratio
    if interferograms:
        # The reference's amplitude is a factor of each modulus, and is taken to be half its log.
        count = np.maximum(np.count_nonzero(slcs, axis=0), 1)
        amplitude = np.sqrt(sum(abs(slc) for slc in slcs) / count).astype(np.float32)
        slcs /= np.where(amplitude > 0, amplitude, 1)
        slcs[0] = amplitude
    return slcs


def measure_amplitudes(slcs: Array) -> Amplitudes:
    dates, total, squares = np.zeros((3, *slcs.shape[1:]))
    for slc in slcs:
        amplitude = abs(slc).astype(float)
        dates += amplitude > 0
        total += amplitude
        squares += amplitude**2
    mean = total / np.maximum(dates, 1)
    return Amplitudes(dates, mean, np.maximum(squares - total * mean, 0))
