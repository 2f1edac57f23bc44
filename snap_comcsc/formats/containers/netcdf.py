"""NetCDF, GMTSAR's grids among them. The output is a copy with the filtered variables replaced."""

from __future__ import annotations

import math
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ...filtering.layers import Layer
from ..content.selection import are_unnamed, select_pairs
from ..content.values import value_range
from ..options import InputOptions
from ..planes import RawPlane
from ..product import Plan, Product, Request, packed_plan
from .stacks import Variable, image_bands, layer_attributes, layer_variables


def read(path: Path, options: InputOptions) -> Product:
    _check_classic_header(path)
    with _opened(path) as dataset:
        size, least = path.stat().st_size, _classic_size(dataset)
        if size < least:
            raise ComcscError(
                f"it holds {size} bytes, but its header needs {least}; it is truncated"
            )
        variables = list(_images(path, dataset, "GDAL" in dataset.ncattrs()))
    bands = image_bands(variables)
    pairs = select_pairs(bands, options, unnamed=are_unnamed(bands))
    return Product(path, pairs, [path], partial(_plan, variables))


def _check_classic_header(path: Path) -> None:
    """A damaged one can crash the C library, and a whole batch with it, so try it elsewhere."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
    probe = "import sys, netCDF4; netCDF4.Dataset(sys.argv[1])"
    # Not in the data's folder, from which Python would import modules.
    words = [sys.executable, "-c", probe, str(path.absolute())]
    trial = subprocess.run(words, capture_output=True, cwd=sys.prefix)
    if trial.returncode not in (0, 1):  # an ordinary error comes again, and is reported then
        raise ComcscError("its NetCDF header is damaged; copy or make the file again")


@contextmanager
def _opened(path: Path, mode: str = "r", **options: Any) -> Iterator[Any]:
    library = require("netCDF4", "formats")
    try:
        # An absolute path is never taken for the address of a server.
        with library.Dataset(path.absolute(), mode, auto_complex=True, **options) as dataset:
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        if mode != "r":
            raise OSError(f"could not write NetCDF ({cause}); the disk may be full") from error
        raise ComcscError(f"it is not NetCDF, or is truncated or damaged ({cause})") from None


def _images(path: Path, group: Any, by_gdal: bool) -> Iterator[Variable]:
    for stored in group.variables.values():
        if len(stored.shape) < 2 or not math.prod(stored.shape):
            continue
        dtype = np.asarray(stored[(slice(0, 1),) * len(stored.shape)]).dtype
        if dtype.kind not in "iufc":
            continue
        name = f"{group.path}/{stored.name}".lstrip("/")
        chunking = stored.chunking()
        chunks = chunking[: len(stored.shape)] if isinstance(chunking, list) else (1, 1)
        # GDAL turns an image over as it writes it; turn it back, to get the same pixels.
        rows = group.variables.get(stored.dimensions[-2])
        flipped = by_gdal and (rows is None or bool(rows[0] < rows[-1]))
        load = partial(_load, path, name)
        yield Variable(name, stored.shape, dtype, tuple(chunks), _attributes(stored), load, flipped)
    for child in group.groups.values():
        yield from _images(path, child, by_gdal)


def _load(path: Path, name: str, index: tuple[Any, ...]) -> Array:
    with _opened(path) as dataset:
        return np.asarray(dataset[name][index])


def _attributes(owner: Any) -> dict[str, Any]:
    return {name: owner.getncattr(name) for name in owner.ncattrs()}


def _classic_size(dataset: Any) -> int:
    """The least size of a classic file, in which the library would read a missing end as zeros."""
    if dataset.disk_format != "NETCDF3":
        return 0

    def counted(value: Any) -> int:
        size = len(value) if isinstance(value, str) else np.asarray(value).nbytes
        return 4 + size + -size % 4

    def attributes(owner: Any) -> int:
        return 8 + sum(counted(k) + 4 + counted(v) for k, v in _attributes(owner).items())

    size = 24 + attributes(dataset) + sum(counted(name) + 4 for name in dataset.dimensions)
    for name, stored in dataset.variables.items():
        size += counted(name) + 16 + 4 * len(stored.shape) + attributes(stored)
        size += math.prod(stored.shape) * stored.dtype.itemsize
    return size


def _plan(variables: list[Variable], product: Product, request: Request) -> Plan:
    write = partial(_write, product.path, variables)
    return packed_plan(product, request, write, partial(_write_layer, product.path, variables))


def _write(
    path: Path, variables: list[Variable], filtered: Mapping[str, RawPlane], target: Path
) -> None:
    shutil.copyfile(path, target)
    with _opened(target, "r+") as output:
        for variable in variables:
            if variable.among(filtered):
                stored = output[variable.name]
                variable.store(filtered, stored)
                if "actual_range" in variable.attributes and variable.dtype.kind != "c":
                    _update_range(variable, filtered, stored)


def _update_range(variable: Variable, filtered: Mapping[str, RawPlane], stored: Any) -> None:
    """GMT scales its colours by this attribute."""
    bands = [replace(band, plane=filtered.get(band.name, band.plane)) for band in variable.bands()]
    lows, highs = zip(*map(value_range, bands), strict=True)
    if min(lows) <= max(highs):
        stored.actual_range = np.array([min(lows), max(highs)])


def _write_layer(
    path: Path,
    variables: list[Variable],
    layer: Layer,
    planes: Mapping[str, RawPlane],
    target: Path,
) -> None:
    with _opened(path) as source, _opened(target, "w", format=source.data_model) as output:
        output.setncatts(_attributes(source))
        for name, variable in layer_variables(layer, variables, planes).items():
            stored = source[variable.name]
            dimensions = stored.dimensions[: len(variable.shape)]
            mapping = str(variable.attributes.get("grid_mapping", ""))
            for dimension, size in zip(dimensions, variable.shape, strict=True):
                if dimension not in output.dimensions:
                    output.createDimension(dimension, size)
            for coordinate in (*dimensions, mapping):
                if coordinate in stored.group().variables and coordinate not in output.variables:
                    _copy_variable(stored.group()[coordinate], output)
            array = output.createVariable(name, "f4", dimensions, fill_value=np.nan)
            array.setncatts(
                layer_attributes(layer) | ({"grid_mapping": mapping} if mapping else {})
            )
            variable.store(planes, array)


def _copy_variable(stored: Any, output: Any) -> None:
    attributes = _attributes(stored)
    fill = attributes.pop("_FillValue", None)
    copy = output.createVariable(stored.name, stored.dtype, stored.dimensions, fill_value=fill)
    copy.set_auto_maskandscale(False)
    copy.setncatts(attributes)
    copy[...] = stored[...]
