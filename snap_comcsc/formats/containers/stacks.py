"""Arrays of two or more dimensions, filtered image by image."""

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
from ..pairs import Band, Mask
from ..planes import ChunkedPlane, Plane, windows

_COORDINATES = {"lat", "latitude", "lon", "longitude"}
_MASKING = ("missing_value", "valid_range", "valid_min", "valid_max")


def image_indices(
    name: str, shape: tuple[int, ...], axes: tuple[int, int] = (-2, -1)
) -> dict[str, tuple[int, ...]]:
    """Each image's index along the other axes, by band name: `name`, or `name[0]` and so on."""
    others = np.delete(shape, axes).tolist()
    check_raster(shape[axes[0]], shape[axes[1]], math.prod(others))
    return {f"{name}{list(index) or ''}": index for index in np.ndindex(*others)}


@dataclass(frozen=True)
class Variable:
    """An array of a NetCDF file or a Zarr store, with attributes of the CF conventions.

    `load` takes an index. `load_mask`, if a library applies the CF rules, gives True at no-data.
    """

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...]
    attributes: Mapping[str, Any]
    load: Callable[[tuple[Any, ...]], Array]
    flipped: bool = False  # the rows are stored from last to first
    axes: tuple[int, int] = (-2, -1)  # of the rows and the columns
    load_mask: Callable[[tuple[Any, ...]], Array] | None = None
    dimensions: tuple[str, ...] = ()  # the name of each axis, if the file has them

    def bands(self) -> list[Band]:
        unit = " ".join(str(self.attributes.get(key, "")) for key in ("units", "long_name"))
        no_data = self._number("_FillValue", self._number("missing_value", math.nan))
        scaling = self._number("scale_factor", 1), self._number("add_offset", 0)
        rules = [key for key in _MASKING if key in self.attributes]
        if rules == ["missing_value"] and np.all(self._numbers("missing_value") == no_data):
            rules = []
        shape, width = (self.shape[self.axes[0]], self.shape[self.axes[1]]), self._chunk[1]
        bands = []
        for name, index in self._indices.items():
            plane = ChunkedPlane(partial(self._read, self.load, index), self.dtype, shape, width)
            read_mask = partial(self._read, self.load_mask or self._masked, index)
            masks = (Mask(f"by {' and '.join(rules)}", read_mask),) if rules else ()
            bands.append(Band(name, plane, unit, no_data, *scaling, masks, self._valid_range))
        return bands

    def among(self, planes: Mapping[str, Plane]) -> bool:
        return any(name in planes for name in self._indices)

    def store(self, planes: Mapping[str, Plane], array: Any) -> None:
        """Write those of `planes` that are this variable's images into an array of its shape."""
        for name, index in self._indices.items():
            if name in planes:
                for window in windows(planes[name].shape, self._chunk):
                    values = planes[name].read(self._turned(window))
                    values = values[::-1] if self.flipped else values
                    array[self._key(index, window)] = values.T if self._transposed else values

    @property
    def _indices(self) -> dict[str, tuple[int, ...]]:
        return image_indices(self.name, self.shape, self.axes)

    @property
    def _chunk(self) -> tuple[int, int]:
        return self.chunks[self.axes[0]], self.chunks[self.axes[1]]

    @property
    def _transposed(self) -> bool:
        return self.axes[0] > self.axes[1]

    @property
    def _valid_range(self) -> tuple[float, float]:
        """As in netCDF4, a limit that the samples' type cannot hold exactly is ignored."""
        limits = [self._number("valid_min", -math.inf), self._number("valid_max", math.inf)]
        if len(given := self._numbers("valid_range")) == 2:
            limits = given.tolist()
        with np.errstate(all="ignore"):
            exact = np.array(limits).astype(self.dtype) == limits
        return limits[0] if exact[0] else -math.inf, limits[1] if exact[1] else math.inf

    def _masked(self, key: tuple[Any, ...]) -> Array:
        samples, (low, high) = self.load(key).real, self._valid_range
        with np.errstate(all="ignore"):
            missing = self._numbers("missing_value").astype(samples.dtype)
        return np.asarray(np.isin(samples, missing) | (samples < low) | (samples > high))

    def _key(self, index: tuple[int, ...], window: Window) -> tuple[Any, ...]:
        count, others = len(self.shape), iter(index)
        slices = {axis % count: part for axis, part in zip(self.axes, window.slices, strict=True)}
        return tuple(slices[axis] if axis in slices else next(others) for axis in range(count))

    def _read(
        self, load: Callable[[tuple[Any, ...]], Array], index: tuple[int, ...], window: Window
    ) -> Array:
        values = load(self._key(index, self._turned(window)))
        values = values.T if self._transposed else values
        return values[::-1] if self.flipped else values

    def _turned(self, window: Window) -> Window:
        if not self.flipped:
            return window
        rows = self.shape[self.axes[0]]
        return Window(rows - window.bottom, window.left, rows - window.top, window.right)

    def _number(self, key: str, default: float) -> float:
        return float(next(iter(self._numbers(key)), default))

    def _numbers(self, key: str) -> Array:
        value = np.asarray(self.attributes.get(key, ()))
        if value.dtype.names and value.size:  # the two parts of a complex number
            value = value[value.dtype.names[0]]
        try:
            return value.real.astype(np.float64).ravel()
        except (TypeError, ValueError):
            raise ComcscError(f"{self.name} gives {key} as {value}, not a number") from None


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
    layer: Layer, variables: Iterable[Variable], planes: Mapping[str, Plane]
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
