"""ComCSC-Stack: the dates of each swath and polarisation together, under their old band names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.settings import Settings
from ...base.windows import Window
from ...filtering.layers import LAYERS
from ...filtering.stacks.options import StackOptions
from ...filtering.tiling import Grid
from ...formats.content.bands import LayerBand, layer_band
from ...formats.content.snap_stack import Channel
from . import pixels, solver_thread
from .metadata import bursts
from .plan import Layout, Plan, Task, tile_shape
from .source import scene_shape, stack_channels
from .target import output_no_data
from .tiles import SourceBand

_MOST_BLOCKS = 4  # in a tile: the dates of one block take up to 70 MB, in and out
_BLOCKS_OF_TWO_DATES = 16  # each tile also solves the blocks that fade into it


def plan_stack(source: Any, parameter: Callable[[str], Any], threads: int) -> Plan:
    settings = Settings(model=parameter("model"))
    with_std, nan_to_zero = bool(parameter("outputStd")), bool(parameter("nanToZero"))
    channels = stack_channels(source)
    shape, (lines, cut) = scene_shape(source), bursts(source)
    tasks, grids, added = [], [], []
    for channel in channels:
        options = StackOptions(reference=channel.reference, settings=settings)
        grids.append(replace(_grid(shape, len(channel.images), options, lines), lines_cut=cut))
        tasks.append(_task(channel, grids[-1], options, with_std, nan_to_zero))
        added += [channel.coherence, *(_std_bands(channel) if with_std else ())]
    no_data = {
        name: output_no_data(source.getBand(name), True, nan_to_zero)
        for task in tasks
        for name in task.sources
    }
    outdated = {band.name for c in channels for band in (c.coherence, *_std_bands(c))}
    layout = Layout(no_data, {source.getBands()[-1].getName(): added}, outdated)
    grid = min(grids, key=lambda grid: grid.side)
    blocks = _BLOCKS_OF_TWO_DATES if grid.overlap else min(threads, _MOST_BLOCKS)
    return Plan(settings, ["std"], tasks, layout, tile_shape(grid, blocks))


def _grid(shape: tuple[int, int], dates: int, options: StackOptions, lines: int | None) -> Grid:
    def load() -> Grid:
        from ...filtering.stacks.engine import stack_grid

        return stack_grid(shape, dates, options, lines)

    return solver_thread.run(load)


def _task(
    channel: Channel, grid: Grid, options: StackOptions, with_std: bool, nan_to_zero: bool
) -> Task:
    layers = ["temporal_coherence", *(["std"] if with_std else [])]

    def compute(bands: Sequence[SourceBand], window: Window, pool: Executor) -> list[Array]:
        from ...filtering.stacks.engine import filter_stack_window

        dates = [bands[at : at + 2] for at in range(0, len(bands), 2)]
        noisy = np.stack([pixels.decode(date) for date in dates])
        filtered = filter_stack_window(noisy, grid, window, options, pool=pool, layers=layers)
        planes = [
            plane
            for values, date in zip(filtered.values, dates, strict=True)
            for plane in pixels.encode(values, date, window, nan_to_zero)
        ]
        return [*planes, filtered.layers["temporal_coherence"], *filtered.layers.get("std", ())]

    sources = [name for image in channel.images for name in (image.i_name, image.q_name)]
    new = [channel.coherence, *(_std_bands(channel) if with_std else ())]
    return Task(sources, [*sources, *(band.name for band in new)], grid, compute)


def _std_bands(channel: Channel) -> list[LayerBand]:
    return [layer_band(LAYERS["std"], image.i_name) for image in channel.images]
