"""Averages over wide areas, which are taken on a grid of cells to save time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Array
from ..simd.memory import empty
from .kernels import resampling
from .model import DETAIL_SCALES, VOID_LEVEL

STRIDE = DETAIL_SCALES[VOID_LEVEL].stride
SAMPLES = np.s_[::STRIDE, ::STRIDE]  # one pixel of each cell


def mean_around(cells: Array, valid: Array, reach: int) -> Array:
    """Over the valid cells around each."""
    total, count = (over_squares(np.sum, part, reach) for part in (cells * valid, valid))
    mean: Array = total / np.maximum(count, 1)
    return mean


def over_squares(reduce: Callable[..., Array], cells: Array, reach: int) -> Array:
    """The sum or the maximum of the square around each cell."""
    cells, side = np.pad(cells, reach), 2 * reach + 1
    for _ in range(2):
        cells = reduce([cells[i : len(cells) - side + 1 + i] for i in range(side)], 0).T
    return cells


def at_pixels(
    cells: Array, shape: tuple[int, ...], stride: int = STRIDE, first: float = 0
) -> Array:
    """Linear between values that lie `stride` pixels apart, from the pixel `first` on."""
    plane = empty(*shape)
    values = np.ascontiguousarray(cells, np.float32)
    resampling.interpolate(values, stride, np.float32(first), plane)
    return plane
