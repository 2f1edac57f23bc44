"""Array types, and the one definition of no-data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


class Restored(NamedTuple):
    """A solver's complex estimate, and the standard deviation of its phase if it has one."""

    values: Array
    std: Array | None = None


# From a normalised block, and the part of it that will be kept, to the restored block.
BlockSolver: TypeAlias = Callable[[Array, tuple[slice, slice]], Restored]


def is_valid(ifg: Array) -> Array:
    """False where a pixel is no-data: 0+0j, or NaN or Inf in either part."""
    if ifg.dtype.kind == "c" and ifg.ndim and ifg.flags.c_contiguous:
        # Five times faster: numpy vectorises real tests, and a uint16 holds both parts' answers.
        parts = ifg.view(ifg.real.dtype)
        valid = np.isfinite(parts).view(np.uint16) == 0x0101
        valid &= (parts != 0).view(np.uint16) != 0
    else:
        valid = np.isfinite(ifg) & (ifg != 0)
    return cast(Array, valid)


def ramp(values: Array, low: float, high: float) -> Array:
    """0 up to `low`, and 1 from `high` on."""
    share: Array = np.clip((values - low) / (high - low), 0, 1)
    return share
