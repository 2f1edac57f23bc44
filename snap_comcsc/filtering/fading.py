"""Fade a block in over the ones above it and to its left, so that they meet without a seam."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, is_valid

# A block sees only one side at its own edge. This share of the overlap there has no weight.
_DISTRUSTED = 1 / 8


def fade_in(core: Array, left: Array | None, above: Array | None, corner: Array | None) -> Array:
    """A copy of `core`, mixed with what the earlier blocks give for its first rows and columns."""
    core = core.copy()
    if left is not None:
        _mix(left, core, 1)
    if above is not None:
        if corner is not None:
            _mix(corner, above := above.copy(), 1)
        _mix(above, core, 0)
    return core


def _mix(earlier: Array, image: Array, axis: int) -> None:
    later = image[: earlier.shape[0], : earlier.shape[1]]
    depth = earlier.shape[axis]
    ramp = np.interp((np.arange(depth) + 0.5) / depth, (_DISTRUSTED, 1 - _DISTRUSTED), (0, 1))
    share = np.expand_dims(ramp, 1 - axis)
    if image.dtype.kind != "c":
        later[:] = earlier + share * (later - earlier)
        return
    # Contiguous copies, since numpy's rounding depends on the strides.
    first, second = (np.array(part, np.complex128, order="C") for part in (earlier, later))
    with np.errstate(all="ignore"):
        moduli = np.abs(first), np.abs(second)  # they must not weigh on the phase
        mixed = (1 - share) / moduli[0] * first + share / moduli[1] * second
        mixed *= ((1 - share) * moduli[0] + share * moduli[1]) / np.abs(mixed)
        rounded = mixed.astype(image.dtype)
    np.copyto(later, rounded, where=is_valid(rounded))
