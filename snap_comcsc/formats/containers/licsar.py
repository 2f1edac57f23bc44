"""LiCSAR's wrapped phase in a GeoTIFF of bytes. The output is in float32 radians."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from ..content.selection import select_pairs
from ..conversion import geotiff as new_geotiff
from ..conversion.plan import converting_plan
from ..gdal import opened
from ..georeferencing.headers import of_geotiff
from ..options import InputOptions
from ..pairs import Pair
from ..product import Plan, Product, Request
from ..virtual.sources import gdal_bands
from . import geotiff

# Bytes 1 to 255 span -pi to pi, and 0 is no-data.
_STEP = math.tau / 254


def read(path: Path, options: InputOptions) -> Product:
    with opened(path, "GTiff") as dataset:
        is_bytes = dataset.dtypes == ("uint8",) and dataset.nodata in (None, 0)
        is_plain = (dataset.scales, dataset.offsets) == ((1,), (0,))
        # LiCSAR's previews are bytes too, but number the colours of a table.
        is_coloured = dataset.colorinterp[0].name == "palette"
    if not (is_bytes and is_plain) or is_coloured:
        return geotiff.read(path, options)
    (stored,) = gdal_bands(path, "GTiff")
    band = replace(stored, name="phase", no_data=0, scale=_STEP, offset=-math.pi - _STEP)
    return Product(path, select_pairs([band], options, [Pair("phase", (band,))]), [path], _plan)


def _plan(product: Product, request: Request) -> Plan:
    return converting_plan(product, request, new_geotiff.files, lambda _: of_geotiff(product.path))
