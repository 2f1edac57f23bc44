"""Filter one window of a scene. The library, the command and the operators all come here."""

from __future__ import annotations

import hashlib
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..base.arrays import Array, BlockSolver, is_valid
from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from ..base.version import __version__
from ..base.windows import Window
from .layers import LAYERS, SolvedBlock
from .stitching import Filtered, Pending, Stitcher
from .tiling import Block, Grid

__all__ = ["Filtered"]

_SIDE, _EXACT_SIDE = 512, 256  # the exact solver's memory grows with every atom
_MARGIN = 32  # the halo, or the overlap


def block_grid(
    shape: tuple[int, int],
    settings: Settings,
    lines_per_burst: int | None = None,
    lines_cut: int = 0,
) -> Grid:
    """The grid on which a scene of this shape is filtered."""
    if settings.solver == "exact":
        return Grid(shape, _EXACT_SIDE, _MARGIN, lines_per_burst, lines_cut)
    if not has_error_bars(settings):  # an older model gives the pixels that it always gave
        return Grid(shape, _SIDE, _MARGIN, lines_per_burst, lines_cut)
    return Grid(shape, _SIDE, 0, lines_per_burst, lines_cut, overlap=_MARGIN)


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
        from ..solvers.exact import admm

        return admm.block_solver(settings)
    from ..solvers.fast import solver

    return solver.block_solver(settings)


def has_error_bars(settings: Settings) -> bool:
    """Whether the solver, and its model, can give the layer `std`."""
    if settings.solver == "exact":
        return False
    from ..solvers.fast.model import stored_model

    return settings.model is None or stored_model(Path(settings.model)).has_pixel_step


def check_layers(settings: Settings, layers: Sequence[str]) -> None:
    """Refuse a layer that this solver or model cannot give."""
    if any(LAYERS[name].needs_error_bars for name in layers) and not has_error_bars(settings):
        if settings.solver == "exact":
            raise ComcscError("the exact solver has no error bars; use the fast one for std")
        raise ComcscError(
            f"the model {settings.weights} is of an older format that has no error bars; "
            "use the shipped model, or train it again"
        )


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
    layers: Sequence[str] = (),
    progress: Callable[[int], object] | None = None,
    pool: Executor | None = None,
    stitcher: Stitcher | None = None,
) -> Filtered:
    """Filter `window`, given the complex pixels of `grid.source_window(window)` as `source`.

    `progress` is told the number of output pixels of each finished block. A `pool` takes the
    place of new `threads`, and stays open. Windows of one image that share a `stitcher` do not
    solve each other's blocks again.
    """
    covered = grid.source_window(window)
    if source.shape != covered.shape:
        raise ValueError(f"the source has shape {source.shape}, not {covered.shape}")
    check_layers(settings, layers)
    block_solver(settings)  # compiles before any thread starts
    result = Filtered(
        np.empty(window.shape, source.dtype.newbyteorder("=")),
        {name: np.empty(window.shape, np.float32) for name in layers},
    )
    workers = pool or ThreadPoolExecutor(thread_count(threads))
    stitcher = stitcher or Stitcher(grid)

    def start(block: Block) -> Pending:
        noisy = source[block.padded.within(covered)]
        return workers.submit(solve_block, noisy, block, settings, layers).result

    try:
        parts = (block.core.overlap(window) for block in grid.blocks(window))
        requests = deque((part, stitcher.request(part, start)) for part in parts)
        while requests:
            part, wait = requests.popleft()
            filtered = wait()
            result.values[part.within(window)] = filtered.values
            for name, layer in result.layers.items():
                layer[part.within(window)] = filtered.layers[name]
            if progress is not None:
                progress(part.pixels)
    finally:
        if pool is None:
            workers.shutdown(cancel_futures=True)
    return result


def solve_block(noisy: Array, block: Block, settings: Settings, layers: Sequence[str]) -> Filtered:
    """The result for `block.padded`, from its complex pixels."""
    from ..solvers.normalise import normalise, restore_modulus

    noisy = np.ascontiguousarray(noisy, noisy.dtype.newbyteorder("="))
    valid = is_valid(noisy)
    if valid.any():
        normalised, scale = normalise(noisy)
        restored, std = block_solver(settings)(normalised, _trusted(block))
        if std is not None and not valid.all():
            std[~valid] = np.nan
        filtered = restore_modulus(
            noisy, restored, scale if settings.modulus == "restored" else None
        )
        solved = SolvedBlock(noisy, filtered, std)
    else:
        solved = SolvedBlock(noisy, noisy, np.full(noisy.shape, np.nan, np.float32))
    return Filtered(solved.filtered, {name: LAYERS[name].compute(solved) for name in layers})


def _trusted(block: Block) -> tuple[slice, slice]:
    """Where this block's result counts most: the core, from the middle of its fades."""
    rows, columns = (
        slice(span.low - span.start + span.fade // 2, span.high - span.start)
        for span in (block.rows, block.columns)
    )
    return rows, columns
