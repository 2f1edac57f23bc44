"""SNAP tiles to arrays and back, as raw samples in one bulk copy each way."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import jpy
import numpy as np
import xarray as xr

from ...base.arrays import Array
from ...base.windows import Window
from ...formats.pairs import Band, Pair
from .source import no_data_value

# By the constants of SNAP's ProductData. Java's arrays are signed whatever they hold.
_DTYPES = {10: "i1", 11: "i2", 12: "i4", 20: "u1", 21: "u2", 22: "u4", 30: "f4", 31: "f8"}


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


def window_of(rectangle: Any) -> Window:
    top, left = rectangle.y, rectangle.x
    return Window(top, left, top + rectangle.height, left + rectangle.width)


def read_band(band: Any, tiles: Any, window: Window) -> Band:
    """The samples in `window`, from a Java list of tiles that cover it, and how to decode them."""
    samples = np.empty(window.shape, _DTYPES[band.getDataType()])
    for tile in map(tiles.get, range(tiles.size())):
        piece = window_of(tile.getRectangle())
        common = piece.overlap(window)
        if min(common.shape) > 0:
            raw = np.frombuffer(tile.getRawSamples().getElems(), samples.dtype).reshape(piece.shape)
            samples[common.within(window)] = raw[common.within(piece)]
    coords = {"y": range(window.top, window.bottom), "x": range(window.left, window.right)}
    return Band(
        band.getName(),
        TilePlane(xr.DataArray(samples, coords, ("y", "x"))),
        no_data=no_data_value(band),
        scale=band.getScalingFactor(),
        offset=band.getScalingOffset(),
    )


def read_mask(mask: Any, window: Window) -> Array:
    """True where a pixel is valid, from a Java list of a rectangle and its bytes."""
    area = window_of(mask.get(0))
    samples = np.frombuffer(mask.get(1), np.uint8).reshape(area.shape)
    return samples[window.within(area)].astype(bool)


def as_float32(pair: Pair) -> Pair:
    """The pair as the target stores it, to encode pixels with."""
    plane = TilePlane(xr.DataArray(np.empty((0, 0), np.float32), dims=("y", "x")))
    bands = (replace(band, plane=plane, scale=1.0, offset=0.0) for band in pair.bands)
    return replace(pair, bands=tuple(bands))


def product_data(samples: Array) -> Any:
    flat = np.ascontiguousarray(samples, np.float32).reshape(-1)
    return jpy.get_type("org.esa.snap.core.datamodel.ProductData").createInstance(flat)
