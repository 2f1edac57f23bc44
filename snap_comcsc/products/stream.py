"""Move tiles from the input through the workers to the output, in order and in bounded memory.

The calling thread reads ahead and writes behind while the workers compute.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, is_valid
from ..base.settings import Settings
from ..base.windows import Window
from ..evaluation.metrics import ResidueCounter
from ..filtering import engine
from ..filtering.stitching import Pending, Stitcher
from ..filtering.tiling import Block, Grid, hull
from ..formats.pairs import Pair
from ..formats.planes import RawPlane
from ..formats.product import Plan, Product, raw
from .workers import Workers

# Wide enough for efficient reads and writes, small enough that a kill loses seconds.
_TILE_WIDTH = 2048


@dataclass(frozen=True)
class Tile:
    """A row of blocks of one pair, and where its pixels go."""

    pair: Pair
    target: Pair
    layers: Mapping[str, RawPlane]
    grid: Grid
    stitcher: Stitcher
    window: Window

    @property
    def planes(self) -> list[RawPlane]:
        return [*map(raw, self.target.bands), *self.layers.values()]


@dataclass(frozen=True)
class _Started:
    tile: Tile
    stored: list[Array]
    residues: int
    blocks: deque[tuple[Window, Pending]]


def tiles_of(product: Product, plan: Plan, settings: Settings) -> list[Tile]:
    """Every tile in the order of writing, which depends on neither the threads nor the cluster."""
    tiles = []
    for number, (pair, target) in enumerate(zip(product.pairs.values(), plan.targets, strict=True)):
        grid = engine.block_grid(pair.shape, settings, product.lines_per_burst, product.lines_cut)
        layers = {name: planes[number] for name, planes in plan.layers.items()}
        windows = grid.tiles(1, max(_TILE_WIDTH // grid.side, 1))
        stitcher = Stitcher(grid)
        tiles += [Tile(pair, target, layers, grid, stitcher, window) for window in windows]
    return tiles


def stream(
    tiles: Sequence[Tile], workers: Workers, advance: Callable[[int], object]
) -> Iterator[tuple[int, int]]:
    """Filter and write each tile, then yield its residues before and after.

    `advance` is told the pixels of each finished block.
    """
    queue: deque[_Started] = deque()
    before, after = _Residues(), _Residues()
    for tile in tiles:
        queue.append(_start(tile, workers, before))
        # Write the oldest tile once the later ones can keep every worker busy meanwhile.
        enough = 2 * workers.count()
        while sum(len(started.blocks) for started in queue) - len(queue[0].blocks) >= enough:
            yield _finish(queue.popleft(), after, advance)
    while queue:
        yield _finish(queue.popleft(), after, advance)


class _Residues:
    """Counts the residues of one pair after another, from whichever tile a run begins at."""

    def __init__(self) -> None:
        self._pair: Pair | None = None
        self._counter = ResidueCounter(1)

    def add(self, pair: Pair, window: Window, pixels: Array) -> int:
        """The residues that the next window completes."""
        if pair is not self._pair:
            self._pair, self._counter = pair, ResidueCounter(pair.shape[1])
            self._counter.add(pair[max(window.top - 1, 0) : window.top])
            self._counter.add(pair[window.top : window.bottom, : window.left])
        earlier = self._counter.count
        self._counter.add(pixels)
        return self._counter.count - earlier


def _start(tile: Tile, workers: Workers, residues: _Residues) -> _Started:
    own = tile.grid.blocks(tile.window)
    covered = hull(block.padded for block in own)
    stored, masked = tile.pair.read(covered), tile.pair.masked(covered)
    sources: dict[Block, Array] = {}

    def start(block: Block) -> Pending:
        # A run that resumes has to solve some blocks of earlier tiles again, for their overlaps.
        source = sources.pop(block) if block in sources else tile.pair[block.padded.slices]
        return workers.submit(source, block)

    blocks: deque[tuple[Window, Pending]] = deque()
    count = 0
    for block in own:
        place = block.padded.within(covered)
        source = sources[block] = tile.pair.decode([part[place] for part in stored])
        if masked is not None:
            source[masked[place]] = np.nan
        blocks.append((block.core, tile.stitcher.request(block.core, start)))
        count += residues.add(tile.pair, block.core, source[block.core.within(block.padded)])
    kept = tile.pair.erased([part[tile.window.within(covered)] for part in stored], tile.window)
    return _Started(tile, kept, count, blocks)


def _finish(
    started: _Started, residues: _Residues, advance: Callable[[int], object]
) -> tuple[int, int]:
    tile, window = started.tile, started.tile.window
    outputs = [np.empty(window.shape, plane.dtype) for plane in tile.planes]
    count = 0
    while started.blocks:
        core, wait = started.blocks.popleft()
        filtered, place = wait(), core.within(window)
        parts = tile.target.encode(filtered.values, [part[place] for part in started.stored])
        written = tile.target.decode(parts)
        if any(band.masks for band in tile.target.bands):
            written[~is_valid(filtered.values)] = np.nan
        count += residues.add(tile.target, core, written)
        parts += [filtered.layers[name] for name in tile.layers]
        for output, part in zip(outputs, parts, strict=True):
            output[place] = part
        advance(core.pixels)
    for plane, output in zip(tile.planes, outputs, strict=True):
        plane.write(window, output)
    return started.residues, count
