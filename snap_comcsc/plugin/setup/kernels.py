"""Compile the solvers when the plugin is installed, so that no run of gpt has to."""

from __future__ import annotations

import numpy as np

from ...base.settings import Settings
from ...base.windows import Window
from ...filtering import engine
from ...filtering.stacks.arrays import filter_stack

_SIDE, _DATES = 64, 4


def compile_solvers() -> None:
    """Filter a block with each solver, and a stack, which leaves the kernels in the disk cache."""
    phase = np.random.default_rng(0).normal(size=(_DATES, _SIDE, _SIDE))
    stack = np.exp(1j * phase).astype(np.complex64)
    block = stack[0]
    for settings in (Settings(), Settings(solver="exact", max_iterations=2)):
        grid = engine.block_grid(block.shape, settings)
        engine.filter_window(block, grid, Window(0, 0, _SIDE, _SIDE), settings, threads=1)
    filter_stack(stack, return_std=True, threads=1)
