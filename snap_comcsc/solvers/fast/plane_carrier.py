"""The carrier of models of formats 1 and 2: one plane wave for a whole block.

It is the wave whose removal leaves the block's fringes least dense.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...base.arrays import Array

_SIDE, _MOST_SQUARES = 32, 8  # the squares that are sampled, and how many along each axis
# A square's peaks, over its mean power: what noise rarely reaches, then how far beyond that
# fringes are certain, faint and clear.
_NOISE, _CERTAIN, _FAINT, _CLEAR = 10.0, 10.0, 50.0, 200.0
_EASY = np.array([0.2, 1.3])  # rad a pixel, for faint and for clear fringes
# Faint areas show no peak and are usually level, so a steep carrier is penalised.
_RELUCTANCE, _DOUBT = 0.3, 0.2

_RATES = 2 * np.pi * fft.fftfreq(_SIDE)
_DENSITY = np.hypot(_RATES[:, None], _RATES)
_HARM = fft.rfft2(np.maximum(_DENSITY - _EASY[:, None, None], 0) ** 2)


def plane_carrier(normalised: Array) -> Array | None:
    """The wave as a complex image, or None if the block is best left as it is."""
    if min(normalised.shape) < _SIDE:
        return None
    shares = _fringe_shares(normalised)
    harm = fft.irfft2(fft.rfft2(shares) * _HARM).sum(0) / (shares.sum() + _DOUBT)
    best = np.unravel_index(np.argmin(harm + _RELUCTANCE * _DENSITY), harm.shape)
    if not any(best):
        return None
    down, across = (
        np.exp(1j * _RATES[index] * np.arange(length)).astype(np.complex64)
        for index, length in zip(best, normalised.shape, strict=True)
    )
    return np.outer(down, across)


def _fringe_shares(normalised: Array) -> Array:
    """The shares of the block with faint and with clear fringes, at each frequency."""
    tops, lefts = (
        np.linspace(0, n - _SIDE, min(n // _SIDE, _MOST_SQUARES), dtype=int)
        for n in normalised.shape
    )
    squares = sliding_window_view(normalised, (_SIDE, _SIDE))[np.ix_(tops, lefts)]
    power = np.abs(fft.fft2(squares)) ** 2
    mean = power.mean((2, 3), keepdims=True) + 1e-20
    peaks = np.maximum(power / mean - _NOISE, 0)
    totals = np.maximum(peaks.sum((2, 3)), _CERTAIN)
    clear = np.interp(totals, (_FAINT, _CLEAR), (0, 1))
    weights = np.array([1 - clear, clear]) / (totals * totals.size)
    shares: Array = np.einsum("kij,ijyx->kyx", weights.astype(np.float32), peaks)
    return shares
