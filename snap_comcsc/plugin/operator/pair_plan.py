"""ComCSC and ComCSC-GR: each pair alone, into the bands that SNAP's Goldstein filter gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ...filtering import engine
from ...filtering.layers import Layer
from ...filtering.stitching import Stitcher
from ...formats.content.bands import (
    LayerBand,
    VirtualBand,
    layer_band,
    older_layer_bands,
    virtual_bands,
)
from ..parameters import LAYER_SWITCHES, read_settings
from . import pixels
from .metadata import bursts
from .plan import Layout, Plan, Task, blocks_for, tile_shape, wide_tile_shape
from .source import coherences, interferograms, is_virtual, scene_shape
from .target import output_no_data
from .tiles import SourceBand


def plan_pairs(source: Any, parameter: Callable[[str], Any], threads: int) -> Plan:
    settings, nan_to_zero = read_settings(parameter), bool(parameter("nanToZero"))
    layers = [layer for switch, layer in LAYER_SWITCHES.items() if parameter(switch)]
    names = [layer.name for layer in layers]
    pairs, cleaned = interferograms(source), coherences(source) if nan_to_zero else []
    grid = engine.block_grid(scene_shape(source), settings, *bursts(source))
    # A pair's tiles share one, or each would solve the blocks that fade into it again.
    stitchers = {pair[0]: Stitcher(grid) for pair in pairs}

    def compute(bands: Sequence[SourceBand], window: Window, pool: Executor) -> list[Array]:
        noisy, stitcher = pixels.decode(bands), stitchers[bands[0].name]
        filtered = engine.filter_window(
            noisy, grid, window, settings, pool=pool, layers=names, stitcher=stitcher
        )
        planes = pixels.encode(filtered.values, bands, window, nan_to_zero)
        return [*planes, *(filtered.layers[name] for name in names)]

    tasks = [
        Task(pair, [*pair, *(layer_band(layer, pair[0]).name for layer in layers)], grid, compute)
        for pair in pairs
    ]
    made = {name for task in tasks for name in task.targets}
    tasks += [Task([name], [name], None, _finite_coherence) for name in cleaned if name not in made]
    no_data = {
        name: output_no_data(source.getBand(name), len(task.sources) == 2, nan_to_zero)
        for task in tasks
        for name in task.sources
    }
    layout = Layout(no_data, _added(pairs, layers, no_data), _outdated(source, pairs, layers))
    shape_of = tile_shape if len(pairs) == 1 else wide_tile_shape
    return Plan(settings, names, tasks, layout, shape_of(grid, blocks_for(threads)))


def _finite_coherence(bands: Sequence[SourceBand], window: Window, pool: Executor) -> list[Array]:
    return [pixels.finite_values(bands[0])]


def _added(
    pairs: Sequence[tuple[str, ...]], layers: Sequence[Layer], no_data: dict[str, float | None]
) -> dict[str, list[LayerBand | VirtualBand]]:
    added: dict[str, list[LayerBand | VirtualBand]] = {}
    for pair in pairs:
        taken = {band.name for bands in added.values() for band in bands}
        new = [layer_band(layer, pair[0]) for layer in layers]
        if clash := next((band.name for band in new if band.name in taken), None):
            raise ComcscError(f"two bands would be named {clash}; give each pair its own suffix")
        virtual = _virtual_bands(pair, no_data[pair[0]] or 0.0)
        added[pair[-1]] = [*(band for band in virtual if band.name not in taken), *new]
    return added


def _outdated(source: Any, pairs: Sequence[tuple[str, ...]], layers: Sequence[Layer]) -> set[str]:
    """The names of the source's virtual bands, and of those derived from the unfiltered pixels."""
    names = {band.getName() for band in source.getBands() if is_virtual(band)}
    names |= {band.name for pair in pairs for band in _virtual_bands(pair, 0)}
    names |= {layer_band(layer, pair[0]).name for pair in pairs for layer in layers}
    for older in (band for pair in pairs for band in older_layer_bands(pair[0])):
        found = source.getBand(older.name)
        if found is not None and found.getUnit() == older.unit:
            names.add(older.name)
    return names


def _virtual_bands(pair: Sequence[str], no_data: float) -> Sequence[VirtualBand]:
    return virtual_bands(pair[0], pair[1], no_data) if len(pair) == 2 else ()
