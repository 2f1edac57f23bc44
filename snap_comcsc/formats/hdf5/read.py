"""Find the interferograms of an HDF5 file. The output is a copy with those replaced."""

from __future__ import annotations

import logging
import math
import posixpath
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ..containers.stacks import Variable, image_bands
from ..content.axes import image_axes
from ..content.selection import select_pairs
from ..content.words import STACK_INDEX
from ..georeferencing import Georeferencing, coordinates
from ..georeferencing.headers import of_roi_pac
from ..headers.text import Fields
from ..options import InputOptions
from ..pairs import Pair
from ..product import Plan, Product, Request, packed_plan
from . import write
from .file import (
    attributes_of,
    check_readable,
    datasets,
    external_links,
    is_inside,
    opened,
    scale_of,
)
from .makers import unwrapped_name, wrapped_datasets

_COMPLEX_FIELDS = (("r", "i"), ("re", "im"), ("real", "imag"), ("real", "imaginary"))


def read(path: Path, options: InputOptions) -> Product:
    with opened(path) as file:
        found = datasets(file)
        links = external_links(file) + [name for name in found if not is_inside(found[name])]
        images = {name: found[name] for name in found if _sample_type(found[name])}
        options = replace(options, bands=tuple(_in_full(c, images, links) for c in options.bands))
        marked = [] if options.bands else wrapped_datasets(found, attributes_of(file))
        named = marked or [_dataset(word) for choice in options.bands for word in choice.split(",")]
        # The other datasets are left unread if possible: they need not be sound images.
        is_named = named and set(named) <= set(images)
        wanted = dict.fromkeys(named) if is_named else [n for n in images if n not in links]
        if links and not wanted:
            raise ComcscError(f"its {links[0]!r} lies in another file; give that file")
        variables = [_variable(path, name, images[name], options) for name in wanted]
        if is_named and not marked:
            variables += _beside(path, {name: images[name] for name in wanted}, images, options)
        bands = image_bands(variables)
        declared = [Pair(band.name, (band,)) for band in bands] if marked and is_named else []
        pairs = select_pairs(bands, options, declared)
        filtered = {band.name for pair in pairs.values() for band in pair.bands}
        for variable in variables:
            if any(band.name in filtered for band in variable.bands()):
                check_readable(variable.name, images[variable.name])
    if links:
        more = f" and {len(links) - 1} more" if links[1:] else ""
        logging.getLogger("snap_comcsc").warning(
            "%s: links to other files are kept, but not followed: %r%s", path, links[0], more
        )
    return Product(path, pairs, [path], partial(_plan, variables), unwrapped=unwrapped_name(found))


def georeferencing(product: Product, pair: Pair) -> Georeferencing:
    """By MintPy's attributes, or else by the CF conventions, which NISAR follows."""
    name = _dataset(pair.bands[0].name)
    with opened(product.path) as file:
        found = datasets(file)
        texts = ((key, str(value)) for key, value in attributes_of(file).items())
        if place := of_roi_pac(Fields.of("its header", texts)):
            return place
        variable = _variable(product.path, name, found[name], product.options)
        scales = [scale_of(found[name], axis) for axis in variable.axes]
        rows, columns = (scale.name if scale else "" for scale in scales)

        def member(other: str) -> coordinates.Member | None:
            dataset = write.neighbour(found, name, other)
            return None if dataset is None else coordinates.Member(dataset, attributes_of(dataset))

        return coordinates.of_array(pair.shape, (rows, columns), variable.attributes, member)


def _beside(
    path: Path, chosen: Mapping[str, Any], images: Mapping[str, Any], options: InputOptions
) -> list[Variable]:
    """The sound images of a chosen one's group and shape, which may be derived from it."""
    places = {(posixpath.dirname(name), dataset.shape) for name, dataset in chosen.items()}
    found = []
    for name, dataset in images.items():
        if name not in chosen and (posixpath.dirname(name), dataset.shape) in places:
            with suppress(ComcscError):
                check_readable(name, dataset)
                variable = _variable(path, name, dataset, options)
                variable.bands()  # raises on an attribute that makes no sense
                found.append(variable)
    return found


def _dataset(band_name: str) -> str:
    return STACK_INDEX.sub("", band_name)


def _in_full(choice: str, images: Mapping[str, Any], links: list[str]) -> str:
    """`--bands` may give a path with a leading slash, or only its end if that is unique."""
    words = []
    for word in (word.strip().strip("/") for word in choice.split(",")):
        name = _dataset(word)
        if any(f"{name}/".startswith(f"{link}/") for link in links):
            raise ComcscError(f"{name} lies in another file; give that file")
        ends = [full for full in images if full.endswith(f"/{name}")]
        if name not in images and len(ends) > 1:
            raise ComcscError(
                f"--bands {name} could be {ends[0]} or {ends[1]}; give more of the path"
            )
        words.append(ends[0] + word[len(name) :] if name not in images and ends else word)
    return ",".join(words)


def _sample_type(dataset: Any) -> str:
    """The type in which the pixels are read; empty if the dataset is no image."""
    if len(dataset.shape) < 2 or not math.prod(dataset.shape):
        return ""
    with suppress(TypeError, ValueError):  # a type that numpy does not have
        dtype = dataset.dtype
        if dtype.kind in "iufc":
            return str(dtype.newbyteorder("=").name)
        fields = tuple(field.lower() for field in dtype.names or ())
        if fields in _COMPLEX_FIELDS and dtype[0].kind == dtype[1].kind == "f":
            return str(np.result_type(dtype[0], np.complex64).name)
    return ""


def _variable(path: Path, name: str, dataset: Any, options: InputOptions) -> Variable:
    attributes, count = attributes_of(dataset), len(dataset.shape)
    dtype = np.dtype(_sample_type(dataset))
    of_file = attributes_of(dataset.file)
    with suppress(ValueError):  # MintPy gives a number as text, or "none"
        attributes.setdefault("_FillValue", float(str(of_file.get("NO_DATA_VALUE"))))
    if name == str(of_file.get("FILE_TYPE")):  # MintPy gives the file its main dataset's unit
        attributes.setdefault("units", of_file.get("UNIT", ""))
    if dataset.dtype.kind in "iuf" and dataset.fillvalue:  # 0 is only the library's default
        attributes.setdefault("_FillValue", dataset.fillvalue)
    labels = np.atleast_1d(attributes.get("DIMENSION_LABELS", ())).tolist()
    scales = (scale_of(dataset, axis) for axis in range(count))
    names = [scale.name.rpartition("/")[2] if scale else "" for scale in scales]
    if len(labels) == count:
        names = [str(label) or name for label, name in zip(labels, names, strict=True)]
    axes = image_axes(dataset.shape, names, options.axes)
    chunks = dataset.chunks or (1,) * count
    load = partial(_load, path, name, dtype)
    return Variable(name, dataset.shape, dtype, chunks, attributes, load, axes=axes)


def _load(path: Path, name: str, dtype: np.dtype[Any], index: tuple[Any, ...]) -> Array:
    with opened(path) as file:
        check_readable(name, dataset := file[name])
        samples = np.asarray(dataset[index])
    if not samples.dtype.names:
        return samples.astype(dtype, copy=False)
    pixels = np.empty(samples.shape, dtype)
    pixels.real, pixels.imag = (samples[field] for field in samples.dtype.names)
    return pixels


def _plan(variables: list[Variable], product: Product, request: Request) -> Plan:
    write_copy = partial(write.filtered_copy, product.path, variables)
    return packed_plan(product, request, write_copy, partial(write.layer, product.path, variables))
