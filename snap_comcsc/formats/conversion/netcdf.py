"""A new NetCDF file of the CF conventions. Few programs read complex ones, so it has I and Q."""

from __future__ import annotations

import logging
import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import require
from ...filtering.layers import Layer
from ..containers.netcdf import opened
from ..georeferencing import Georeferencing
from ..planes import windows
from ..product import Request
from .image import Image, crs_of
from .plan import Files

_DEGREES = {"x": ("longitude", "degrees_east"), "y": ("latitude", "degrees_north")}


def files(image: Image, request: Request, layer: Layer | None) -> Files:
    require("netCDF4", "formats")
    if layer is None and image.georeferencing.points:
        logging.getLogger("snap_comcsc").warning(
            "%s will not have the input's control points; a .tif or an .img would",
            request.destination,
        )
    name = request.layer_file(layer) if layer else request.destination.name
    return Files([name], partial(_write, image.of_floats(), request.staged(name)))


def _write(image: Image, target: Path) -> None:
    with opened(target, "w", format="NETCDF4") as output:
        output.setncatts({"Conventions": "CF-1.7", "title": image.description})
        for axis, size in zip("yx", image.shape, strict=True):
            output.createDimension(axis, size)
        mapping = _place(output, image.georeferencing, image.shape)
        for band in image.bands:
            # An I or a Q of 0 is a value.
            fill = band.no_data if band.unit and band.no_data is not None else math.nan
            array = output.createVariable(band.name, band.plane.dtype, ("y", "x"), fill_value=fill)
            array.set_auto_maskandscale(False)
            array.setncatts(mapping | ({"units": band.unit} if band.unit else {}))
            for window in windows(image.shape):
                array[window.slices] = band.plane.read(window)


def _place(output: Any, place: Georeferencing, shape: tuple[int, int]) -> dict[str, str]:
    """Write the coordinates, and return the attribute that refers to their system."""
    crs = crs_of(place) if place.transform else None
    # Without coordinates GDAL would turn the image over, so radar geometry gets falling rows.
    x, dx, _, y, _, dy = place.transform or (0, 1, 0, shape[0], 0, -1)
    if not place.is_rotated:
        for axis, start, step, size in (("y", y, dy, shape[0]), ("x", x, dx, shape[1])):
            centres = output.createVariable(axis, "f8", (axis,))
            centres[:] = start + step * (np.arange(size) + 0.5)
            centres.setncatts({"axis": axis.upper()} | _axis_attributes(axis, crs))
    if not crs and not place.is_rotated:
        return {}
    mapping = output.createVariable("crs", "i4")
    # Only where coordinates cannot give the grid: with both, GDAL 3.12.3 turns the image over.
    if place.is_rotated or 1 in shape:
        mapping.GeoTransform = " ".join(map(repr, map(float, place.transform)))
    if crs:
        mapping.setncatts(dict.fromkeys(("crs_wkt", "spatial_ref"), crs.to_wkt()))
    return {"grid_mapping": "crs"}


def _axis_attributes(axis: str, crs: Any) -> dict[str, str]:
    if crs and crs.is_geographic:
        return dict(zip(("standard_name", "units"), _DEGREES[axis], strict=True))
    name = {"standard_name": f"projection_{axis}_coordinate"}
    return name | ({"units": "m"} if crs and crs.linear_units == "metre" else {})
