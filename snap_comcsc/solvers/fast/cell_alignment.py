"""Improve the last rows and columns of a scene whose size is no multiple of the solver's cells.

The solver errs most at a border that cuts through its cells. So the strip along such a border is
solved again with the cells laid out from that side, and the two estimates are mixed.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Array, Restored
from .model import CODE_SCALES

_CELL = CODE_SCALES[-1].stride
_STRIP = 2 * _CELL
_SHARES = np.interp(np.arange(24), (0, 16), (0, 0.6)).astype(np.float32)  # towards the border


def with_aligned_borders(restore: Callable[[Array], Restored], normalised: Array) -> Restored:
    """What `restore` gives. Blocks inside a scene are whole cells, and are solved only once."""
    restored = restore(normalised)
    for axis in (0, 1):
        if normalised.shape[axis] % _CELL:
            strip = normalised.swapaxes(0, axis)[-_STRIP:]
            strip = np.pad(strip, ((-len(strip) % _CELL, 0), (0, 0)))
            again = restore(strip.swapaxes(0, axis)).values.swapaxes(0, axis)
            lines = restored.values.swapaxes(0, axis)[-len(_SHARES) :]
            lines += _SHARES[-len(lines) :, None] * (again[-len(lines) :] - lines)
    return restored
