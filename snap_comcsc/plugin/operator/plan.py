"""What an operator computes: its tasks, its target's bands, and the tiles that suit its blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from concurrent.futures import Executor
from dataclasses import dataclass

from ...base.arrays import Array
from ...base.settings import Settings
from ...base.windows import Window
from ...filtering.tiling import Grid
from ...formats.content.bands import LayerBand, VirtualBand
from .tiles import SourceBand

# Every gpt thread holds a tile while it waits for Python, so a tile cannot grow without limit.
_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 64


@dataclass(frozen=True)
class Task:
    """Bands that are computed together. `compute` gives each target's samples in a window."""

    sources: Sequence[str]
    targets: Sequence[str]
    grid: Grid | None  # None if a pixel depends on no other
    compute: Callable[[Sequence[SourceBand], Window, Executor], list[Array]]

    def source_window(self, window: Window) -> Window:
        return window if self.grid is None else self.grid.source_window(window)


@dataclass(frozen=True)
class Layout:
    """How the target's bands differ from the source's, whose names are the keys."""

    computed: Mapping[str, float | None]  # each is stored as float32, with this no-data value
    added_after: Mapping[str, Sequence[LayerBand | VirtualBand]]
    dropped: Set[str]


@dataclass(frozen=True)
class Plan:
    settings: Settings
    layers: Sequence[str]  # those that the solver must be able to give
    tasks: Sequence[Task]
    layout: Layout
    tile: tuple[int, int]

    def reach(self) -> tuple[int, int]:
        """How far a tile's source pixels reach: up or to the left, and down or to the right."""
        grids = {task.grid for task in self.tasks if task.grid is not None}
        before, after = zip(*(r for grid in grids for r in _reaches(grid, self.tile)), strict=True)
        return max(before), max(after)


def blocks_for(threads: int) -> int:
    """Enough blocks in a tile for every thread."""
    return min(threads * math.ceil(_FEWEST_BLOCKS / threads), _MOST_BLOCKS)


def tile_shape(grid: Grid, blocks: int) -> tuple[int, int]:
    """A tile of about so many whole blocks, so that none is solved twice."""
    height, width = grid.shape
    rows, columns = math.ceil(height / grid.side), math.ceil(width / grid.side)
    if grid.lines_per_burst:
        # Blocks start anew in each burst, and all of SNAP's tiles have one height.
        tile_height = min(grid.lines_per_burst, height)
        down = math.ceil(tile_height / grid.side)
    else:
        down = max(n for n in range(1, math.isqrt(blocks) + 1) if blocks % n == 0)
        down = min(max(down, math.ceil(blocks / columns)), rows)
        tile_height = down * grid.side
    return min(tile_height, height), min(math.ceil(blocks / down) * grid.side, width)


def wide_tile_shape(grid: Grid, blocks: int) -> tuple[int, int]:
    """A tile for a product of many bands: as wide as the scene, or else one block high.

    SNAP's BEAM-DIMAP writer keeps each band's tiles in the heap until they make up whole rows.
    """
    height, width = grid.shape
    columns = math.ceil(width / grid.side)
    if grid.lines_per_burst:
        return tile_shape(grid, blocks)
    if columns > 2 * blocks:
        return min(grid.side, height), blocks * grid.side
    return min(math.ceil(blocks / columns) * grid.side, height), width


def _reaches(grid: Grid, tile: tuple[int, int]) -> Iterator[tuple[int, int]]:
    """It differs from tile to tile, since after a cut burst the blocks do not line up with them."""
    height, width = tile
    corners = [(top, 0) for top in range(0, grid.shape[0], height)]
    corners += [(0, left) for left in range(0, grid.shape[1], width)]
    for top, left in corners:
        inner = Window(top, left, top + height, left + width).overlap(grid.scene)
        outer = grid.source_window(inner)
        before = max(inner.top - outer.top, inner.left - outer.left)
        yield before, max(outer.bottom - inner.bottom, outer.right - inner.right)
