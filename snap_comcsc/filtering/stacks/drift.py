"""The second pass: filter the history's slow cosines in time, each as one image.

The chain's errors add up from date to date. A date's neighbours share that drift, so filtering
one date against the others hardly removes it. The slowest cosine also gathers a steady motion from
all dates, so it shows small bowls that no single pair does.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ...base.arrays import Array, BlockSolver
from .history import History, filtered_phase, known, middle, turned, wrapped
from .network import Network

_NOISE = 0.55  # rad: each cosine is scaled to this noise, at which the filter works well
_STEEPEST = 1.0  # rad a pixel, unless it would get fringes denser than this
_WINDOW = 19  # pixels, over which the noise is measured
_STEP = 0.8  # the cosines are not quite independent, so a full step would overshoot


def remove_drift(
    history: History, network: Network, count: int, solve: BlockSolver, places: Array | float = 1.0
) -> None:
    """One Newton step for each of the `count` slowest cosines. The pair filter is the prior."""
    dates, *shape = history.phase.shape
    cosines = fft.dct(np.eye(dates, dtype=np.float32), norm="ortho", axis=0)
    cosines = cosines[1 : 1 + count]
    scores = np.zeros((len(cosines), *shape), np.float32)
    for date, echo in enumerate(history.echoes):
        score = 2 * (echo * network.others(history.echoes, date).conj()).imag
        scores += cosines[:, date, None, None] * score
    for cosine, score in zip(cosines, scores, strict=True):
        expected = float(network.information_on(cosine).mean())
        amplitude = np.einsum("k,kyx->yx", cosine, history.smooth)
        score[:] = places * _change(amplitude, score, expected, float(abs(cosine).max()), solve)
    for date in range(dates):
        change = np.einsum("m,myx->yx", _STEP * cosines[:, date], scores)
        history.turn(date, change)
        history.smooth[date] += change


def _change(
    amplitude: Array, score: Array, information: float, peak: float, solve: BlockSolver
) -> Array:
    """What to add to a cosine's `amplitude`. `peak` is its largest share in any date."""
    valid = score != 0
    power = np.square(score)
    if not (information > 1e-6 and power.any()):
        return np.zeros_like(score)
    # The variance of a score is the likelihood's curvature, up to the scale of the echoes.
    local = _smoothed(power) / np.maximum(_smoothed(valid.astype(np.float32)), 1e-3)
    local = np.maximum(local, 1e-3 * power.mean())
    step = score / local * float(power.mean() / information)
    noise = np.sqrt(np.median(ndimage.uniform_filter(np.square(step), 9)[valid].clip(1e-12)))
    slopes = np.concatenate([np.diff(amplitude, axis=axis).ravel() for axis in (0, 1)] + [[0]])
    slope = np.quantile(abs(slopes), 0.9995)
    scale = 1 / float(max(noise / _NOISE, slope / _STEEPEST))
    ifg = valid * turned(scale * (amplitude + step))
    phase, std = filtered_phase(ifg, solve, middle(ifg.shape))
    trust = known(std * max(1, peak / scale))
    change: Array = trust * wrapped(phase - scale * amplitude) / scale
    return change


def _smoothed(image: Array) -> Array:
    return np.asarray(ndimage.uniform_filter(image, _WINDOW))
