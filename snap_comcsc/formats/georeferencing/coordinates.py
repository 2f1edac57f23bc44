"""The georeferencing that the CF conventions give an array of NetCDF, Zarr or HDF5."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ..gdal import opened
from ..paths import for_netcdf
from . import WGS84, ControlPoint, Georeferencing, spread

_UNEVEN = 0.01  # of a pixel
_NAMES = {"north": ("lat", "latitude"), "east": ("lon", "longitude")}


@dataclass(frozen=True)
class Member:
    """Another array of the file. `values` has a `shape`, and is read when it is indexed."""

    values: Any
    attributes: Mapping[str, Any]


def of_array(
    shape: tuple[int, int],
    dimensions: tuple[str, str],
    attributes: Mapping[str, Any],
    member: Callable[[str], Member | None],
    flipped: bool = False,
) -> Georeferencing:
    """`dimensions` name the rows and the columns. `flipped` rows are read from last to first."""
    mapping = member(str(attributes.get("grid_mapping", "")).partition(":")[0])
    mapping = mapping or member("spatial_ref") or member("crs")
    described = {**(mapping.attributes if mapping else {}), **_zarr_crs(attributes)}
    crs = _crs(described)
    rows, columns = (member(name) for name in dimensions)
    if rows and columns and (*rows.values.shape, *columns.values.shape) == shape:
        y, x = _centres(rows)[:: -1 if flipped else 1], _centres(columns)
        if not crs and _is_degrees("north", dimensions[0], rows):
            crs = WGS84
        if crs or not _geolocation(shape, attributes, member, flipped):
            return _of_axes(crs, y, x, described)
    if transform := _geotransform(described):
        return Georeferencing(crs, transform)
    return _geolocation(shape, attributes, member, flipped)


def _is_degrees(direction: str, name: str, axis: Member) -> bool:
    """Whether this is a latitude or a longitude, by its units or its name."""
    unit = str(axis.attributes.get("units", "")).lower()
    by_unit = unit.startswith("degree") and unit.endswith((direction, f"_{direction[0]}"))
    return by_unit or name.lower().rpartition("/")[2] in _NAMES[direction]


def _centres(axis: Member) -> Array:
    values = np.asarray(axis.values[...])
    if values.dtype.kind not in "iuf":
        return np.full(values.shape, np.nan)
    if "scale_factor" in axis.attributes or "add_offset" in axis.attributes:
        scale, offset = axis.attributes.get("scale_factor", 1), axis.attributes.get("add_offset", 0)
        return np.asarray(values * np.float64(scale) + np.float64(offset))
    return values if values.dtype.kind == "f" else values.astype(np.float64)


def _of_axes(crs: str, y: Array, x: Array, mapping: Mapping[str, Any]) -> Georeferencing:
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        return Georeferencing()
    if (dy := _step(y)) and (dx := _step(x)):
        return Georeferencing.of_centres(crs, float(x[0]), float(y[0]), dx, dy)
    if min(y.size, x.size) == 1 and (transform := _geotransform(mapping)):
        return Georeferencing(crs, transform)
    points = tuple(
        ControlPoint(row + 0.5, column + 0.5, float(x[column]), float(y[row]))
        for row in spread(y.size)
        for column in spread(x.size)
    )
    return Georeferencing(crs, points=points if crs else ())


def _step(centres: Array) -> float:
    """The distance from one centre to the next; 0 if it varies by more than its rounding."""
    if centres.size < 2:
        return 0.0
    even, step = np.linspace(float(centres[0]), float(centres[-1]), centres.size, retstep=True)
    allowed = _UNEVEN * abs(step) + 2 * np.spacing(np.abs(centres).max())
    return float(step) if np.abs(centres - even).max() <= allowed else 0.0


def _geolocation(
    shape: tuple[int, int],
    attributes: Mapping[str, Any],
    member: Callable[[str], Member | None],
    flipped: bool,
) -> Georeferencing:
    """Control points from arrays that give each pixel's latitude and longitude."""
    names = [*str(attributes.get("coordinates", "")).split(), *_NAMES["north"], *_NAMES["east"]]
    arrays = [(n, found) for n in names if (found := member(n)) and found.values.shape == shape]
    latitudes = [found for name, found in arrays if _is_degrees("north", name, found)]
    longitudes = [found for name, found in arrays if _is_degrees("east", name, found)]
    if not (latitudes and longitudes):
        return Georeferencing()
    points = []
    for row in spread(shape[0]):
        stored = shape[0] - 1 - row if flipped else row
        x, y = (
            _centres(Member(m[0].values[stored], m[0].attributes)) for m in (longitudes, latitudes)
        )
        points += [
            ControlPoint(row + 0.5, column + 0.5, float(x[column]), float(y[column]))
            for column in spread(shape[1])
            if abs(y[column]) <= 90 and abs(x[column]) <= 360
        ]
    return Georeferencing(WGS84, points=tuple(points))


def _geotransform(mapping: Mapping[str, Any]) -> tuple[float, ...]:
    try:
        return tuple(map(float, str(mapping.get("GeoTransform", "")).split()))
    except ValueError:
        raise ComcscError("its GeoTransform is not six numbers; correct it") from None


def _zarr_crs(attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """GDAL's own attribute in a Zarr store."""
    found = attributes.get("_CRS")
    return found if isinstance(found, dict) else {}


def _crs(mapping: Mapping[str, Any]) -> str:
    for key in ("crs_wkt", "spatial_ref", "wkt"):
        if isinstance(mapping.get(key), str) and mapping[key].strip():
            return str(mapping[key])
    code = str(mapping.get("epsg_code", "")).upper().removeprefix("EPSG:")
    if code.isdecimal():
        return f"EPSG:{code}"
    return _crs_of_parameters(mapping) if "grid_mapping_name" in mapping else ""


def _crs_of_parameters(mapping: Mapping[str, Any]) -> str:
    """GDAL knows CF's projections, so it reads the parameters in a file of their own."""
    plain = {
        k: v for k, v in mapping.items() if k[:1] != "_" and np.asarray(v).dtype.kind in "iufU"
    }
    with TemporaryDirectory() as folder:
        stub = for_netcdf(Path(folder)) / "stub.nc"
        with require("netCDF4", "formats").Dataset(stub, "w", format="NETCDF4") as file:
            file.createVariable("crs", "i4").setncatts(plain)
            for axis in "yx":
                file.createDimension(axis, 2)
                file.createVariable(axis, "f8", (axis,))[:] = [0, 1]
                file[axis].standard_name = f"projection_{axis}_coordinate"
            file.createVariable("z", "f4", ("y", "x")).grid_mapping = "crs"
        with opened(stub, "netCDF") as dataset:
            return str(dataset.crs.to_wkt()) if dataset.crs else ""
