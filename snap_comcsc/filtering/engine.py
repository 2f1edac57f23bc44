"""Filter one window of a scene. The library, the command and the operators all come here."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.arrays import Array, BlockSolver, is_valid
from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from ..base.version import __version__
from ..base.windows import Window
from .layers import LAYERS, SolvedBlock
from .tiling import Block, Grid

# Block side and halo in pixels. The exact solver's memory grows with every atom.
_GEOMETRY = {"fast": (512, 32), "exact": (256, 32)}


@dataclass(frozen=True)
class Filtered:
    """The pixels of one window, and each layer that was asked for, by its name."""

    values: Array
    layers: Mapping[str, Array]


def block_grid(
    shape: tuple[int, int],
    settings: Settings,
    lines_per_burst: int | None = None,
    lines_cut: int = 0,
) -> Grid:
    """The grid on which a scene of this shape is filtered."""
    return Grid(shape, *_GEOMETRY[settings.solver], lines_per_burst, lines_cut)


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
    from ..solvers.fast import solver

    return solver.load_network(settings).model.has_pixel_step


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
) -> Filtered:
    """Filter `window`, given the complex pixels of `grid.source_window(window)` as `source`.

    `progress` is told the number of output pixels of each finished block. A `pool` takes the
    place of new `threads`, and stays open.
    """
    covered = grid.source_window(window)
    if source.shape != covered.shape:
        raise ValueError(f"the source has shape {source.shape}, not {covered.shape}")
    check_layers(settings, layers)
    solve = block_solver(settings)
    result = Filtered(
        np.empty(window.shape, source.dtype.newbyteorder("=")),
        {name: np.empty(window.shape, np.float32) for name in layers},
    )

    def run(block: Block) -> int:
        kept = block.core.overlap(window)
        noisy = source[block.padded.within(covered)]
        solved = _solve_block(noisy, block.core.within(block.padded), solve, settings.modulus)
        result.values[kept.within(window)] = solved.filtered[kept.within(block.padded)]
        for name, layer in result.layers.items():
            layer[kept.within(window)] = LAYERS[name].compute(solved)[kept.within(block.padded)]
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


def _solve_block(
    noisy: Array, core: tuple[slice, slice], solve: BlockSolver, modulus: str
) -> SolvedBlock:
    from ..solvers.normalise import normalise, restore_modulus

    valid = is_valid(noisy)
    if not valid.any():
        return SolvedBlock(noisy, noisy, np.full(noisy.shape, np.nan, np.float32))
    noisy = np.ascontiguousarray(noisy, noisy.dtype.newbyteorder("="))
    normalised, scale = normalise(noisy)
    restored, std = solve(normalised, core)
    if std is not None:
        std[~valid] = np.nan
    filtered = restore_modulus(noisy, restored, scale if modulus == "restored" else None)
    return SolvedBlock(noisy, filtered, std)
