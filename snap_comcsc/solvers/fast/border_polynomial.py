"""Fit polynomials to the phase along a scene's or a burst's border, and beside lines of no-data.

With data on one side only, the solver errs twice as much. Where the phase is smooth, a polynomial
over a long window along the edge errs less. Where the two differ by more than the noise can
explain, the phase is not smooth, and the solver's estimate stays.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import ndimage

from ...base.arrays import Array

_LENGTH, _HOP = 96, 32  # of the windows
_SMALLEST, _LEAST_VALID = 24, 0.9
_ORDERS = (7, 12)  # the highest, across the edge and along it
_TEMPERATURE = 4.0  # in noise variances
_NOISE_SHARE = 0.5
_NOISE_WINDOW = 15
_MISFIT = (22.0, 44.0)  # chi-square at which the polynomial's weight starts to fall, and is 0
_MOST_EXCUSED = 100.0
_FULL, _CHANGED = 4, 12  # the lines from the edge that get the full share, and any


@dataclass(frozen=True)
class Fit:
    depth: int  # of the windows, away from the edge
    penalty: float  # for each term, in noise variances
    share: float  # of the polynomial in the result


# Models of formats 1 and 2 keep the fit that they were released with.
FIT, OLDER_FIT = Fit(56, 2.5, 0.9), Fit(48, 3.5, 0.75)


def fit_borders(noisy: Array, restored: Array, kept: tuple[slice, slice], fit: Fit = FIT) -> None:
    """Change `restored` beside every edge that is near enough to the `kept` pixels to matter."""
    wanted = np.zeros(noisy.shape, bool)
    wanted[kept] = True
    valid = noisy != 0
    for axis, direction in product((0, 1), (1, -1)):
        source, target, known, keep = (
            image.swapaxes(0, axis)[::direction] for image in (noisy, restored, valid, wanted)
        )
        for start, stop in _runs(known, 1):
            if keep[start : start + _CHANGED].any():
                rows = slice(start, min(stop, start + fit.depth))
                for left, right in _runs(known[rows], 0):
                    _fit_top(source[rows, left:right], target[rows, left:right], fit)


def _runs(valid: Array, along: int) -> Iterator[tuple[int, int]]:
    """The start and the end of each run of lines with data that is long enough for a window."""
    changes = np.flatnonzero(np.diff(valid.any(along), prepend=False, append=False))
    return ((a, b) for a, b in changes.reshape(-1, 2) if b - a >= _SMALLEST)


def _fit_top(noisy: Array, restored: Array, fit: Fit) -> None:
    phase = _unwrapped(np.angle(restored))
    remainder = noisy * np.exp(-1j * phase.astype(np.float32))
    signal, power = (
        ndimage.uniform_filter(part, _NOISE_WINDOW) for part in (remainder.real, remainder.imag**2)
    )
    noise = remainder.imag / np.maximum(signal, 1e-3)
    precision = signal**2 / np.maximum(power, 1e-9)
    columns = noisy.shape[1]
    length = min(_LENGTH, columns)
    taper = np.hanning(length + 2)[1:-1]
    change, weight = np.zeros((_CHANGED, columns)), np.zeros(columns)
    for left in np.linspace(0, columns - length, -((length - columns) // _HOP) + 1, dtype=int):
        span = slice(left, left + length)
        weight[span] += taper
        if np.count_nonzero(noisy[:, span]) >= _LEAST_VALID * len(noisy) * length:
            difference = (
                _polynomial(phase[:, span], remainder[:, span], fit.penalty) - phase[:, span]
            )
            weight_of_fit = _credibility(difference, noise[:, span], precision[:, span])
            change[:, span] += weight_of_fit * taper * difference[:_CHANGED]
    shares = np.interp(np.arange(_CHANGED), (_FULL, _CHANGED), (fit.share, 0))
    restored[:_CHANGED] *= np.exp(1j * shares[:, None] * change / weight)


def _credibility(difference: Array, noise: Array, precision: Array) -> float:
    """From 1, if noise can explain the polynomial's difference from the solver, down to 0."""
    weighted = difference * precision
    # At high coherence the solver's bias exceeds the noise. A difference that moves the phase
    # towards the input's is then no misfit.
    excused = np.clip(2 * np.sum(weighted * noise), 0, _MOST_EXCUSED)
    return float(np.interp(np.sum(weighted * difference) - excused, _MISFIT, (1, 0)))


def _unwrapped(phase: Array) -> Array:
    """Down the first column, then along the rows. A residue leaves a cut that nothing fits."""
    steps = np.diff(phase.astype(float), axis=1, prepend=0)
    steps[:, 1:] -= 2 * np.pi * np.rint(steps[:, 1:] / (2 * np.pi))
    steps[:, 0] = np.unwrap(steps[:, 0])
    unwrapped: Array = steps.cumsum(1)
    return unwrapped


def _polynomial(phase: Array, remainder: Array, penalty: float) -> Array:
    """The mean of the fits of all orders, each weighted by its penalised misfit."""
    noise = remainder.imag / max(remainder.real.mean(), 1e-3)
    down, across = (_basis(n, order) for n, order in zip(phase.shape, _ORDERS, strict=True))
    # The solver's phase lags a little at an edge, and the remainder makes up for that.
    terms = down.T @ (phase + _NOISE_SHARE * noise) @ across
    gains = terms**2 / (np.mean(noise**2) + 1e-9) - penalty
    scores = np.einsum("fij,ij->f", _fits(), gains) / _TEMPERATURE
    weights = np.exp(scores - scores.max())
    shares = np.einsum("f,fij->ij", weights / weights.sum(), _fits())
    fitted: Array = down @ (shares * terms) @ across.T
    return fitted


@cache
def _basis(length: int, order: int) -> Array:
    """Orthonormal polynomials, as columns."""
    basis: Array = np.linalg.qr(legvander(np.linspace(-1, 1, length), order))[0]
    return basis


@cache
def _fits() -> Array:
    """For each pair of orders, 1 at the terms that its fit has."""
    i, j = np.indices(np.add(_ORDERS, 1).tolist())
    pairs = product(*(range(1, order + 1) for order in _ORDERS))
    return np.array([(i / (a + 0.5)) ** 1.2 + (j / (b + 0.5)) ** 1.2 <= 1 for a, b in pairs], float)
