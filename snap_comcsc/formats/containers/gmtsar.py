"""GMTSAR's `realfilt.grd` with `imagfilt.grd`. The output is both, and the phase that it unwraps.

As in its `filter.csh`, `phasefilt.grd` is upside down to the other two, and is multiplied by
`mask.grd`, which is upside down too.
"""

from __future__ import annotations

import math
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.errors import ComcscError
from ...base.windows import Window
from ...filtering.layers import LAYERS
from .. import is_netcdf
from ..content.sampling import extent
from ..content.selection import select_pairs
from ..conversion.image import upside_down
from ..gmtsar_names import output_names, partner_name
from ..options import InputOptions
from ..pairs import Band, Pair
from ..paths import locate
from ..planes import ChunkedPlane, RawPlane
from ..product import Plan, Product, Request, raw, stacked_planes
from . import netcdf
from .stacks import Variable


def read(path: Path, options: InputOptions) -> Product:
    other = locate(path.parent, partner_name(path.name))
    if other is None:
        raise ComcscError(
            f"it is half of a GMTSAR interferogram, and {partner_name(path.name)} is not beside "
            "it; put it there, or give phase.grd"
        )
    mask = locate(path.parent, "mask.grd")
    files = [path, other, *filter(None, [mask])]
    grids = [_grid(file, options) for file in files]
    for file, grid in zip(files[1:], grids[1:], strict=True):
        if grid.shape != grids[0].shape or (file is other and _axes(file) != _axes(path)):
            raise ComcscError(f"{file.name} is on another grid; it is not of this interferogram")
    i, q, *masks = (grid.bands()[0] for grid in grids)
    bands = [replace(i, name="real"), replace(q, name="imag")]
    pairs = select_pairs(bands, options, [Pair("ifg", tuple(bands))])
    if [band.name for pair in pairs.values() for band in pair.bands] != ["real", "imag"]:
        raise ComcscError(f"it is filtered together with {other.name}; drop --bands")
    return Product(path, pairs, files, partial(_plan, grids[0], masks))


def _grid(path: Path, options: InputOptions) -> Variable:
    if not is_netcdf(path):
        raise ComcscError(
            f"{path.name} is not NetCDF; give realfilt.grd, or convert a grid of GMT's native "
            f"format with gmt grdconvert {path.name}=bf"
        )
    try:
        variables = netcdf.variables(path, options)
    except ComcscError as error:
        raise ComcscError(f"{path.name}: {error}") from None
    if len(variables) != 1 or len(variables[0].shape) != 2 or variables[0].dtype.kind != "f":
        raise ComcscError(f"{path.name} is not one grid of floats, as GMTSAR writes it")
    return variables[0]


def _axes(path: Path) -> list[list[float]]:
    """The first and the last coordinate along each axis."""
    with netcdf.opened(path) as dataset:
        axes = [dataset[name] for name in dataset.dimensions if name in dataset.variables]
        return [[float(axis[0]), float(axis[-1])] for axis in axes]


def _plan(grid: Variable, masks: list[Band], product: Product, request: Request) -> Plan:
    (pair,) = product.pairs.values()
    real, imag, phase = output_names(request.destination.name)
    bands = tuple(
        replace(
            b, plane=RawPlane.packed(request.folder / f"{b.name}.raw", b.plane.dtype, pair.shape)
        )
        for b in pair.bands
    )
    target = replace(pair, bands=bands)
    layers = {
        layer.name: stacked_planes(product, request.folder / f"{layer.name}.raw", "f4")
        for layer in request.layers
    }
    layer_files = {
        name: str(Path(phase).with_suffix(f".{name}{Path(phase).suffix}")) for name in LAYERS
    }

    def masked_phase(window: Window) -> Array:
        pixels = upside_down(ChunkedPlane(target.pixels, target.dtype, target.shape, 1)).read(
            window
        )
        valid = is_valid(pixels)
        for mask in masks:
            valid &= np.nan_to_num(mask.plane.read(window)) != 0
        return np.where(valid, np.angle(pixels), np.nan)

    def finish() -> None:
        for name, source, band in zip((real, imag), product.files, bands, strict=False):
            _write(source, _grid(source, product.options), band, request.staged(name))
        plane = ChunkedPlane(masked_phase, grid.dtype, pair.shape, 1)
        _write(product.path, grid, Band("phase", plane, "radians"), request.staged(phase), True)
        for layer in request.layers:
            band = Band(layer.name, upside_down(layers[layer.name][0]), layer.unit)
            _write(product.path, grid, band, request.staged(layer_files[layer.name]), True)

    names = [real, imag, phase, *(layer_files[name] for name in layers)]
    names.sort(key=lambda name: name != request.destination.name)
    size = len(names) * raw(bands[0]).end
    return Plan(names, [target], layers, finish, size, stale=list(layer_files.values()))


def _write(source: Path, grid: Variable, band: Band, target: Path, is_new: bool = False) -> None:
    """A copy of `source` with other pixels. A new band is not scaled, and its no-data is NaN."""
    shutil.copyfile(source, target)
    with netcdf.opened(target, "r+") as output:
        stored = output[grid.name]
        if is_new:
            for key in {"scale_factor", "add_offset", "missing_value"} & set(stored.ncattrs()):
                stored.delncattr(key)
            stored.setncatts({"long_name": band.name, "units": band.unit})
            output.title = band.name
        grid.store({grid.name: cast("RawPlane", band.plane)}, stored)
        values = extent(band)
        # GMT scales its colours by this attribute.
        stored.actual_range = [values.low, values.high] if values.count else [math.nan] * 2
