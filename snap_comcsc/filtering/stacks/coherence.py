"""The temporal coherence: how well the filtered phases explain the stack's interferograms."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...base.arrays import Array

_WINDOW = 11


def temporal_coherence(echoes: Array) -> Array:
    """The mean cosine of the phase that is left in a pair's box average, from 0 to 1.

    The mean is over some three pairs a date, short and long alike, that have data at the pixel.
    """
    dates = len(echoes)
    steps = {1, max(dates // 4, 1), dates // 2}
    pairs = {tuple(sorted((k, (k + step) % dates))) for step in steps for k in range(dates)}
    total, count = np.zeros((2, *echoes.shape[1:]), np.float32)
    for first, second in sorted(pairs):
        ifg = echoes[first] * echoes[second].conj()
        mean, valid = ndimage.uniform_filter(ifg, _WINDOW, mode="constant"), ifg != 0
        total += valid * mean.real / np.maximum(abs(mean), 1e-20)
        count += valid
    coherence: Array = np.clip(total / np.maximum(count, 1), 0, 1)
    return coherence
