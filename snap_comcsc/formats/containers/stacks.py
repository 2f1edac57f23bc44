"""Arrays of two or more dimensions, whose leading ones are filtered image by image."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ...filtering.layers import Layer
from ..limits import check_raster
from ..pairs import Band
from ..planes import ChunkedPlane, RawPlane, windows

_COORDINATES = {"lat", "latitude", "lon", "longitude"}


def image_indices(name: str, shape: tuple[int, ...]) -> dict[str, tuple[int, ...]]:
    """The index of each image by its band name: `name`, or `name[0]`, `name[1]` and so on."""
    check_raster(shape[-2], shape[-1], math.prod(shape[:-2]))
    return {f"{name}{list(index) or ''}": index for index in np.ndindex(shape[:-2])}


@dataclass(frozen=True)
class Variable:
    """An array of a NetCDF file or a Zarr store, with attributes of the CF conventions.

    `load` takes an index. `flipped` says that the rows are stored from last to first.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...]
    attributes: Mapping[str, Any]
    load: Callable[[tuple[Any, ...]], Array]
    flipped: bool = False

    def bands(self) -> list[Band]:
        unit = " ".join(str(self.attributes.get(key, "")) for key in ("units", "long_name"))
        no_data = self._number("_FillValue", self._number("missing_value", math.nan))
        scaling = self._number("scale_factor", 1), self._number("add_offset", 0)
        shape = (self.shape[-2], self.shape[-1])
        return [
            Band(name, plane, unit, no_data, *scaling)
            for name, index in image_indices(self.name, self.shape).items()
            for plane in [
                ChunkedPlane(partial(self._read, index), self.dtype, shape, self.chunks[-1])
            ]
        ]

    def among(self, planes: Mapping[str, RawPlane]) -> bool:
        return any(name in planes for name in image_indices(self.name, self.shape))

    def store(self, planes: Mapping[str, RawPlane], array: Any) -> None:
        """Write those of `planes` that are this variable's images into an array of its shape."""
        for name, index in image_indices(self.name, self.shape).items():
            if name in planes:
                for window in windows(planes[name].shape, (self.chunks[-2], self.chunks[-1])):
                    values = planes[name].read(self._turned(window))
                    array[(*index, *window.slices)] = values[::-1] if self.flipped else values

    def _read(self, index: tuple[int, ...], window: Window) -> Array:
        values = self.load((*index, *self._turned(window).slices))
        return values[::-1] if self.flipped else values

    def _turned(self, window: Window) -> Window:
        if not self.flipped:
            return window
        rows = self.shape[-2]
        return Window(rows - window.bottom, window.left, rows - window.top, window.right)

    def _number(self, key: str, default: float) -> float:
        value = np.asarray(self.attributes.get(key, default))
        if value.dtype.names and value.size:  # the two parts of a complex number
            value = value[value.dtype.names[0]]
        if value.dtype.kind not in "iufc" or not value.size:
            raise ComcscError(f"{self.name} gives {key} as {value}, not a number")
        return float(value.flat[0].real)


def image_bands(variables: Iterable[Variable]) -> list[Band]:
    """The images of every variable that does not hold coordinates."""
    variables = list(variables)
    keys = ("coordinates", "bounds")
    lists = (str(variable.attributes.get(key, "")) for variable in variables for key in keys)
    coordinates = _COORDINATES.union(*(names.split() for names in lists))
    return [
        band
        for variable in variables
        if variable.name.rpartition("/")[2] not in coordinates
        for band in variable.bands()
    ]


def layer_variables(
    layer: Layer, variables: Iterable[Variable], planes: Mapping[str, RawPlane]
) -> dict[str, Variable]:
    """The variables that have this layer, by the name that the layer gets for each."""
    found = [variable for variable in variables if variable.among(planes)]
    if len(found) == 1:
        return {layer.name: found[0]}
    return {f"{layer.name}_{variable.name.replace('/', '_')}": variable for variable in found}


def layer_attributes(layer: Layer) -> dict[str, str]:
    """What the CF conventions say about a layer. Its fill value is NaN."""
    attributes = {"long_name": layer.name, "comment": layer.description}
    return attributes | ({"units": layer.unit} if layer.unit else {})
