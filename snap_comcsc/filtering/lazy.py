"""The filter as a Dask graph: one task solves each block, and another stitches it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import dask.array
import numpy as np

from ..base.arrays import Array
from ..base.settings import Settings
from . import engine
from .stitching import Filtered, stitch
from .tiling import Block, Grid, Span

_Spans = tuple[list[Span], list[Span]]


def filter_lazily(
    values: Any, grid: Grid, settings: Settings, layers: Sequence[str]
) -> dict[str, Any]:
    """The "values" and the layers of each image, in the input's chunks."""
    spans = grid.spans(grid.scene)
    # A Dask task has one result, and the layers must come from the same pass as the phase.
    fields = [("values", values.dtype.newbyteorder("=")), *((name, np.float32) for name in layers)]
    meta = np.empty((0,) * values.ndim, fields)
    padded = _as_chunks(values, [[(s.start, s.stop) for s in axis] for axis in spans])
    solved = padded.map_blocks(partial(_solve, spans, settings, layers), meta=meta)
    cores = (*solved.chunks[:-2], *(tuple(s.high - s.low for s in axis) for axis in spans))
    with_earlier = _as_chunks(solved, [_cores_and_fades(axis) for axis in spans])
    stitched = with_earlier.map_blocks(partial(_stitch, spans), chunks=cores, meta=meta)
    records = stitched.rechunk(values.chunks)
    return {name: records[name] for name, _ in fields}


def _as_chunks(images: Any, ranges: Sequence[Sequence[tuple[int, int]]]) -> Any:
    """Each range of rows with each range of columns as one chunk. Ranges may overlap."""
    images = images.rechunk(dict.fromkeys(range(images.ndim - 2), 1))
    for axis, axis_ranges in enumerate(ranges, images.ndim - 2):
        before = (slice(None),) * axis
        pieces = [images[(*before, slice(*ends))].rechunk({axis: -1}) for ends in axis_ranges]
        images = dask.array.concatenate(pieces, axis)
    return images


def _cores_and_fades(spans: Sequence[Span]) -> list[tuple[int, int]]:
    """With padded blocks laid end to end, each core follows the overlap of the block before."""
    origins = accumulate((span.stop - span.start for span in spans[:-1]), initial=0)
    return [
        (origin + span.low - span.start - span.fade, origin + span.high - span.start)
        for origin, span in zip(origins, spans, strict=True)
    ]


def _block(spans: _Spans, block_id: Sequence[int]) -> Block:
    return Block(spans[0][block_id[-2]], spans[1][block_id[-1]])


def _solve(
    spans: _Spans, settings: Settings, layers: Sequence[str], chunk: Array, block_id: Any = None
) -> Array:
    image = chunk.reshape(chunk.shape[-2:])
    solved = engine.solve_block(image, _block(spans, block_id), settings, layers)
    return _as_records(solved, chunk.ndim)


def _stitch(spans: _Spans, chunk: Array, block_id: Any = None) -> Array:
    block, records = _block(spans, block_id), chunk.reshape(chunk.shape[-2:])
    top, left = block.rows.fade, block.columns.fade
    names = chunk.dtype.names or ()
    solved = Filtered(records["values"], {name: records[name] for name in names[1:]})
    stitched = stitch(
        solved.cut(np.s_[top:, left:]),
        solved.cut(np.s_[top:, :left]) if left else None,
        solved.cut(np.s_[:top, left:]) if top else None,
        solved.cut(np.s_[:top, :left]) if top and left else None,
    )
    return _as_records(stitched, chunk.ndim)


def _as_records(filtered: Filtered, dimensions: int) -> Array:
    images = {"values": filtered.values, **filtered.layers}
    shape = (1,) * (dimensions - 2) + filtered.values.shape
    records = np.empty(shape, [(name, image.dtype) for name, image in images.items()])
    for name, image in images.items():
        records[name] = image
    return records
