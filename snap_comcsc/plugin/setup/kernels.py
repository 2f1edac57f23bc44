"""Compile the solvers when the plugin is installed, so that no run of gpt has to."""

from __future__ import annotations

import numpy as np

from ...base.settings import Settings
from ...base.windows import Window
from ...filtering import engine

_SIDE = 64


def compile_solvers() -> None:
    """Filter a small block with each solver, which leaves its kernels in the disk cache."""
    block = np.exp(1j * np.random.default_rng(0).normal(size=(_SIDE, _SIDE))).astype(np.complex64)
    for settings in (Settings(), Settings(solver="exact", max_iterations=2)):
        grid = engine.block_grid(block.shape, settings)
        engine.filter_window(block, grid, Window(0, 0, _SIDE, _SIDE), settings, threads=1)
