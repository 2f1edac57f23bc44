"""Where the temporal coherence goes: into the product if it has room, or else into a file."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...base.errors import ComcscError
from ...filtering.stacks.options import STACK_LAYERS
from .. import format_of
from ..content.bands import QUALITY_UNIT, LayerBand
from ..conversion.image import Image, crs_of
from ..conversion.plan import Files
from ..georeferencing import Georeferencing
from ..georeferencing.products import georeferencing
from ..pairs import Band, Pair
from ..planes import RawPlane, windows
from ..product import Product, Request
from . import cubes
from .bands import array_of

_LAYER = STACK_LAYERS["temporal_coherence"]
# By the format of the dates. The rest get an ENVI raster, which needs no further library.
_SUFFIXES = {"NumPy": ".npy", "NetCDF": ".nc"} | dict.fromkeys(("GeoTIFF", "HDF5", "Zarr"), ".tif")
_WRITERS = {".nc": "netcdf", ".tif": "geotiff", ".img": "flat"}


def suffix_for(path: Path) -> str:
    """The suffix of a file of temporal coherence that goes with this product."""
    return _SUFFIXES.get(format_of(path).name, ".img")


def snap_band(name: str) -> LayerBand:
    return LayerBand(name, QUALITY_UNIT, _LAYER.description.capitalize(), _LAYER.no_data)


def in_cube(product: Product, pair: Pair, name: str, plane: RawPlane, request: Request) -> Files:
    """A further array in the filtered copy of a NetCDF file or a Zarr store."""
    attributes = {"long_name": "temporal coherence", "comment": _LAYER.description}
    target = request.staged(request.destination.name)
    write = partial(cubes.add_image, product, array_of(pair), target, name, attributes, plane)
    return Files([], write)


def in_file(product: Product, pair: Pair, name: str, plane: RawPlane, request: Request) -> Files:
    """The file `request.destination`, on the map of this pair."""
    main, suffix = request.destination.name, request.destination.suffix
    if suffix == ".npy":
        return Files([main], partial(_write_npy, plane, request.staged(main)))
    module = import_module(f"..conversion.{_WRITERS[suffix]}", __package__)
    writer: Callable[[Image, Request, None], Files] = module.files
    image = Image([Band(name, plane)], Georeferencing(), _LAYER.description)
    try:
        place = georeferencing(product, pair)
        crs_of(place)
        files = writer(replace(image, georeferencing=place), request, None)
    except ComcscError as error:
        files = writer(image, request, None)
        logging.getLogger("snap_comcsc").warning("%s gets no map: %s", main, error)
    return files


def _write_npy(plane: RawPlane, target: Path) -> None:
    with target.open("wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": plane.shape}
        npy.write_array_header_1_0(file, header)
        for window in windows(plane.shape):
            file.write(np.ascontiguousarray(plane.read(window), "<f4").data)
