"""NetCDF, GMTSAR's grids among them. The output is a copy with the filtered variables replaced."""

from __future__ import annotations

import errno
import logging
import math
import shutil
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ...filtering.layers import Layer
from .. import signature
from ..content.axes import image_axes
from ..content.sampling import extent
from ..content.selection import are_unnamed, select_pairs
from ..hdf5.file import check_whole_file
from ..options import InputOptions
from ..paths import for_netcdf
from ..planes import RawPlane
from ..product import Plan, Product, Request, packed_plan
from .stacks import Variable, image_bands, layer_attributes, layer_variables

_FULL_BYTES = 16 << 20
_PATH_ENCODING = "mbcs" if sys.platform == "win32" else sys.getfilesystemencoding()


def read(path: Path, options: InputOptions) -> Product:
    found = variables(path, options)
    if any(variable.dtype.kind == "c" for variable in found):
        _warn_of_guessed_parts(path)
    bands = image_bands(found)
    pairs = select_pairs(bands, options, unnamed=are_unnamed(bands))
    return Product(path, pairs, [path], partial(_plan, found))


def variables(path: Path, options: InputOptions) -> list[Variable]:
    """Every array of numbers with two or more dimensions, once the file is known to be whole."""
    if signature(path).startswith(b"CDF"):
        _check_classic_header(path)
    elif signature(path).endswith(b"HDF") and find_spec("h5py"):
        check_whole_file(path)
    with opened(path) as dataset:
        size, least = path.stat().st_size, _classic_size(dataset)
        if size < least:
            raise ComcscError(
                f"it holds {size} bytes, but its header needs {least}; it is truncated"
            )
        return list(_images(path, dataset, "GDAL" in dataset.ncattrs(), options))


def _warn_of_guessed_parts(path: Path) -> None:
    """The library takes a last dimension of 2 for complex if its name only begins like one."""
    with opened(path) as dataset:
        names = [name for name, dimension in dataset.dimensions.items() if len(dimension) == 2]
    for name in names:
        if any(known != name and known.startswith(name) for known in ("complex", "ri")):
            logging.getLogger("snap_comcsc").warning(
                "%s: a last dimension %r is read as the real and the imaginary part; if it counts "
                "two images, rename it",
                *(path, name),
            )


def _check_classic_header(path: Path) -> None:
    """A damaged one can crash the C library, and a whole batch with it, so try it elsewhere."""
    probe = "import sys, netCDF4; netCDF4.Dataset(sys.argv[1], encoding=sys.argv[2])"
    # Not in the data's folder, from which Python would import modules.
    words = [sys.executable, "-c", probe, str(for_netcdf(path)), _PATH_ENCODING]
    trial = subprocess.run(words, capture_output=True, cwd=sys.prefix)
    if trial.returncode not in (0, 1):  # an ordinary error comes again, and is reported then
        raise ComcscError("its NetCDF header is damaged; copy or make the file again")


@contextmanager
def opened(path: Path, mode: str = "r", **options: Any) -> Iterator[Any]:
    library = require("netCDF4", "formats")
    if mode == "w":
        path.touch()  # only what exists has a short name
    name = for_netcdf(path)  # an absolute path is never taken for the address of a server
    if sys.platform == "win32" and str(name).encode("mbcs", "replace").decode("mbcs") != str(name):
        raise ComcscError(
            f"the NetCDF library cannot open {path} on this disk; use a path of plain letters"
        )
    options |= {"auto_complex": True, "encoding": _PATH_ENCODING}
    try:
        with library.Dataset(name, mode, **options) as dataset:
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        if mode != "r":
            raise _write_error(path, cause) from error
        raise ComcscError(f"it is not NetCDF, or is truncated or damaged ({cause})") from None


def _write_error(path: Path, cause: object) -> OSError:
    """HDF5 reports a full disk like any other failure, so the disk is asked."""
    if shutil.disk_usage(path.parent).free < _FULL_BYTES:
        return OSError(errno.ENOSPC, "No space left on device")
    return OSError(
        f"the NetCDF library could not write it ({cause}); check any quota, or rewrite the input "
        "with nccopy"
    )


