"""The phase that is taken out of a date before its last filtering, and put back afterwards."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter, median_filter

from ...base.arrays import Array, ramp
from .network import Network, spread

_REACH = 16  # dates on either side
_NARROW, _WIDE = 1.5, 6.0  # sigmas in pixels
# Times the detector's median. The filter itself draws faint bowls of up to 15 from noise.
CERTAIN, POSSIBLE = (12.0, 20.0), (4.0, 8.0)


def carrier_of(date: int, smooth: Array, rate: Array) -> Array:
    """The mean of the dates around, which has less atmosphere than one, and the narrow motion."""
    first, stop = max(date - _REACH, 0), min(date + _REACH + 1, len(smooth))
    carrier: Array = smooth[first:stop].mean(0) + (date - (first + stop - 1) / 2) * rate
    return carrier


def narrow_places(smooth: Array, network: Network, limits: tuple[float, float] = CERTAIN) -> Array:
    """From 0 to 1: where a steady motion is so narrow that the filter of one date would lose it."""
    band = _blurred(_rate(smooth), _NARROW)
    for _ in range(2):  # the second takes out a wide bowl's curvature
        band -= _blurred(band, _WIDE / 2)
    information = network.information_on(np.arange(len(smooth), dtype=np.float32))
    detector = gaussian_filter(abs(band), _NARROW) * spread(np.sqrt(information), band.shape)
    share = ramp(detector / (float(np.median(detector)) + 1e-9), *limits)
    return np.asarray(gaussian_filter(maximum_filter(share, 9), 2))


def narrow_rate(smooth: Array, places: Array) -> Array:
    """That motion in radians a date. Elsewhere 0, since a carrier's noise stays in the result."""
    rate = _rate(smooth)
    return np.asarray(places * (rate - _blurred(rate, _WIDE)))


def _rate(smooth: Array) -> Array:
    time = np.arange(len(smooth), dtype=np.float32) - (len(smooth) - 1) / 2
    rate = np.einsum("k,kyx->yx", time / np.square(time).sum(), smooth)
    return np.asarray(median_filter(rate, 3, mode="nearest"))  # a residue leaves a spike


def _blurred(image: Array, sigma: float) -> Array:
    """A slope goes on past the border, or it would look like a ridge there."""
    reach = int(4 * sigma)
    padded = np.pad(image, reach, "reflect", reflect_type="odd")
    return np.asarray(gaussian_filter(padded, sigma)[reach:-reach, reach:-reach])
