"""Blocks fade into each other in the same way, whoever asks for which window."""

import random

import dask
import dask.array
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from snap_comcsc.base.settings import Settings
from snap_comcsc.base.windows import Window
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.fading import fade_in
from snap_comcsc.filtering.lazy import filter_lazily
from snap_comcsc.filtering.stitching import Filtered, Stitcher
from snap_comcsc.filtering.tiling import Grid

OVERLAP = 4
grids = st.builds(
    lambda shape, side, burst, cut: Grid(shape, side, 0, burst, cut % (burst or 1), OVERLAP),
    st.tuples(st.integers(1, 40), st.integers(1, 40)),
    st.integers(8, 14),
    st.none() | st.integers(5, 30),
    st.integers(0, 30),
)


def solved(block):
    """Each block gives its own constant."""
    level = np.full(block.padded.shape, 0.02 * block.core.top - 0.03 * block.core.left, np.float32)
    return Filtered(np.exp(1j * level), {"std": level})


def assembled(grid, windows):
    stitcher, starts = Stitcher(grid), []
    out = Filtered(np.zeros(grid.shape, np.complex64), {"std": np.zeros(grid.shape, np.float32)})
    for window in windows:
        part = stitcher.request(window, lambda b: starts.append(b) or (lambda: solved(b)))()
        out.values[window.slices], out.layers["std"][window.slices] = (
            part.values,
            part.layers["std"],
        )
    return out, starts, stitcher


def weights(span):
    ramp = np.array([0, 1 / 3, 2 / 3, 1])
    weight = np.ones(span.stop - span.start)
    weight[: span.fade] = ramp[: span.fade]
    weight[span.high - span.start :] = 1 - ramp[: span.stop - span.high]
    return weight


@given(grids)
def test_the_result_is_the_weighted_sum_of_blocks_that_are_solved_once(grid):
    blocks, expected = grid.blocks(grid.scene), np.zeros(grid.shape)
    for block in blocks:
        weight = np.outer(weights(block.rows), weights(block.columns))
        expected[block.padded.slices] += weight * solved(block).layers["std"]
    out, starts, stitcher = assembled(grid, [block.core for block in blocks])
    np.testing.assert_allclose(out.layers["std"], expected, atol=1e-6)
    np.testing.assert_allclose(out.values, np.exp(1j * expected), atol=5e-3)
    assert starts == blocks
    assert not stitcher._started


@given(grids, st.integers(2, 9), st.integers(0, 99))
def test_any_windows_in_any_order_give_the_same_bits(grid, side, seed):
    whole, *_ = assembled(grid, [block.core for block in grid.blocks(grid.scene)])
    tiles = Grid(grid.shape, side, 0).tiles(1, 1)
    windows = [block.core.overlap(tile) for tile in tiles for block in grid.blocks(tile)]
    windows += windows[::3]
    random.Random(seed).shuffle(windows)
    out, *_ = assembled(grid, windows)
    assert np.array_equal(out.values, whole.values)
    assert np.array_equal(out.layers["std"], whole.layers["std"])


@settings(max_examples=10)
@given(grids)
def test_dask_gives_the_same_bits(grid):
    whole, *_ = assembled(grid, [block.core for block in grid.blocks(grid.scene)])
    real, engine.solve_block = engine.solve_block, lambda _, block, *__: solved(block)
    try:
        source = dask.array.ones((2, *grid.shape), dtype=np.complex64, chunks=(2, 17, 23))
        [lazy] = dask.compute(filter_lazily(source, grid, Settings(), ["std"]))
    finally:
        engine.solve_block = real
    assert np.array_equal(lazy["values"][1], whole.values)
    assert np.array_equal(lazy["std"][0], whole.layers["std"])


def test_a_window_past_the_fade_needs_no_earlier_block():
    grid = Grid((40, 40), 10, 0, overlap=OVERLAP)
    assert grid.source_window(Window(14, 13, 20, 20)) == Window(10, 0, 24, 24)


def test_a_fade_keeps_no_data_and_extreme_moduli():
    core = np.tile(np.array([0, np.nan, np.inf, 3e38, 1e-38], np.complex64)[:, None], 6)
    left = core[:, :OVERLAP].copy()
    left[3:] *= np.complex64(1j)
    faded = fade_in(core, left, None, None)
    assert np.array_equal(faded[:3], core[:3], equal_nan=True)
    np.testing.assert_allclose(abs(faded[3:]), abs(core[3:]), rtol=1e-6)
