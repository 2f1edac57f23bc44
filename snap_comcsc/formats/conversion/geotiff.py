"""A new GeoTIFF."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import require
from ...filtering.layers import Layer
from ..containers.geotiff import check_written
from ..gdal import opened
from ..planes import windows
from ..product import Request
from .image import Image, gdal_profile
from .plan import Files

_TILE = 256


def files(image: Image, request: Request, layer: Layer | None) -> Files:
    require("rasterio", "formats")
    name = request.layer_file(layer) if layer else request.destination.name
    return Files([name], partial(_write, image.of_one_type(), request.staged(name)))


def _write(image: Image, target: Path) -> None:
    profile: dict[str, Any] = gdal_profile(image.georeferencing) | {
        "height": image.shape[0],
        "width": image.shape[1],
        "count": len(image.bands),
        "dtype": image.dtype.name,
        "nodata": image.no_data,
        "interleave": "band",
        "bigtiff": "IF_SAFER",
    }
    if min(image.shape) > _TILE:
        profile |= {"tiled": True, "blockxsize": _TILE, "blockysize": _TILE}
    with opened(target, "GTiff", "w", **profile) as output:
        output.descriptions = [band.name for band in image.bands]
        output.units = [band.unit for band in image.bands]
        output.update_tags(TIFFTAG_IMAGEDESCRIPTION=image.description)
        for number, band in enumerate(image.bands, 1):
            for window in windows(image.shape, output.block_shapes[0]):
                ranges = (window.top, window.bottom), (window.left, window.right)
                samples = np.ascontiguousarray(band.plane.read(window), image.dtype)
                output.write(samples, number, window=ranges)
    check_written(target)
