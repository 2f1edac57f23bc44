"""Filter one window of a scene. The library, the command and the operators all come here."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import __version__
from .arrays import Array, BlockSolver, is_valid
from .settings import Settings, check_count
from .tiling import Block, Grid, Window

# Block side and halo in pixels. The exact solver's memory grows with every atom.
_GEOMETRY = {"fast": (512, 32), "exact": (256, 32)}


@dataclass(frozen=True)
class Filtered:
    """The pixels of one window, and their quality from 0 to 1 where it was asked for."""

    values: Array
    quality: Array | None


def block_grid(
    shape: tuple[int, int], settings: Settings, lines_per_burst: int | None = None
) -> Grid:
    """The grid on which a scene of this shape is filtered."""
    return Grid(shape, *_GEOMETRY[settings.solver], lines_per_burst)


def thread_count(threads: int | None = None) -> int:
    """The checked request, or else the cores that this process may use."""
    if threads is not None:
        check_count("threads", threads)
        return int(threads)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def block_solver(settings: Settings) -> BlockSolver:
    """Load the weights and return the function that restores a normalised block."""
    if settings.solver == "exact":
        from .solvers import exact

        return exact.block_solver(settings)
    from .solvers import fast

    return fast.block_solver(settings)


def fingerprint(settings: Settings) -> str:
    """A digest that changes whenever the settings, the weights or the release do."""
    block_solver(settings)  # reports a missing or damaged file in our own words
    weights = settings.weights
    content = weights.read_bytes() if isinstance(weights, Path) else np.asarray(weights).tobytes()
    return hashlib.sha256(f"{__version__}{settings.describe()}".encode() + content).hexdigest()


def filter_window(
    source: Array,
    grid: Grid,
    window: Window,
    settings: Settings,
    *,
    threads: int | None = None,
    quality: bool = False,
    progress: Callable[[int], object] | None = None,
    pool: Executor | None = None,
) -> Filtered:
    """Filter `window`, given the complex pixels of `grid.source_window(window)` as `source`.

    `progress` is told the number of output pixels of each finished block. A `pool` takes the
    place of new `threads`, and stays open.
    """
    covered = grid.source_window(window)
    if source.shape != covered.shape:
        raise ValueError(f"the source has shape {source.shape}, not {covered.shape}")
    solve = block_solver(settings)
    result = Filtered(
        np.empty(window.shape, source.dtype.newbyteorder("=")),
        np.empty(window.shape, np.float32) if quality else None,
    )

    def run(block: Block) -> int:
        kept = block.core.overlap(window)
        noisy = source[block.padded.within(covered)]
        filtered = _filter_block(noisy, block.core.within(block.padded), solve, settings.modulus)
        result.values[kept.within(window)] = filtered[kept.within(block.padded)]
        if result.quality is not None:
            from .quality import explained

            layer = explained(noisy, filtered)
            result.quality[kept.within(window)] = layer[kept.within(block.padded)]
        return kept.pixels

    workers = pool or ThreadPoolExecutor(thread_count(threads))
    try:
        for pixels in workers.map(run, grid.blocks(window)):
            if progress is not None:
                progress(pixels)
    finally:
        if pool is None:
            workers.shutdown(cancel_futures=True)
    return result


def _filter_block(
    noisy: Array, core: tuple[slice, slice], solve: BlockSolver, modulus: str
) -> Array:
    from .solvers.normalise import normalise, restore_modulus

    if not is_valid(noisy).any():
        return noisy
    noisy = np.ascontiguousarray(noisy, noisy.dtype.newbyteorder("="))
    normalised, scale = normalise(noisy)
    return restore_modulus(noisy, solve(normalised, core), scale if modulus == "restored" else None)