def _images(path: Path, group: Any, by_gdal: bool, options: InputOptions) -> Iterator[Variable]:
    for stored in group.variables.values():
        if len(stored.shape) < 2 or not math.prod(stored.shape):
            continue
        dtype = np.asarray(stored[(slice(0, 1),) * len(stored.shape)]).dtype
        if dtype.kind not in "iufc":
            continue
        name = f"{group.path}/{stored.name}".lstrip("/")
        count, chunking = len(stored.shape), stored.chunking()
        chunks = tuple(chunking[:count]) if isinstance(chunking, list) else (1,) * count
        names = [_axis_name(group, dimension, options) for dimension in stored.dimensions[:count]]
        axes = image_axes(stored.shape, names, options.axes)
        # GDAL turns an image over as it writes it; turn it back, to get the same pixels.
        rows = group.variables.get(stored.dimensions[axes[0]])
        flipped = by_gdal and (rows is None or bool(rows[0] < rows[-1]))
        attributes = _with_default_fill(_attributes(stored), dtype)
        if dtype.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true":
            dtype, attributes = _unsigned(dtype, attributes)
        load, mask = partial(_load, path, name, dtype), partial(_load_mask, path, name)
        yield Variable(
            name,
            stored.shape,
            dtype,
            chunks,
            attributes,
            load,
            flipped,
            axes,
            mask,
            stored.dimensions[:count],
        )
    for child in group.groups.values():
        yield from _images(path, child, by_gdal, options)


def _axis_name(group: Any, dimension: str, options: InputOptions) -> str:
    """The CF attribute `axis` (X, Y or T) says more than a dimension's name."""
    if options.axes:
        return dimension
    return str(getattr(group.variables.get(dimension), "axis", dimension))


def _with_default_fill(attributes: dict[str, Any], dtype: np.dtype[Any]) -> dict[str, Any]:
    """Without `_FillValue`, the library's default marks no-data, except in bytes."""
    default = require("netCDF4", "formats").default_fillvals.get(dtype.str[1:])
    if default is None or dtype.itemsize == 1 or dtype.kind == "c":
        return attributes
    return {"_FillValue": default} | attributes


def _unsigned(dtype: np.dtype[Any], attributes: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Classic NetCDF has no unsigned types, and stores them as signed ones."""
    unsigned = np.dtype(f"u{dtype.itemsize}")
    keys = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"} & {*attributes}
    return unsigned, attributes | {k: np.asarray(attributes[k]).astype(unsigned) for k in keys}


def _load(path: Path, name: str, dtype: np.dtype[Any], index: tuple[Any, ...]) -> Array:
    with opened(path) as dataset:
        return np.asarray(dataset[name][index]).astype(dtype, copy=False)


def _load_mask(path: Path, name: str, index: tuple[Any, ...]) -> Array:
    with opened(path) as dataset, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about attributes of another type, which it ignores
        dataset[name].set_auto_maskandscale(True)
        return np.ma.getmaskarray(dataset[name][index])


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
    with opened(target, "r+") as output:
        for variable in variables:
            if variable.among(filtered):
                stored = output[variable.name]
                variable.store(filtered, stored)
                if "actual_range" in variable.attributes and variable.dtype.kind != "c":
                    _update_range(variable, filtered, stored)


def _update_range(variable: Variable, filtered: Mapping[str, RawPlane], stored: Any) -> None:
    """GMT scales its colours by this attribute."""
    bands = [replace(band, plane=filtered.get(band.name, band.plane)) for band in variable.bands()]
    extents = list(map(extent, bands))
    low, high = min(values.low for values in extents), max(values.high for values in extents)
    if low <= high:
        stored.actual_range = np.array([low, high])


def _write_layer(
    path: Path,
    variables: list[Variable],
    layer: Layer,
    planes: Mapping[str, RawPlane],
    target: Path,
) -> None:
    with opened(path) as source, opened(target, "w", format=source.data_model) as output:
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
