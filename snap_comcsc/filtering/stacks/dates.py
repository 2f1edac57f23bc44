"""Take a stack apart into (date, row, column) images, and find their order in time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.errors import ComcscError
from ..images import Images, is_lazy, take_images

_PROBES = 16  # the rows, and the columns, that are compared first


def take_stack(stack: Any) -> Images:
    """Check an array of three dimensions, or a list of images."""
    if isinstance(stack, list | tuple):
        stack = _stacked(stack)
    if getattr(stack, "ndim", 3) != 3:
        raise ComcscError(
            f"the stack must have the dimensions (date, row, column), not the shape {stack.shape}; "
            "for one interferogram use filter_interferogram"
        )
    images = take_images(stack, "the stack")
    if not hasattr(stack, "dims") and images.axes != (1, 2):  # one column is still a column
        return replace(images, values=np.moveaxis(images.values, (1, 2), images.axes), axes=(1, 2))
    return images


def order_in_time(images: Images) -> Array:
    """The indices that sort the dates: by a coordinate of times, or else as they stand."""
    order = np.arange(len(images.values))
    if not is_lazy(images.values):
        _refuse_copies(images.values)
    if not hasattr(images.given, "dims"):
        return order
    dimension = images.given.dims[3 - sum(images.axes)]
    if dimension not in images.given.coords:
        return order
    labels = images.given[dimension].values
    for index, label in enumerate(labels):
        if (labels[:index] == label).any():
            raise ComcscError(f"the stack has {dimension} {label} twice; drop or merge the repeat")
    return np.argsort(labels) if labels.dtype.kind == "M" else order


def _stacked(images: list[Any] | tuple[Any, ...]) -> Any:
    if not images:
        raise ComcscError("a stack needs two dates or more, and this one has 0")
    for index, image in enumerate(images):
        if np.shape(image) != np.shape(images[0]):
            raise ComcscError(
                f"image {index} has the shape {np.shape(image)} and image 0 has "
                f"{np.shape(images[0])}; coregister the dates to one grid"
            )
    arrays = [image.data if hasattr(image, "dims") else image for image in images]
    return (np.ma.stack if any(map(np.ma.isMaskedArray, arrays)) else np.stack)(arrays)


def _refuse_copies(values: Array) -> None:
    """A copy would pass for a pair of perfect coherence, and confirm its own noise."""
    down, across = (max(side // _PROBES, 1) for side in values.shape[1:])
    probes = values[:, ::down, ::across]
    alike: dict[bytes, list[int]] = {}
    for index, probe in enumerate(probes):
        if len(np.unique(probe[is_valid(probe)])) < 2:  # empty or constant
            continue
        earlier = alike.setdefault(probe.tobytes(), [])
        for other in earlier:
            if np.array_equal(values[other], values[index], equal_nan=True):
                raise ComcscError(f"images {other} and {index} are the same date; drop the repeat")
        earlier.append(index)
