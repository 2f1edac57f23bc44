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
_MAX_MASKS = 4  # with more fill values than this, the band is not what it seems


def with_undeclared_no_data(pair: Pair) -> Pair:
    """The pair with a mask for each kind of undeclared no-data. This reads its first band whole."""
    first = _with_fill_value(pair.bands[0], pair.is_phase)
    if pair.is_phase and first.no_data != 0:
        first = _with_zero_areas(first)
    return replace(pair, bands=(first, *pair.bands[1:]))


def _with_fill_value(band: Band, is_phase: bool) -> Band:
    """In radians a fill value stands out even alone. Elsewhere it must fill a run of pixels."""
    is_radians = is_phase and band.plane.dtype.kind == "f" and not band.is_scaled
    for window in scan(band.plane):
        samples = band.plane.read(window).real
        with np.errstate(all="ignore"):
            suspects = (samples > 900) | (samples < -900)
            if not is_radians:
                suspects[:, 1:] &= samples[:, 1:] == samples[:, :-1]
            values = np.unique(samples[suspects])
            values = values[np.isin(values, _FILL_VALUES) | (np.abs(values) > np.float64(HUGE))]
        for value in values[np.isfinite(values) & ~band.marks(values)][: len(_FILL_VALUES)]:
            fills = samples == value
            for mask in band.masks:
                fills &= ~mask.read(window)
            if _in_runs(fills, 1 if is_radians else _QUANTISED_RUN).any():
                mask = Mask(f"{value:g} (undeclared)", partial(_equal, band.plane, value))
                band = replace(band, masks=(*band.masks, mask))
        if len(band.masks) > _MAX_MASKS:
            break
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
