"""No-data that a file does not declare: areas of zeros in a phase, and customary fill values."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.windows import Window
from ..pairs import HUGE, Band, Mask, Pair
from ..planes import Plane
from .sampling import patches, scan

_FILL_VALUES = (-999, -9999, -32767, -32768, -99999, -999999, 9999, 99999)
# How many equal samples in a row or a column cannot be chance.
_RUN, _QUANTISED_RUN = 4, 16


def with_undeclared_no_data(pair: Pair) -> Pair:
    """The pair with a mask for each kind of undeclared no-data that it has."""
    bands = [_with_fill_value(band, pair.is_phase) for band in pair.bands]
    if pair.is_phase and bands[0].no_data != 0:
        bands = [_with_zero_areas(bands[0])]
    return replace(pair, bands=tuple(bands))


def _with_fill_value(band: Band, is_phase: bool) -> Band:
    """A phase is searched whole, since one fill value in it would get it refused."""
    for window in scan(band.plane) if is_phase else patches(band.plane.shape):
        samples = band.plane.read(window).real
        with np.errstate(all="ignore"):
            fills = np.isfinite(samples) & (np.abs(samples) > 900) & ~band.marks(samples)
            if not fills.any():
                continue
            fills &= np.isin(samples, _FILL_VALUES) | (np.abs(samples) > np.float64(HUGE))
        for mask in band.masks:
            fills &= ~mask.read(window)
        if not (is_phase and samples.dtype.kind == "f" and not band.is_scaled):
            fills = _in_runs(fills, _QUANTISED_RUN)
        if len(values := np.unique(samples[fills])) == 1:
            read = partial(_equal, band.plane, values[0])
            return replace(band, masks=(*band.masks, Mask(f"{values[0]:g} (undeclared)", read)))
    return band


def _with_zero_areas(band: Band) -> Band:
    """Only in a quantised phase is an exact 0 likely to be data, so only there is a lone 0 kept."""
    length = None
    for window in scan(band.plane):
        samples = band.plane.read(window)
        if np.count_nonzero(zeros := samples == 0) < _RUN:
            continue
        length = length or (_QUANTISED_RUN if _is_quantised(band, samples) else _RUN)
        if _in_runs(zeros, length).any():
            read = partial(_zero_runs, band.plane, length if length == _QUANTISED_RUN else 1)
            return replace(band, masks=(*band.masks, Mask("areas of zeros", read)))
    return band


def _is_quantised(band: Band, samples: Array) -> bool:
    """Whether values recur, by these samples or, if they are all 0, by the band's patches."""
    parts = [samples, *map(band.plane.read, patches(band.plane.shape))]
    for part in parts:
        values = part[np.isfinite(part) & (part != 0) & ~band.marks(part)][: 1 << 16]
        if values.size >= 100:
            return bool(len(np.unique(values)) < 0.9 * values.size)
    return True


def _equal(plane: Plane, value: float, window: Window) -> Array:
    return np.asarray(plane.read(window).real == value)


def _zero_runs(plane: Plane, length: int, window: Window) -> Array:
    """Reads beyond the window, so that the answer does not depend on the tiling."""
    reach = length - 1
    wider = Window(
        window.top - reach, window.left - reach, window.bottom + reach, window.right + reach
    ).overlap(Window(0, 0, *plane.shape))
    return _in_runs(plane.read(wider) == 0, length)[window.within(wider)]


def _in_runs(flags: Array, length: int) -> Array:
    """True where a flag is one of at least `length` in a row or in a column."""
    if length == 1 or not flags.any():
        return flags
    from scipy.ndimage import grey_opening

    along = (grey_opening(flags, size, mode="constant") for size in ((1, length), (length, 1)))
    return np.asarray(np.logical_or(*along))
