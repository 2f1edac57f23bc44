"""Which two axes of an array are the rows and the columns of its images."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.errors import ComcscError
from .words import words_of

_ROWS = {"y", "lat", "latitude", "northing", "row", "rows", "line", "lines", "azimuth", "az"}
_COLUMNS = {"x", "lon", "longitude", "easting", "col", "cols", "column", "columns", "range", "rg"}
_COLUMNS |= {"sample", "samples", "pixel", "pixels"}
_STACKS = {"time", "t", "date", "dates", "epoch", "pair", "pairs", "ifg", "ifgram", "band", "bands"}
_STACKS |= {"layer", "pol", "polarisation", "polarization", "interferogram", "channel"}
_NARROWEST_IMAGE = 32


def image_axes(
    shape: Sequence[int], dimensions: Sequence[str] = (), chosen: str | None = None
) -> tuple[int, int]:
    """The axes that `--axes` chose, or else by the dimensions' names, or else by the shape."""
    if chosen:
        known = {str(axis + 1): axis for axis in range(len(shape))}
        known |= {name: axis for axis, name in enumerate(dimensions)}
        axes = [known.get(word.strip(), -1) for word in chosen.split(",")]
        if len(set(axes)) == len(axes) == 2 and min(axes) >= 0:
            return axes[0], axes[1]
        if len(shape) > 2:  # an image beside the stack need not have the stack's axes
            raise ComcscError(f"--axes takes two of {', '.join(known)}, not {chosen!r}")
    words = [set(words_of(name)) for name in dimensions] or [set() for _ in shape]
    rows, columns = ([a for a, w in enumerate(words) if w & names] for names in (_ROWS, _COLUMNS))
    if len(rows) == len(columns) == 1 and rows != columns:
        return rows[0], columns[0]
    free = [axis for axis, found in enumerate(words) if found & _ROWS or not found & _STACKS]
    free = free if len(free) >= 2 else list(range(len(shape)))
    if len(free) > 2:
        *_, first, second, last = (shape[axis] for axis in free)
        if last < _NARROWEST_IMAGE and 4 * last <= min(first, second):
            free.pop()
    return free[-2], free[-1]
