"""An array of (time, row, column) in any order: its times, and its temporal coherence."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from .. import format_of
from ..containers import netcdf, zarr_store
from ..containers.stacks import Variable
from ..content.dates import dates_in
from ..content.words import words_of
from ..georeferencing.coordinates import Member
from ..hdf5 import file as hdf5
from ..hdf5.write import neighbour
from ..planes import RawPlane
from ..product import Product
from .names import dates_by_name
from .stack import Time

_TIME_NAMES = ("time", "date", "dates")
_TIME_WORDS = {"t", "time", "date", "dates", "day", "days", "year", "years", "epoch"}
_MAP_ATTRIBUTES = ("grid_mapping", "_CRS")

# The names of an array's other dimensions and of its other coordinates, and a way to read those.
Members = tuple[list[str], list[str], Callable[[str], Member | None]]


def times_of(
    product: Product, name: str, axis: int, count: int, interferograms: bool
) -> Sequence[Time] | None:
    """The times of an array's images, of which there are `count` or more.

    `axis` counts the axes that are not its rows and columns. Dates are times by the CF
    conventions, or texts or numbers such as 20200103. Without any, plain numbers will do.
    """
    opener = _OPENERS.get(format_of(product.path).name)
    if opener is None:
        return None
    dated, numbers = [], []
    with contextmanager(opener)(product, name) as (dimensions, auxiliaries, member):
        own = [*dimensions[axis : axis + 1], *_TIME_NAMES]
        for other in dict.fromkeys([*own, *auxiliaries]):
            coordinate = member(other)
            if not coordinate or not _is_list(coordinate.values, count):
                continue
            values = np.asarray(coordinate.values[:])
            if values.dtype.kind in "iuf" and "since" in str(coordinate.attributes.get("units")):
                values = _cf_times(other, values, coordinate.attributes)
            texts = [" ".join(map(str, map(hdf5.plain, np.ravel(value)))) for value in values]
            if values.dtype.kind in "iuf" and other not in own:
                continue  # such as the baselines
            if any(map(dates_in, texts)):
                dated.append(_all_dates(other, texts))
            elif values.dtype.kind in "iuf" and _TIME_WORDS & set(words_of(other)):
                numbers += [values.tolist()] if np.isfinite(values).all() else []
    if dated:
        return dates_by_name(list(map(" ".join, zip(*dated, strict=False))), interferograms)
    return next(iter(numbers), None)


def _is_list(values: Any, count: int) -> bool:
    """MintPy lists the two dates of each interferogram as texts side by side."""
    is_flat = len(values.shape) == 1 or (
        values.shape[1:] == (2,) and np.dtype(values.dtype).kind == "S"
    )
    return bool(is_flat and values.shape[0] >= count)


def _all_dates(name: str, texts: list[str]) -> list[str]:
    for number, text in enumerate(texts, 1):
        if not dates_in(text):
            raise ComcscError(
                f"{name} gives {text!r:.40} for image {number}, which is no date; correct it, or "
                "give --keep-order if the images are in order of time"
            )
    return texts


def _cf_times(name: str, values: Array, attributes: Mapping[str, Any]) -> Array:
    import xarray as xr

    keys = {key: attributes[key] for key in ("units", "calendar") if key in attributes}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.asarray(xr.decode_cf(xr.Dataset({"times": ("t", values, keys)}))["times"])
    except (ValueError, OverflowError):
        raise ComcscError(
            f"{name} cannot be read as {keys['units']!r}; correct it, or give --keep-order if "
            "the images are in order of time"
        ) from None


def _netcdf_members(product: Product, name: str) -> Iterator[Members]:
    names = _coordinate_names(_variable(product, name))
    with netcdf.opened(product.path) as dataset:

        def member(other: str) -> Member | None:
            group = dataset[name].group()
            while group is not None and other not in group.variables:
                group = group.parent
            if group is None:
                return None
            values = group[other]
            if values.dtype == "S1" and values.ndim == 2:  # classic NetCDF has no strings
                values.set_auto_chartostring(False)
                return Member(np.array([row.tobytes() for row in values[:]]), {})
            return Member(values, vars(values))

        yield *names, member


def _zarr_members(product: Product, name: str) -> Iterator[Members]:
    def member(other: str) -> Member | None:
        folder = (product.path / name).parent / other
        if not {folder / ".zarray", folder / "zarr.json"} & set(product.files):
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about types that format 3 has not settled
                array = require("zarr", "formats").open_array(str(folder.absolute()), mode="r")
                return Member(array[:], dict(array.attrs)) if array.ndim == 1 else None
        except Exception as error:  # each codec has errors of its own
            raise ComcscError(f"its {other} is damaged ({error!r:.120})") from None

    yield *_coordinate_names(_variable(product, name)), member


def _hdf5_members(product: Product, name: str) -> Iterator[Members]:
    with hdf5.opened(product.path) as file:
        found = hdf5.datasets(file)

        def member(other: str) -> Member | None:
            dataset = neighbour(found, name, other)
            return None if dataset is None else Member(dataset, hdf5.attributes_of(dataset))

        yield [], [], member


_OPENERS: dict[str, Callable[[Product, str], Iterator[Members]]] = {
    "NetCDF": _netcdf_members,
    "Zarr": _zarr_members,
    "HDF5": _hdf5_members,
}


def _variable(product: Product, name: str) -> Variable:
    module = netcdf if format_of(product.path).name == "NetCDF" else zarr_store
    variables: Iterable[Variable] = module.variables(product.path, product.options)
    return next(variable for variable in variables if variable.name == name)


def _coordinate_names(variable: Variable) -> tuple[list[str], list[str]]:
    others = [name for axis, name in enumerate(variable.dimensions) if axis not in variable.axes]
    return others, str(variable.attributes.get("coordinates", "")).split()


def holds_more_arrays(path: Path) -> bool:
    """Whether an array can be added: a Zarr store may be a single array."""
    kind = format_of(path).name
    return kind == "NetCDF" or (kind == "Zarr" and _is_zarr_group(path))


def _is_zarr_group(path: Path) -> bool:
    return (path / ".zgroup").exists() or any(path.glob("*/zarr.json"))


def add_image(
    product: Product,
    beside: str,
    target: Path,
    name: str,
    attributes: Mapping[str, str],
    plane: RawPlane,
) -> None:
    """Add `plane` to `target`, a copy of the product, on the grid of the array `beside`."""
    cube = _variable(product, beside)
    axes = sorted(cube.axes)
    image = replace(
        cube,
        name=name,
        shape=tuple(cube.shape[axis] for axis in axes),
        chunks=tuple(min(cube.shape[axis], 512) for axis in axes),
        axes=(axes.index(cube.axes[0]), axes.index(cube.axes[1])),
        dimensions=tuple(cube.dimensions[axis] for axis in axes if cube.dimensions),
        attributes={k: v for k, v in cube.attributes.items() if k in _MAP_ATTRIBUTES}
        | dict(attributes),
    )
    if format_of(product.path).name == "NetCDF":
        _add_to_netcdf(target, beside, image, plane)
    else:
        _add_to_zarr(target, beside, image, plane)


def _add_to_netcdf(target: Path, beside: str, image: Variable, plane: RawPlane) -> None:
    with netcdf.opened(target, "r+") as output:
        group = output[beside].group()
        if image.name not in group.variables:
            group.createVariable(image.name, "f4", image.dimensions, fill_value=np.nan)
        array = group[image.name]
        if (array.dimensions, array.dtype) != (image.dimensions, np.float32):
            raise ComcscError(f"it has a {image.name} of another shape or type; rename that")
        array.setncatts(image.attributes)
        image.store({image.name: plane}, array)


def _add_to_zarr(target: Path, beside: str, image: Variable, plane: RawPlane) -> None:
    zarr, attributes = require("zarr", "formats"), dict(image.attributes)
    version = 3 if (target / "zarr.json").exists() else 2
    options: dict[str, Any] = {} if zarr.__version__.startswith("2.") else {"zarr_format": version}
    if image.dimensions and version == 3:
        options["dimension_names"] = image.dimensions
    elif image.dimensions:
        attributes["_ARRAY_DIMENSIONS"] = list(image.dimensions)
    folder = (target / beside).parent / image.name
    array = zarr.create(
        image.shape,
        chunks=image.chunks,
        dtype="f4",
        fill_value=math.nan,
        store=str(folder.absolute()),
        overwrite=True,
        **options,
    )
    array.attrs.update(attributes)
    image.store({image.name: plane}, array)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # format 3 calls this an extension; xarray expects it
        zarr.consolidate_metadata(str(target.absolute()))
