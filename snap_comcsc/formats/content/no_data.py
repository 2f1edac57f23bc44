"""No-data that a file does not declare: areas of one value, and customary fill values."""

from __future__ import annotations

import math
from collections.abc import Callable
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
    bands = pair.bands
    is_radians = pair.is_phase and bands[0].plane.dtype.kind == "f" and not bands[0].is_scaled
    for window in scan(bands[0].plane):
        samples = bands[0].plane.read(window)
        first = _with_fill_values(bands[0], samples.real, window, is_radians)
        if not pair.is_phase and samples.dtype.kind in "fc":
            first = _with_constant_areas(first, bands[-1], samples.real, window)
        bands = (first, *bands[1:])
        if len(first.masks) > _MAX_MASKS:
            break
    return replace(
        pair, bands=(_with_zero_areas(bands[0], is_radians),) if pair.is_phase else bands
    )


def _with_fill_values(band: Band, samples: Array, window: Window, is_radians: bool) -> Band:
    """In radians a fill value stands out even alone. Elsewhere it must fill a run of pixels."""
    with np.errstate(all="ignore"):
        suspects = (samples > 900) | (samples < -900)
        if not is_radians:
            suspects[:, 1:] &= samples[:, 1:] == samples[:, :-1]
        values = np.unique(samples[suspects])
        values = values[np.isin(values, _FILL_VALUES) | (np.abs(values) > np.float64(HUGE))]
    for value in values[np.isfinite(values) & ~band.marks(values)][: len(_FILL_VALUES)]:
        fills = _unmasked(samples == value, band, window)
        if _in_runs(fills, 1 if is_radians else _QUANTISED_RUN).any():
            mask = Mask(f"{value:g} (undeclared)", partial(_equal, band.plane, value))
            band = replace(band, masks=(*band.masks, mask))
    return band


def _with_constant_areas(i: Band, q: Band, samples: Array, window: Window) -> Band:
    """Areas of one whole number, such as the 1+0j that `exp(1j * phase)` makes of a 0 margin."""
    width = samples.shape[1] // _QUANTISED_RUN * _QUANTISED_RUN
    runs = samples[:, :width].reshape(-1, _QUANTISED_RUN)
    runs = runs[(runs[:, 0] == runs[:, -1]) & (runs[:, 0] != 0) & np.isfinite(runs[:, 0])]
    values = np.unique(runs[(runs == np.rint(runs[:, :1])).all(axis=1), 0])
    for value in values[~i.marks(values)][:_MAX_MASKS]:
        flags = partial(_filled_with, i.plane, q.plane, value)
        mask = Mask(f"areas of {value:g}", partial(_runs, flags, i.plane.shape, _QUANTISED_RUN))
        if any(other.name in (mask.name, f"{value:g} (undeclared)") for other in i.masks):
            continue
        if _unmasked(mask.read(window), i, window).any():
            i = replace(i, masks=(*i.masks, mask))
    return i


def _with_zero_areas(band: Band, is_radians: bool) -> Band:
    """Only in a quantised phase is an exact 0 likely to be data, so only there is a lone 0 kept.

    A pixel that was multiplied by a mask keeps its signs, so its phase is 0 or pi.
    """
    length, has_zeros, has_pi = 0, band.no_data == 0, False
    for window in scan(band.plane) if is_radians or not has_zeros else ():
        samples = band.plane.read(window)
        flags = _is_blank(samples, is_radians)
        if np.count_nonzero(flags & (samples != 0) if has_zeros else flags) < _RUN:
            continue
        length = length or (_QUANTISED_RUN if _is_quantised(band, samples) else _RUN)
        areas = samples[_in_runs(flags, length)]
        has_zeros, has_pi = has_zeros or not areas.all(), int(np.count_nonzero(areas)) >= length
        if has_pi:
            break
    if not has_pi and (band.no_data == 0 or not has_zeros):
        return band
    blanks = partial(_blanks, band.plane, has_pi)
    read = partial(_runs, blanks, band.plane.shape, length if length == _QUANTISED_RUN else 1)
    mask = Mask("areas of 0 or pi" if has_pi else "areas of zeros", read)
    return replace(band, masks=(*band.masks, mask))


def _is_quantised(band: Band, samples: Array) -> bool:
    """Whether values recur, by these samples or, if they are all 0, by the band's patches."""
    parts = [samples, *map(band.plane.read, patches(band.plane.shape))]
    for part in parts:
        values = part[np.isfinite(part) & ~_is_blank(part, True) & ~band.marks(part)][: 1 << 16]
        if values.size >= 100:
            return bool(len(np.unique(values)) < 0.9 * values.size)
    return True


def _equal(plane: Plane, value: float, window: Window) -> Array:
    return np.asarray(plane.read(window).real == value)


def _filled_with(i: Plane, q: Plane, value: float, window: Window) -> Array:
    """True where the real part is `value`, and the imaginary part is that or 0."""
    first = i.read(window)
    second = first.imag if q is i else q.read(window)
    return np.asarray((first.real == value) & ((second == value) | (second == 0)))


def _is_blank(samples: Array, or_pi: bool) -> Array:
    flags = np.asarray(samples == 0)
    if or_pi:
        with np.errstate(all="ignore"):
            size = np.abs(samples).astype(np.float32)
        flags |= (size == np.float32(math.pi)) | (size == np.float32(math.tau))
    return flags


def _blanks(plane: Plane, or_pi: bool, window: Window) -> Array:
    return _is_blank(plane.read(window), or_pi)


def _unmasked(flags: Array, band: Band, window: Window) -> Array:
    for mask in band.masks:
        flags &= ~mask.read(window)
    return flags


def _runs(
    flags: Callable[[Window], Array], shape: tuple[int, int], length: int, window: Window
) -> Array:
    """Reads beyond the window, so that the answer does not depend on the tiling."""
    reach = length - 1
    wider = Window(
        window.top - reach, window.left - reach, window.bottom + reach, window.right + reach
    ).overlap(Window(0, 0, *shape))
    return _in_runs(flags(wider), length)[window.within(wider)]


def _in_runs(flags: Array, length: int) -> Array:
    """True where a flag is one of at least `length` in a row or in a column."""
    if length == 1 or not flags.any():
        return flags
    from scipy.ndimage import grey_opening

    along = (grey_opening(flags, size, mode="constant") for size in ((1, length), (length, 1)))
    return np.asarray(np.logical_or(*along))
