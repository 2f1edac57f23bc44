"""What a converted file holds, whatever its format."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ...base.windows import Window
from ..georeferencing import Georeferencing
from ..pairs import Band
from ..planes import ChunkedPlane, Plane

# GDAL would open any other text as a file or as an address.
_CRS = re.compile(
    r"(?P<code>EPSG:\d+)|(?P<proj>\+proj=[-+=\w\s.,]*)|[A-Z_]+\s*[\[(].*", re.I | re.S
)


@dataclass(frozen=True)
class Image:
    """Bands of one size on one grid. They are complex or float, and not scaled."""

    bands: Sequence[Band]
    georeferencing: Georeferencing
    description: str

    @property
    def shape(self) -> tuple[int, int]:
        return self.bands[0].plane.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*(band.plane.dtype for band in self.bands))

    @property
    def no_data(self) -> float | None:
        """For a format that has one value for all bands."""
        first, *others = (band.no_data for band in self.bands)
        return first if all(other == first for other in others) else math.nan

    def of_one_type(self) -> Image:
        """The image for a format that cannot mix complex bands with floats."""
        return self if all(band.is_complex for band in self.bands) else self.of_floats()

    def of_floats(self) -> Image:
        """The image with an I and a Q band for each complex one."""
        bands = [
            part for band in self.bands for part in (_i_and_q(band) if band.is_complex else [band])
        ]
        return replace(self, bands=bands)

    def of_complex(self) -> Image:
        """The image with a complex band for each I and the Q after it."""
        bands: list[Band] = []
        for band in self.bands:
            if bands and band.name.startswith("q_") and bands[-1].name == f"i_{band.name[2:]}":
                band = complex_band(bands.pop(), band)
            bands.append(band)
        return replace(self, bands=bands)


def upside_down(plane: Plane) -> Plane:
    rows = plane.shape[0]

    def load(window: Window) -> Array:
        return plane.read(replace(window, top=rows - window.bottom, bottom=rows - window.top))[::-1]

    return ChunkedPlane(load, plane.dtype, plane.shape, 1)


def complex_band(i: Band, q: Band) -> Band:
    dtype = np.result_type(i.plane.dtype, np.complex64)

    def load(window: Window) -> Array:
        pixels = np.empty(window.shape, dtype)
        pixels.real, pixels.imag = i.plane.read(window), q.plane.read(window)
        return pixels

    return replace(i, name=i.name[2:], plane=ChunkedPlane(load, dtype, i.plane.shape, 1))


def _i_and_q(band: Band) -> list[Band]:
    source, dtype = band.plane, np.finfo(band.plane.dtype).dtype
    real = ChunkedPlane(lambda window: source.read(window).real, dtype, source.shape, 1)
    imag = ChunkedPlane(lambda window: source.read(window).imag, dtype, source.shape, 1)
    return [Band(f"i_{band.name}", real), Band(f"q_{band.name}", imag)]


def crs_of(georeferencing: Georeferencing) -> Any:
    """rasterio's object for the coordinate system, or None if there is none."""
    text = georeferencing.crs.strip()
    if not text:
        return None
    rasterio = require("rasterio", "formats")
    if match := _CRS.fullmatch(text):
        try:
            with rasterio.Env():
                if match["code"] or match["proj"]:
                    return rasterio.crs.CRS.from_string(text)
                return rasterio.crs.CRS.from_wkt(text)
        except (ValueError, OverflowError, rasterio._err.CPLE_BaseError):
            pass
    raise ComcscError(f"GDAL does not know its coordinate system {text!r:.80}; give it as WKT")


def gdal_profile(georeferencing: Georeferencing) -> dict[str, Any]:
    """The arguments with which rasterio georeferences a new raster."""
    rasterio = require("rasterio", "formats")
    crs = crs_of(georeferencing)
    if georeferencing.transform:
        return {"crs": crs, "transform": rasterio.Affine.from_gdal(*georeferencing.transform)}
    point = require("rasterio.control", "formats").GroundControlPoint
    points = [
        point(p.row, p.column, p.x, p.y, p.z, id=str(number))
        for number, p in enumerate(georeferencing.points, 1)
    ]
    return {"crs": crs or rasterio.crs.CRS(), "gcps": points} if points else {}
