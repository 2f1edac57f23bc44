"""Take numpy, masked, Dask and xarray arrays apart into plain images, and put results back."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import ComcscError
from .layers import Layer

_ROWS = ("y", "lat", "latitude", "northing", "row", "rows", "line", "lines", "azimuth")
_COLUMNS = ("x", "lon", "longitude", "easting", "col", "cols", "column", "columns", "range")
_IMAGE_DIMENSIONS = (*_ROWS, *_COLUMNS, "sample", "samples")


@dataclass(frozen=True, eq=False)
class Images:
    """`values` is numpy or Dask, has rows and columns last, and is 0 where `given` is masked."""

    given: Any
    values: Any
    axes: tuple[int, int]  # of the rows and the columns in `given`

    def as_result(self, filtered: Any) -> Any:
        """Filtered `values` in the form of `given`, with its mask, labels and attributes."""
        filtered = np.moveaxis(filtered, (-2, -1), self.axes)
        data = _data(self.given)
        if is_lazy(data) and np.ma.isMaskedArray(data._meta):
            filtered = filtered.rechunk(data.chunks).map_blocks(_masked_as, data, meta=data._meta)
        elif np.ma.isMaskedArray(data):
            filtered = _masked_as(filtered, data)
        if _is_xarray(self.given, "DataArray"):
            return self.given.copy(deep=False, data=filtered)
        return filtered

    def as_layer(self, values: Any, layer: Layer) -> Any:
        """A layer on the grid of `given`. It has no name, unit or encoding of the input's."""
        values = np.moveaxis(values, (-2, -1), self.axes)
        if not _is_xarray(self.given, "DataArray"):
            return values
        attributes = {"long_name": layer.description, "units": layer.unit or "1"}
        array = type(self.given)(values, self.given.coords, self.given.dims, layer.name, attributes)
        for ours, theirs in (
            (array.attrs, self.given.attrs),
            (array.encoding, self.given.encoding),
        ):
            if "grid_mapping" in theirs:
                ours["grid_mapping"] = theirs["grid_mapping"]
        return array


def take_images(given: Any, role: str, axes: tuple[int, int] | None = None) -> Images:
    """Check an argument, which the messages call `role`."""
    if _is_xarray(given, "Dataset"):
        raise ComcscError(f"{role} is a Dataset; give one of its complex variables, as ds[name]")
    values = _data(given)
    if not is_lazy(values):
        values = _filled(values)
    if values.dtype.kind != "c" or values.dtype.itemsize > 16:
        raise ComcscError(
            f"{role} must be complex64 or complex128, not {values.dtype}; "
            "for a wrapped phase give np.exp(1j * phase)"
        )
    if values.ndim < 2:
        raise ComcscError(f"{role} must have rows and columns, not the shape {values.shape}")
    if is_lazy(values):  # a chunk may be masked although the array does not say so
        values = values.map_blocks(_filled, meta=np.empty((0,) * values.ndim, values.dtype))
    axes = axes or _image_axes(given, values.shape)
    return Images(given, np.moveaxis(values, axes, (-2, -1)), axes)


def is_lazy(values: object) -> bool:
    return hasattr(values, "__dask_graph__")


def _image_axes(given: Any, shape: tuple[int, ...]) -> tuple[int, int]:
    """The two with the names of an image's, or else the last two but for trailing ones of 1."""
    names = given.dims if _is_xarray(given, "DataArray") else ()
    named = [axis for axis, name in enumerate(names) if str(name).lower() in _IMAGE_DIMENSIONS]
    if len(named) == 2:
        return named[0], named[1]
    last = len(shape) - 1
    while last > 1 and shape[last] == 1:
        last -= 1
    return last - 1, last


def _data(given: Any) -> Any:
    return given.data if _is_xarray(given, "DataArray") else given


def _filled(values: Any) -> Any:
    return np.asarray(np.ma.filled(values, 0))


def _masked_as(filtered: Any, original: Any) -> Any:
    mask = np.ma.getmaskarray(original).copy()
    kept = np.where(mask, np.ma.getdata(original), filtered)
    return np.ma.masked_array(kept, mask, fill_value=getattr(original, "fill_value", None))


def _is_xarray(given: object, kind: str) -> bool:
    # Whoever holds an xarray object has imported xarray, so numpy users need not wait for it.
    return isinstance(given, getattr(sys.modules.get("xarray"), kind, ()))
