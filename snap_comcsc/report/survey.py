"""One streamed pass over a scene too large to show, and the choice of a window in it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.phase import phase_of
from ..base.windows import Window
from ..evaluation.metrics import residue_map
from ..filtering.tiling import Grid
from .inputs import Raster

MAX_SIDE = 1024
DEFAULT_SIDE = 768
_CELLS = 400
_TILE_SIDE = 1024


@dataclass(frozen=True)
class Survey:
    """The residues and the valid pixels in each square of `cell` pixels a side."""

    cell: int
    residues: Array
    valid: Array


def survey(raster: Raster, progress: Callable[[int], object] | None = None) -> Survey:
    """Count over the whole raster, one tile in memory at a time."""
    height, width = raster.shape
    cell = max(math.ceil(max(height, width) / _CELLS), 8)
    residues, valid = np.zeros((2, math.ceil(height / cell), math.ceil(width / cell)), np.int64)
    for tile in Grid((height, width), cell * math.ceil(_TILE_SIDE / cell), 0).tiles(1, 1):
        # One more row and column close the loops that start in this tile.
        phase = phase_of(raster[tile.top : tile.bottom + 1, tile.left : tile.right + 1])
        own = ~np.isnan(phase[: tile.shape[0], : tile.shape[1]])
        for total, flags in ((residues, residue_map(phase) != 0), (valid, own)):
            sums = _cell_sums(flags, cell)
            total[tile.top // cell :, tile.left // cell :][: len(sums), : sums.shape[1]] = sums
        if progress is not None:
            progress(tile.pixels)
    return Survey(cell, residues, valid)


def fixed_window(shape: Sequence[int], request: Sequence[int] | None) -> Window | None:
    """The requested (row, column, height, width) cut to the scene, or all of a small scene."""
    scene = Window(0, 0, shape[0], shape[1])
    if request is None:
        return scene if scene.pixels <= MAX_SIDE**2 else None
    row, column, height, width = request
    if not (0 <= row < scene.bottom and 0 <= column < scene.right and height > 0 and width > 0):
        raise ComcscError(
            f"--window {row} {column} {height} {width} must start inside the scene's "
            f"{scene.bottom} rows and {scene.right} columns, with a height and width of 1 or more"
        )
    window = Window(row, column, row + height, column + width).overlap(scene)
    if window.pixels > MAX_SIDE**2:
        raise ComcscError(
            f"--window holds {window.pixels:,} pixels; choose at most {MAX_SIDE} x {MAX_SIDE}, "
            "or the same area in another shape"
        )
    return window


def fullest_window(shape: Sequence[int], counts: Survey) -> Window:
    """Of the windows with about the most valid pixels, the one nearest the scene's centre."""
    size = np.minimum(shape, DEFAULT_SIDE)
    span = np.maximum(size // counts.cell, 1)
    filled = ndimage.uniform_filter(counts.valid.astype(float), span, mode="constant")
    centres = (np.argwhere(filled >= 0.98 * filled.max()) + span % 2 / 2) * counts.cell
    centre = min(centres, key=lambda point: math.dist(2 * point, shape))
    corner = np.clip(centre - size / 2, 0, shape - size).astype(int)
    return Window(*corner.tolist(), *(corner + size).tolist())


def _cell_sums(flags: Array, cell: int) -> Array:
    for axis in (1, 0):
        flags = np.add.reduceat(flags, np.arange(0, flags.shape[axis], cell), axis, np.int32)
    return flags
