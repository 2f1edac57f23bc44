"""Zarr stores of format 2 or 3. The output is a copy with the filtered arrays replaced."""

from __future__ import annotations

import base64
import json
import math
import shutil
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ...filtering.layers import Layer
from ..content.axes import image_axes
from ..content.selection import select_pairs
from ..headers.text import read_text
from ..limits import MAX_XML_BYTES, check_chunks
from ..options import InputOptions
from ..paths import files_under
from ..planes import RawPlane
from ..product import Plan, Product, Request, packed_plan
from .stacks import Variable, image_bands, layer_attributes, layer_variables


def read(path: Path, options: InputOptions) -> Product:
    files = files_under(path, path)
    found, coordinates = _arrays(path, files, options)
    pairs = select_pairs(image_bands(found), options)
    return Product(path, pairs, files, partial(_plan, found, coordinates))


def variables(path: Path, options: InputOptions) -> list[Variable]:
    """Every array of numbers with two or more dimensions."""
    return _arrays(path, files_under(path, path), options)[0]


def _arrays(
    path: Path, files: list[Path], options: InputOptions
) -> tuple[list[Variable], list[str]]:
    """The arrays that may hold images, and the names of those that may hold coordinates."""
    zarr = require("zarr", "formats")
    if zarr.__version__.startswith("2.") and (path / "zarr.json").is_file():
        raise ComcscError(
            f"it is of Zarr format 3, which zarr {zarr.__version__} cannot read; "
            "run pip install 'zarr>=3', which needs Python 3.11 or later"
        )
    variables, coordinates = [], []
    with _reading():
        for header in (file for file in files if file.name in (".zarray", "zarr.json")):
            metadata = json.loads(read_text(header, MAX_XML_BYTES))
            if metadata.get("node_type") == "group":
                continue
            if "pickle" in str({**metadata, "attributes": None}).lower():
                raise ComcscError("it uses the pickle codec, which can run code; save it without")
            array = zarr.open_array(str(header.parent.absolute()), mode="r")
            name = header.parent.relative_to(path).as_posix()
            if array.ndim < 2:
                coordinates.append(name)
            elif array.dtype.kind in "iufc" and math.prod(array.shape):
                variables.append(_variable(name, array, options))
    return variables, coordinates


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (ComcscError, MemoryError):
        raise
    except Exception as error:  # each codec has errors of its own
        raise ComcscError(f"the Zarr store is damaged or truncated ({error!r:.120})") from None


def _variable(name: str, array: Any, options: InputOptions) -> Variable:
    attributes = dict(array.attrs)
    # xarray keeps no-data in the fill value in format 2, and as a base64 double in format 3.
    # Elsewhere a fill value of 0 is only the library's default.
    if array.fill_value is not None and ("_ARRAY_DIMENSIONS" in attributes or array.fill_value):
        attributes.setdefault("_FillValue", array.fill_value)
    fill = attributes.get("_FillValue")
    fill = fill[0] if isinstance(fill, list) else fill
    if isinstance(fill, str):
        is_coded = fill.endswith("=")
        attributes["_FillValue"] = (
            struct.unpack("<d", base64.b64decode(fill))[0] if is_coded else float(fill)
        )
    chunks = getattr(array, "shards", None) or array.chunks
    name = "array" if name == "." else name
    check_chunks(name, array.chunks, array.dtype.itemsize, "xarray's chunk()")
    dimensions = attributes.get("_ARRAY_DIMENSIONS") or getattr(
        getattr(array, "metadata", None), "dimension_names", None
    )
    names = tuple(map(str, dimensions)) if dimensions and len(dimensions) == array.ndim else ()
    axes = image_axes(array.shape, names, options.axes)
    load = partial(_load, array)
    return Variable(
        name, array.shape, array.dtype, chunks, attributes, load, axes=axes, dimensions=names
    )


def _load(array: Any, index: tuple[Any, ...]) -> Array:
    with _reading():
        return np.asarray(array[index])


def _plan(
    variables: list[Variable], coordinates: list[str], product: Product, request: Request
) -> Plan:
    write = partial(_write, product.path, variables)
    write_layer = partial(_write_layer, product.path, variables, coordinates)
    return packed_plan(product, request, write, write_layer)


def _array(store: Path, variable: Variable, mode: str) -> Any:
    folder = store / variable.name if (store / variable.name).is_dir() else store
    return require("zarr", "formats").open_array(str(folder.absolute()), mode=mode)


def _copy(source: Path, target: Path) -> None:
    """Copy the contents only, so that a read-only input gives a writable output."""
    for file in files_under(source, source):
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def _write(
    path: Path, variables: list[Variable], filtered: Mapping[str, RawPlane], target: Path
) -> None:
    shutil.rmtree(target, ignore_errors=True)
    _copy(path, target)
    for variable in variables:
        if variable.among(filtered):
            variable.store(filtered, _array(target, variable, "r+"))


def _write_layer(
    path: Path,
    variables: list[Variable],
    coordinates: list[str],
    layer: Layer,
    planes: Mapping[str, RawPlane],
    target: Path,
) -> None:
    zarr = require("zarr", "formats")
    version = 3 if (path / "zarr.json").exists() else 2
    options: dict[str, Any] = {} if zarr.__version__.startswith("2.") else {"zarr_format": version}
    zarr.open_group(str(target.absolute()), mode="w", **options)
    for name in coordinates:
        if "/" not in name:
            _copy(path / name, target / name)
    for name, variable in layer_variables(layer, variables, planes).items():
        source = _array(path, variable, "r")
        if version == 3:
            options["dimension_names"] = source.metadata.dimension_names
        else:  # a program that reads the input may lack zarr's default codec
            options["compressor"] = getattr(source, "metadata", source).compressor
        array = zarr.create(
            variable.shape,
            chunks=variable.chunks,
            dtype="f4",
            fill_value=math.nan,
            store=str((target / name).absolute()),
            **options,
        )
        kept = ("_ARRAY_DIMENSIONS", "_CRS", "grid_mapping")
        array.attrs.update(
            {k: v for k, v in variable.attributes.items() if k in kept} | layer_attributes(layer)
        )
        variable.store(planes, array)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # format 3 calls this an extension; xarray expects it
        zarr.consolidate_metadata(str(target.absolute()))
