"""Looking at the pixels of a band: a few patches of it, or all of it in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...base.windows import Window
from ..pairs import Band
from ..planes import Plane, windows

PATCH_SIDE = 64
_PATCHES_ACROSS = 4
_SCANNED_ROWS = 512  # as high as common tiles, so that each is unpacked once


def patches(shape: tuple[int, int]) -> list[Window]:
    """Windows spread evenly over a scene, with one in each corner."""

    def spans(length: int) -> list[tuple[int, int]]:
        count = min(_PATCHES_ACROSS, -(-length // PATCH_SIDE))
        starts = np.linspace(0, max(length - PATCH_SIDE, 0), count).astype(int).tolist()
        return [(start, min(start + PATCH_SIDE, length)) for start in starts]

    return [Window(r[0], c[0], r[1], c[1]) for r in spans(shape[0]) for c in spans(shape[1])]


def scan(plane: Plane) -> Iterator[Window]:
    """Windows that cover a plane."""
    return windows(plane.shape, (_SCANNED_ROWS, getattr(plane, "chunk_width", 1)))


@dataclass(frozen=True)
class Extent:
    """The valid values of a real band. `jumps` says that two neighbours differ by over pi."""

    low: float = math.inf
    high: float = -math.inf
    count: int = 0
    jumps: bool = False


def extent(band: Band, parts: list[Window] | None = None) -> Extent:
    """The extent of a band in these windows, or else in all of it."""
    found = Extent()
    for window in parts or scan(band.plane):
        values = valid_values(band, window)
        if (valid := values[np.isfinite(values)]).size:
            found = Extent(
                min(found.low, float(valid.min())),
                max(found.high, float(valid.max())),
                found.count + valid.size,
                found.jumps or _jumps(values),
            )
    return found


def valid_values(band: Band, window: Window) -> Array:
    """The scaled values of a real band, with NaN at no-data."""
    samples = band.plane.read(window)
    missing = band.marks(samples)
    for mask in band.masks:
        missing |= mask.read(window)
    with np.errstate(invalid="ignore"):
        return np.where(missing, np.float32(np.nan), band.values(samples))


def _jumps(values: Array) -> bool:
    with np.errstate(all="ignore"):
        return any(bool((np.abs(np.diff(values, axis=axis)) > math.pi).any()) for axis in (0, 1))
