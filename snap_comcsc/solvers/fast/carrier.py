"""Find a block's carrier: a smooth phase that follows its dense fringes.

The network loses dense fringes sooner than wide ones, so it works without the carrier. The
carrier's slope depends almost only on the pixels nearby. Two blocks thus remove the same fringes
where they overlap, and meet without a seam.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ...base.arrays import Array

_SIDE = 32  # of the squares whose spectra give the fringe rates
# A square's peaks, over its mean power: what noise rarely reaches, and the excess that is certain.
_NOISE, _CERTAIN = 10.0, 10.0
_POOLING = 1.2  # the sigma, in squares, over which rates are averaged
_CHANCE = 0.1  # the pooled evidence that stray peaks reach
_DENSE = (0.3, 0.9)  # rad a pixel: where the carrier starts to follow the fringes, and does fully
_KNOT_SPACING = 96  # pixels
_LEVEL_WEIGHT = 0.01  # faint areas show no peak and are usually level
_STIFFNESS = 0.02
_NEGLIGIBLE = 0.02  # rad a pixel

_TURNS = np.exp(2j * np.pi * fft.fftfreq(_SIDE))


def curved_carrier(normalised: Array) -> Array | None:
    """The carrier as a complex image, or None if the block has no dense fringes."""
    if min(normalised.shape) < _SIDE:
        return None
    phasors = _rate_phasors(normalised)
    weight = np.maximum(abs(phasors).min(0) - _CHANCE, 0)
    rates = np.angle(phasors)
    rates *= np.interp(np.hypot(*rates), _DENSE, (0, 1))
    if abs(rates * weight).max() < _NEGLIGIBLE:
        return None
    # Rates near pi wrap, so they are measured from the block's mean.
    mean = np.angle(np.sum(weight * np.exp(1j * rates), (1, 2), keepdims=True))
    rates = mean + np.angle(np.exp(1j * (rates - mean)))
    phase = _integrated(
        rates * weight, weight + _LEVEL_WEIGHT * (1 - weight) ** 4, normalised.shape
    )
    wrapped = (phase - 2 * np.pi * np.rint(phase / (2 * np.pi))).astype(np.float32)
    carrier = np.empty(phase.shape, np.complex64)
    carrier.real, carrier.imag = np.cos(wrapped), np.sin(wrapped)
    return carrier


def _rate_phasors(normalised: Array) -> Array:
    """Down and across, for each square: the fringe rate as an angle, its evidence as a modulus."""
    rows, columns = (n // _SIDE for n in normalised.shape)
    squares = normalised[: rows * _SIDE, : columns * _SIDE].reshape(rows, _SIDE, columns, _SIDE)
    power = np.abs(fft.fft2(squares.swapaxes(1, 2))) ** 2
    power /= power.mean((2, 3), keepdims=True) + 1e-20
    row, column, down, across = peaks = np.nonzero(power > _NOISE)
    excess = power[peaks] - _NOISE
    sums = np.zeros((3, rows, columns), complex)
    for total, values in zip(sums, (1, _TURNS[down], _TURNS[across]), strict=True):
        np.add.at(total, (row, column), excess * values)
    phasors = sums[1:] / np.maximum(sums[0].real, _CERTAIN)
    pooled: Array = ndimage.gaussian_filter(phasors, (0, _POOLING, _POOLING), mode="constant")
    return pooled


def _integrated(weighted_rates: Array, weight: Array, shape: tuple[int, ...]) -> Array:
    """The cubic spline surface whose slopes fit the squares' rates by weighted least squares."""
    centres = [(np.arange(count) + 0.5) * _SIDE - 0.5 for count in weight.shape]
    values = [_splines(at, n) for at, n in zip(centres, shape, strict=True)]
    slopes = [
        _splines(at + 0.5, n) - _splines(at - 0.5, n) for at, n in zip(centres, shape, strict=True)
    ]
    size = values[0].shape[1], values[1].shape[1]
    normal, right = _bending(size), np.zeros(size)
    # einsum, since BLAS would wake its threads for these small products.
    for rates, (y, x) in zip(
        weighted_rates, ((slopes[0], values[1]), (values[0], slopes[1])), strict=True
    ):
        across = np.einsum("yx,xj,xl->yjl", weight, x, x)
        normal += np.einsum("yi,yk,yjl->ijkl", y, y, across).reshape(normal.shape)
        right += np.einsum("yx,yi,xj->ij", rates, y, x)
    coefficients = np.linalg.solve(normal, right.ravel()).reshape(size)
    down, across = (_splines(np.arange(n), n) for n in shape)
    phase: Array = np.einsum("yi,ix->yx", down, np.einsum("ij,xj->ix", coefficients, across))
    return phase


def _splines(positions: Array, length: int) -> Array:
    """Uniform cubic B-splines over `length` pixels, one to a column."""
    intervals = min(max(round(length / _KNOT_SPACING), 1), 6)
    distance = abs(positions[:, None] * intervals / length - np.arange(-1, intervals + 2))
    splines: Array = np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3
    return splines / 6


def _bending(size: tuple[int, int]) -> Array:
    """The penalty on third differences, which a chirp does not have. It also fixes the constant."""
    eyes = [np.eye(n) for n in size]
    down, across = (np.einsum("ki,kj->ij", d, d) for d in (np.diff(eye, 3, 0) for eye in eyes))
    penalty = _STIFFNESS * (np.kron(down, eyes[1]) + np.kron(eyes[0], across)) / _KNOT_SPACING**2
    bending: Array = penalty + 1e-13 * np.eye(len(penalty))
    return bending
