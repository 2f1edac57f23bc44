"""Filter one window of a stack. The library, the command and the operator all come here."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.windows import Window
from .. import engine
from ..stitching import Filtered
from ..tiling import Block, Grid
from .options import STACK_LAYERS, StackOptions

_SIDES, _HALO = (512, 384, 256, 192, 128, 96, 64), 16
_BLOCK_VALUES = 9_000_000  # dates times pixels, with the halo


def stack_grid(
    shape: tuple[int, int], dates: int, options: StackOptions, lines_per_burst: int | None = None
) -> Grid:
    """The grid for `dates` images of this shape. Its blocks shrink as the stack grows."""
    options.check_dates(dates)
    engine.block_solver(options.settings)  # a bad model fails now, not in a task
    engine.check_layers(options.settings, ["std"])
    if dates + options.interferograms == 2:
        return engine.block_grid(shape, options.settings, lines_per_burst)
    fitting = (side for side in _SIDES if dates * (side + 2 * _HALO) ** 2 <= _BLOCK_VALUES)
    return Grid(shape, next(fitting, _SIDES[-1]), _HALO, lines_per_burst)


def stack_fingerprint(options: StackOptions) -> str:
    """A digest that changes whenever the options, the weights or the release do."""
    text = f"{engine.fingerprint(options.settings)}{options.describe()}"
    return hashlib.sha256(text.encode()).hexdigest()


def filter_stack_window(
    source: Array,
    grid: Grid,
    window: Window,
    options: StackOptions,
    *,
    threads: int | None = None,
    layers: Sequence[str] = (),
    progress: Callable[[int], object] | None = None,
    pool: Executor | None = None,
) -> Filtered:
    """Filter `window`, given the (date, row, column) pixels of `grid.source_window(window)`.

    The dates are in order of time. `layers` are names in `STACK_LAYERS`. `progress` is told the
    rows times columns of each finished block. A `pool` takes the place of new `threads`.
    """
    from .blocks import solve_stack_block
    from .two_dates import filter_two_dates

    covered, dates = grid.source_window(window), len(source)
    if source.shape[1:] != covered.shape:
        raise ValueError(f"the source has images of {source.shape[1:]}, not {covered.shape}")
    options.check_dates(dates)
    if dates + options.interferograms == 2:
        pair = partial(engine.filter_window, grid=grid, window=window, settings=options.settings)
        pair = partial(pair, threads=threads, progress=progress, pool=pool)
        return filter_two_dates(source, window.within(covered), options, layers, pair)
    shapes = {name: (dates,) * STACK_LAYERS[name].per_date + window.shape for name in layers}
    result = Filtered(
        np.empty((dates, *window.shape), source.dtype.newbyteorder("=")),
        {name: np.empty(shape, np.float32) for name, shape in shapes.items()},
    )

    def run(block: Block) -> int:
        kept = block.core.overlap(window)
        noisy = source[(..., *block.padded.within(covered))]
        solved = solve_stack_block(noisy, block, options, layers)
        here, there = (..., *kept.within(window)), (..., *kept.within(block.core))
        result.values[here] = solved.values[there]
        for name, layer in result.layers.items():
            layer[here] = solved.layers[name][there]
        return kept.pixels

    workers = pool or ThreadPoolExecutor(engine.thread_count(threads))
    try:
        for pixels in workers.map(run, grid.blocks(window)):
            if progress is not None:
                progress(pixels)
    finally:
        if pool is None:
            workers.shutdown(cancel_futures=True)
    return result
