"""Float32 arrays that start on a cache line, so that no vector straddles two."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Array
from .compilation import subroutine, vector_kernel
from .vectors import LANES


@vector_kernel
def _aligned_part(spare: Array) -> Array:
    """All but LANES floats of `spare`, from its first cache line on."""
    start = -(np.int64(spare.ctypes.data) // 4) % LANES
    return spare[start : start + spare.size - LANES]


@subroutine
def aligned_zeros(size: int) -> Array:
    """Scratch memory inside a kernel."""
    return _aligned_part(np.zeros(size + LANES, np.float32))


def empty(*shape: int) -> Array:
    return _aligned_part(np.empty(math.prod(shape) + LANES, np.float32)).reshape(shape)


def zeros(*shape: int) -> Array:
    return _aligned_part(np.zeros(math.prod(shape) + LANES, np.float32)).reshape(shape)


def aligned_copy(array: Array) -> Array:
    copy = empty(*array.shape)
    copy[...] = array
    return copy
