"""The samples of source bands to complex pixels, and filtered pixels to the target's samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ...formats.pairs import Band, Pair
from .tiles import SourceBand

if TYPE_CHECKING:
    import xarray as xr

_ROUNDING = 0.03  # radians; a phase stored as a byte has steps of 0.025


@dataclass(frozen=True)
class TilePlane:
    """The samples of one tile, labelled with their rows and columns in the scene."""

    samples: xr.DataArray

    @property
    def shape(self) -> tuple[int, int]:
        return self.samples.sizes["y"], self.samples.sizes["x"]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.samples.dtype

    def read(self, window: Window) -> Array:
        rows, columns = slice(window.top, window.bottom - 1), slice(window.left, window.right - 1)
        return self.samples.sel(y=rows, x=columns).to_numpy()


def decode(bands: Sequence[SourceBand]) -> Array:
    """The pixels of an I and a Q, or of a phase, with NaN where an expression rejects them."""
    pair, window = _pair(bands), bands[0].window
    noisy = pair.pixels(window)
    for band in bands:
        if band.rejected is not None:
            noisy[band.rejected] = np.nan
    if pair.is_phase:
        _check_wrapped(pair, window, np.isfinite(noisy))
    return noisy


def encode(
    filtered: Array, bands: Sequence[SourceBand], window: Window, nan_to_zero: bool
) -> list[Array]:
    """The float32 samples of each band, for the pixels in `window`."""
    pair = _pair(bands)
    planes = _as_float32(pair).encode(filtered, pair.read(window))
    default = math.nan if pair.is_phase else 0.0
    masks = [b.rejected[window.within(b.window)] for b in bands if b.rejected is not None]
    for band, plane in zip(bands, planes, strict=True):
        for rejected in masks:
            plane[rejected] = default if band.no_data is None else band.no_data
    if nan_to_zero:
        not_finite = ~(np.isfinite(planes[0]) & np.isfinite(planes[-1]))
        for plane in planes:
            plane[not_finite] = 0
    return planes


def finite_values(band: SourceBand) -> Array:
    """The band's values, with 0 wherever they are not finite or not valid."""
    stored = _stored(band)
    values = stored.values(band.samples)
    invalid = ~np.isfinite(values) | stored.marks(band.samples)
    return np.where(invalid if band.rejected is None else invalid | band.rejected, 0, values)


def _pair(bands: Sequence[SourceBand]) -> Pair:
    return Pair(bands[0].name, tuple(map(_stored, bands)))


def _stored(band: SourceBand) -> Band:
    plane = _plane(band.samples, band.window)
    return Band(band.name, plane, no_data=band.no_data, scale=band.scale, offset=band.offset)


def _plane(samples: Array, window: Window) -> TilePlane:
    import xarray as xr

    coords = {"y": range(window.top, window.bottom), "x": range(window.left, window.right)}
    return TilePlane(xr.DataArray(samples, coords, ("y", "x")))


def _as_float32(pair: Pair) -> Pair:
    """The pair as the target stores it, to encode pixels with."""
    plane = _plane(np.empty((0, 0), np.float32), Window(0, 0, 0, 0))
    bands = (replace(band, plane=plane, scale=1.0, offset=0.0) for band in pair.bands)
    return replace(pair, bands=tuple(bands))


def _check_wrapped(pair: Pair, window: Window, valid: Array) -> None:
    """Filtering would silently wrap a phase that is unwrapped or in degrees."""
    [band] = pair.bands
    values = band.values(band.plane.read(window)[valid])
    if values.size and (values.min() < -math.pi - _ROUNDING or values.max() > math.tau + _ROUNDING):
        raise ComcscError(
            f"{band.name} runs from {values.min():.4g} to {values.max():.4g}, so it is not a "
            "wrapped phase in radians; filter before unwrapping, and declare any fill value as "
            "the band's no-data value"
        )
