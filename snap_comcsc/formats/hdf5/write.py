"""The filtered copy of an HDF5 file, and the file of each layer."""

from __future__ import annotations

import posixpath
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...filtering.layers import Layer
from ..containers.stacks import Variable, layer_attributes
from ..planes import RawPlane
from .file import datasets, is_inside, opened, scale_of

# NISAR's statistics, CF's and MintPy's. They describe the unfiltered pixels.
_STATISTICS = re.compile(r"(min|max|mean)_(\w+_)?value|sample_st\w+|actual_range|(Min|Max)Value")
_MINTPY_LISTS = ("date", "bperp", "dropIfgram")
# These refer to objects of the input, or say that a dataset is a dimension scale.
_REFERENCES = (
    "DIMENSION_LIST",
    "REFERENCE_LIST",
    "CLASS",
    "NAME",
    "_Netcdf4Dimid",
    "_NCProperties",
)
_CHUNK_SIDE = 512


@dataclass(frozen=True)
class _Compound:
    """A dataset of two floats, which takes complex pixels."""

    dataset: Any

    def __setitem__(self, index: tuple[Any, ...], pixels: Array) -> None:
        samples = np.empty(pixels.shape, self.dataset.dtype)
        for field, part in zip(self.dataset.dtype.names, (pixels.real, pixels.imag), strict=True):
            largest = np.finfo(samples[field].dtype).max
            samples[field] = np.where(np.isinf(part), part, np.clip(part, -largest, largest))
        self.dataset[index] = samples


def filtered_copy(
    path: Path, variables: Sequence[Variable], planes: Mapping[str, RawPlane], target: Path
) -> None:
    shutil.copyfile(path, target)
    with opened(target, "r+") as output:
        for variable in (variable for variable in variables if variable.among(planes)):
            dataset = output[variable.name]
            variable.store(planes, _Compound(dataset) if dataset.dtype.names else dataset)
            for key in list(dataset.attrs):
                if _STATISTICS.fullmatch(str(key)):
                    del dataset.attrs[key]


def layer(
    path: Path,
    variables: Sequence[Variable],
    layer: Layer,
    planes: Mapping[str, RawPlane],
    target: Path,
) -> None:
    """Each layer lies in the group of its interferogram, with that one's coordinates."""
    filtered = [variable for variable in variables if variable.among(planes)]
    groups = [posixpath.dirname(variable.name) for variable in filtered]
    with opened(path) as source, opened(target, "w") as output:
        found = datasets(source)
        _copy_attributes(source, output)
        if "FILE_TYPE" in source.attrs:
            # MintPy cannot open a file that calls itself a stack and has no unwrapped phase.
            output.attrs.update(FILE_TYPE=layer.name, UNIT=layer.unit or "1")
            for name in _MINTPY_LISTS:
                _copied(neighbour(found, "", name), output)
        for variable, group in zip(filtered, groups, strict=True):
            suffix = f"_{posixpath.basename(variable.name)}" * (groups.count(group) > 1)
            chunks = [1] * len(variable.shape)
            for axis in variable.axes:
                chunks[axis] = min(variable.shape[axis], _CHUNK_SIDE)
            name = posixpath.join(group, layer.name + suffix)
            dataset = output.create_dataset(
                name, variable.shape, "f4", chunks=tuple(chunks), fillvalue=np.nan
            )
            dataset.attrs.update({**layer_attributes(layer), "_FillValue": np.float32("nan")})
            _place(found, variable, dataset)
            variable.store(planes, dataset)


def neighbour(found: Mapping[str, Any], name: str, other: str) -> Any:
    """The dataset that `name` means by `other`: in its own group, or else in one above."""
    parts = name.split("/")[:-1]
    for depth in range(len(parts), -1, -1):
        path = posixpath.normpath(posixpath.join("/", *parts[:depth], other)).lstrip("/")
        if path in found and is_inside(found[path]):
            return found[path]
    return None


def _place(found: Mapping[str, Any], variable: Variable, dataset: Any) -> None:
    for axis in range(len(variable.shape)):
        if (scale := _copied(scale_of(found[variable.name], axis), dataset.file)) is not None:
            scale.make_scale(posixpath.basename(scale.name))
            dataset.dims[axis].attach_scale(scale)
    mapping = str(variable.attributes.get("grid_mapping", ""))
    if _copied(neighbour(found, variable.name, mapping), dataset.file) is not None:
        dataset.attrs["grid_mapping"] = np.bytes_(mapping.encode())


def _copied(dataset: Any, output: Any) -> Any:
    if dataset is None:
        return None
    if dataset.name not in output:
        group = output.require_group(posixpath.dirname(dataset.name))
        dataset.file.copy(dataset, group, without_attrs=True)
        _copy_attributes(dataset, output[dataset.name])
    return output[dataset.name]


def _copy_attributes(source: Any, target: Any) -> None:
    for key in source.attrs:
        if key not in _REFERENCES:
            with suppress(OSError, TypeError):  # h5py cannot read every type
                target.attrs.create(key, source.attrs[key], dtype=source.attrs.get_id(key).dtype)
