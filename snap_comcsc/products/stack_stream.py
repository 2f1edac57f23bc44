"""Move the tiles of a stack through the workers, each with all its dates, in bounded memory."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Array, is_valid
from ..base.settings import Settings
from ..base.windows import Window
from ..filtering import engine
from ..filtering.stacks import engine as stack_engine
from ..filtering.stacks.options import StackOptions
from ..filtering.stitching import Pending
from ..filtering.tiling import Grid
from ..formats import naming
from ..formats.pairs import Pair
from ..formats.planes import RawPlane
from ..formats.product import Product, raw
from ..formats.stacks.plan import Targets
from ..formats.stacks.stack import Channel, Stack
from .workers import check_release, connect, with_whole_paths

# Dates times pixels in a tile of several blocks: a kill then loses about a minute.
_TILE_VALUES = 8 << 20
# The coherence is summed in whole numbers, so that the sum does not depend on any resume.
COHERENCE_STEPS = 1000


@dataclass(frozen=True)
class Tile:
    """Whole blocks of one channel, and where their pixels go."""

    dates: Sequence[tuple[Product, Pair]]
    targets: Targets
    options: StackOptions
    grid: Grid
    window: Window

    @property
    def planes(self) -> list[RawPlane]:
        filtered = [raw(band) for target in self.targets.dates for band in target.bands]
        return [*filtered, *self.targets.std, self.targets.coherence]

    @property
    def layers(self) -> list[str]:
        return ["temporal_coherence", *(["std"] if self.targets.std else [])]


@dataclass(frozen=True)
class Workers:
    """`submit` starts one tile and returns the function that waits for it."""

    submit: Callable[[Array, Tile], Pending]
    count: Callable[[], int]  # the tiles that can be filtered at once


def tiles_of(stack: Stack, channel: Channel, targets: Targets, options: StackOptions) -> list[Tile]:
    """Every tile in the order of writing, which depends on neither the threads nor the cluster."""
    products, pairs = [stack.products[i.product] for i in channel.images], stack.pairs(channel)
    first = products[options.reference]
    grid = stack_engine.stack_grid(pairs[0].shape, len(pairs), options, first.lines_per_burst)
    grid = replace(grid, lines_cut=first.lines_cut)
    blocks = max(math.isqrt(_TILE_VALUES // len(pairs)) // grid.side, 1)
    dates = list(zip(products, pairs, strict=True))
    return [Tile(dates, targets, options, grid, window) for window in grid.tiles(blocks, blocks)]


@contextmanager
def on_threads(count: int) -> Iterator[Workers]:
    """Each tile has a thread that mostly waits, and all share the threads that compute."""
    tiles, solvers = ThreadPoolExecutor(count), ThreadPoolExecutor(count)

    def submit(source: Array, tile: Tile) -> Pending:
        task = partial(_filter, source, tile.grid, tile.window, tile.options, tile.layers, solvers)
        return tiles.submit(task).result

    try:
        yield Workers(submit, lambda: count)
    finally:
        tiles.shutdown(wait=False, cancel_futures=True)
        solvers.shutdown(cancel_futures=True)
        tiles.shutdown()


@contextmanager
def on_cluster(address: str, settings: Settings) -> Iterator[Workers]:
    settings = with_whole_paths(settings)
    remote = partial(_filter_remotely, engine.fingerprint(settings))
    with connect(address) as pool:

        def submit(source: Array, tile: Tile) -> Pending:
            options = replace(tile.options, settings=settings)
            return pool.submit(
                partial(remote, source, tile.grid, tile.window, options, tile.layers)
            )

        yield Workers(submit, pool.count)


def stream(
    tiles: Sequence[Tile], advance: Callable[[int], object], workers: Workers
) -> Iterator[tuple[int, int]]:
    """Filter and write each tile, then yield its pixels with data and their summed coherence."""
    queue: deque[tuple[Tile, Pending]] = deque()

    def write_oldest() -> tuple[int, int]:
        tile, wait = queue.popleft()
        counts = _write(tile, wait())
        advance(tile.window.pixels)
        return counts

    for tile in tiles:
        queue.append((tile, workers.submit(_read(tile), tile)))
        while len(queue) > workers.count():
            yield write_oldest()
    while queue:
        yield write_oldest()


def _filter(
    source: Array,
    grid: Grid,
    window: Window,
    options: StackOptions,
    layers: Sequence[str],
    pool: Executor | None,
) -> engine.Filtered:
    return stack_engine.filter_stack_window(
        source, grid, window, options, threads=1, layers=layers, pool=pool
    )


def _filter_remotely(
    fingerprint: str,
    source: Array,
    grid: Grid,
    window: Window,
    options: StackOptions,
    layers: Sequence[str],
) -> engine.Filtered:
    check_release(options.settings, fingerprint)
    return _filter(source, grid, window, options, layers, None)


def _read(tile: Tile) -> Array:
    covered = tile.grid.source_window(tile.window)
    dtype = np.result_type(*{pair.dtype for _, pair in tile.dates})
    source = np.empty((len(tile.dates), *covered.shape), dtype)
    for image, (product, pair) in zip(source, tile.dates, strict=True):
        with naming(product.path):
            image[...] = pair.pixels(covered)
    return source


def _write(tile: Tile, filtered: engine.Filtered) -> tuple[int, int]:
    window, has_data = tile.window, np.zeros(tile.window.shape, bool)
    dates = zip(tile.dates, tile.targets.dates, filtered.values, strict=True)
    for (product, pair), target, values in dates:
        valid = is_valid(values)
        has_data |= valid
        # No-data keeps its samples. To read them again takes less memory than to hold them.
        with naming(product.path):
            stored = pair.erased(pair.read(window), window)
        for band, samples in zip(target.bands, target.encode(values, stored), strict=True):
            raw(band).write(window, samples)
    for plane, std in zip(tile.targets.std, filtered.layers.get("std", ()), strict=True):
        plane.write(window, std)
    coherence = filtered.layers["temporal_coherence"]
    tile.targets.coherence.write(window, coherence)
    total = np.nansum(coherence[has_data], dtype=np.float64)
    return int(np.count_nonzero(has_data)), round(COHERENCE_STEPS * float(total))
