"""Stack to stack: numpy, xarray and Dask in, the same kind out."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.settings import Settings, check_count
from ...base.windows import Window
from ..images import Images, is_lazy
from ..tiling import Grid
from .dates import order_in_time, take_stack
from .engine import filter_stack_window, stack_grid
from .options import STACK_LAYERS, StackOptions

_PAIR_BLOCKS_PER_TASK = 4  # down and across; a task also solves the blocks that fade into it
_RECHUNKED_VALUES = 1 << 25


def filter_stack(
    stack: Any,
    *,
    interferograms: bool = False,
    reference: int = 0,
    return_std: bool = False,
    return_coherence: bool = False,
    model: str | os.PathLike[str] | None = None,
    lines_per_burst: int | None = None,
    threads: int | None = None,
) -> Any:
    """Filter the phases of coregistered SLCs together, by phase linking with the pair filter.

    Parameters
    ----------
    stack
        A complex numpy array or DataArray of (date, row, column), or a list of images, in order of
        time. A DataArray's dimensions may have any order if two have names such as y and x, and so
        may its dates if they have a coordinate of times. 0+0j, NaN, Inf and masked pixels are
        no-data, and come out as they went in. A Dask array stays lazy, and keeps its chunks
        unless one of them, with all its dates, would pass 33 million values.
    interferograms
        Each image is one date against a common reference that is not in the stack. The result is
        those interferograms, filtered.
    reference
        The index of the date whose phase is 0 in the result.
    return_std, return_coherence
        Also return the error bars, and the temporal coherence. Neither changes a pixel.
    model
        A file written by `snap-comcsc train`.
    lines_per_burst
        Filter each run of this many rows alone, for Sentinel-1 data that is not debursted.
    threads
        By default all cores that the process may use, or one for each Dask task.

    Returns
    -------
    filtered
        An array of the input's kind, shape, precision and modulus, with each date's phase against
        the reference. `filtered[j] * filtered[k].conj()` is a filtered interferogram, and every
        triplet closes. Its pixels do not depend on the threads or the chunks.
    std
        With `return_std`: the standard deviation of each phase's error in radians, as float32. It
        is 0 on the reference date, NaN at no-data, and 1.81 where nothing is known.
    coherence
        With `return_coherence`: one float32 image from 0 to 1, which tells how well the filtered
        phases explain the stack's interferograms. It is 0 at no-data.

    Raises
    ------
    ComcscError
        A ValueError that names the bad input or option, such as a single or a repeated date.

    References
    ----------
    Guarnieri and Tebaldini, "On the Exploitation of Target Statistics for SAR Interferometry
    Applications", IEEE TGRS, 2008. docs/results/stacks.md describes the method.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 0.1 * np.arange(4)[:, None, None] * np.arange(64)
    >>> echoes = np.random.default_rng(0).normal(size=(5, 64, 128)).view(complex)
    >>> slcs = (echoes[4] + 0.7 * echoes[:4]) * np.exp(1j * phase)
    >>> filtered = filter_stack(slcs)
    >>> bool(np.angle(filtered * np.exp(-1j * phase)).std() < 0.1)
    True
    """
    options = StackOptions(interferograms, reference, Settings(model=model))
    for name, count in (("lines_per_burst", lines_per_burst), ("threads", threads)):
        if count is not None:
            check_count(name, count)
    images = take_stack(stack)
    values = images.values
    grid = stack_grid(values.shape[1:], len(values), options, lines_per_burst)
    order = order_in_time(images)
    back: Any = slice(None)
    if (np.diff(order) < 0).any():
        values, back = values[order], np.argsort(order)
        options = replace(options, reference=0 if interferograms else int(back[reference]))
    layers = ["std"] * bool(return_std) + ["temporal_coherence"] * bool(return_coherence)
    if not values.size:
        found = {name: np.empty(values.shape, dtype) for name, dtype in _fields(values, layers)}
    elif is_lazy(values):
        found = _filter_lazily(values, grid, options, layers, threads or 1)
    else:
        found = _filter(grid, grid.scene, options, layers, threads, values)
    filtered = images.as_result(found["values"][back])
    extras = [_as_layer(images, name, found[name], back) for name in layers]
    return (filtered, *extras) if extras else filtered


def _as_layer(images: Images, name: str, values: Any, back: Any) -> Any:
    layer: Any = STACK_LAYERS[name]
    if layer.per_date:
        return images.as_layer(values[back], layer)
    given = images.given
    if not hasattr(given, "dims"):
        return values[0]
    dimension = given.dims[3 - sum(images.axes)]
    dated = [name for name, labels in given.coords.items() if dimension in labels.dims]
    first = given.drop_vars(dated).isel({dimension: 0})
    return Images(first, values[0], (0, 1)).as_layer(values[0], layer)


def _filter(
    grid: Grid,
    window: Window,
    options: StackOptions,
    layers: Sequence[str],
    threads: int | None,
    source: Array,
) -> dict[str, Array]:
    """The "values" and the layers of one window. One image for all dates gets a first axis of 1."""
    result = filter_stack_window(source, grid, window, options, threads=threads, layers=layers)
    found = {name: layer.reshape(-1, *window.shape) for name, layer in result.layers.items()}
    return {"values": result.values, **found}


def _filter_lazily(
    values: Any, grid: Grid, options: StackOptions, layers: Sequence[str], threads: int
) -> dict[str, Any]:
    """One task for each block with all its dates."""
    import dask.array

    fields = _fields(values, layers)
    blocks = _PAIR_BLOCKS_PER_TASK if grid.overlap else 1
    rows: dict[int, list[Any]] = {}
    for tile in grid.tiles(blocks, blocks):
        source = values[(..., *grid.source_window(tile).slices)].rechunk(-1)
        task = partial(_as_records, grid, tile, options, layers, threads)
        chunks, meta = (len(values), *tile.shape), np.empty((0, 0, 0), fields)
        rows.setdefault(tile.top, []).append(source.map_blocks(task, chunks=chunks, meta=meta))
    records = dask.array.block(list(rows.values()))
    # In chunks as wide as the scene, none would be ready before the whole stack was in memory.
    if len(values) * math.prod(values.chunksize[1:]) <= _RECHUNKED_VALUES:
        records = records.rechunk(values.chunks)
    return {name: records[name] for name, _ in fields}


def _fields(values: Any, layers: Sequence[str]) -> list[tuple[str, Any]]:
    return [("values", values.dtype.newbyteorder("=")), *((name, np.float32) for name in layers)]


def _as_records(
    grid: Grid,
    window: Window,
    options: StackOptions,
    layers: Sequence[str],
    threads: int,
    source: Array,
) -> Array:
    """A Dask task has one result, and the layers must come from the same pass as the phase."""
    records = np.empty((len(source), *window.shape), _fields(source, layers))
    for name, array in _filter(grid, window, options, layers, threads, source).items():
        records[name] = array
    return records
