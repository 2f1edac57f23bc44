"""Array to array: numpy, xarray and Dask in, the same kind out."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from ..base.windows import Window
from . import engine, quality
from .tiling import Grid

if TYPE_CHECKING:
    import xarray

Image = TypeVar("Image", bound="Array | xarray.DataArray")

_BLOCKS_PER_TASK = 2  # down and across


def filter_interferogram(
    ifg: Image,
    *,
    method: str = "comcsc-gr",
    solver: str = "fast",
    strength: float = 1.0,
    modulus: str = "input",
    lmbda: float | None = None,
    mu: float | None = None,
    max_iterations: int | None = None,
    dictionary: str | os.PathLike[str] | Array | None = None,
    model: str | os.PathLike[str] | None = None,
    lines_per_burst: int | None = None,
    threads: int | None = None,
) -> Image:
    """Filter the phase of an interferogram by complex convolutional sparse coding.

    Parameters
    ----------
    ifg
        A complex numpy array or DataArray. The last two dimensions are the image, and leading
        ones are filtered one by one. 0+0j, NaN, Inf and masked pixels are no-data, and come out
        as they went in. A Dask-backed DataArray stays lazy.
    method
        "comcsc-gr", which also penalises the gradient of the coefficient maps, or "comcsc".
    solver
        "fast", the trained solver, or "exact", the paper's ADMM.
    strength
        Below 1 filters less and above 1 more, up to 10. 1 is the most accurate.
    modulus
        "input" keeps the input's modulus; "restored" gives that of the coherent signal.
    lmbda, mu, max_iterations, dictionary
        For the exact solver: the weights of sparsity and of the gradient term, the iteration
        limit, and atoms as a file or an array of (atoms, rows, columns).
    model
        For the fast solver: a file written by `snap-comcsc train`.
    lines_per_burst
        Filter each run of this many rows alone, for Sentinel-1 data that is not debursted.
    threads
        By default all cores that the process may use, or one for each Dask task.

    Returns
    -------
    An array of the input's kind, shape and precision, with its coordinates and attributes.
    Its pixels do not depend on the threads or the chunks.

    Raises
    ------
    ComcscError
        A ValueError that names the bad input or option.
    """
    settings = Settings(
        method, solver, strength, modulus, lmbda, mu, max_iterations, dictionary, model
    )
    for name, count in (("lines_per_burst", lines_per_burst), ("threads", threads)):
        if count is not None:
            check_count(name, count)
    values = _values(ifg, "the interferogram")
    grid = engine.block_grid(values.shape[-2:], settings, lines_per_burst)
    engine.block_solver(settings)  # a bad model or dictionary fails now, not in a lazy task
    if not values.size:
        return _like(ifg, values.copy())
    if _is_lazy(values):
        return _like(ifg, _filter_lazily(values, grid, settings, threads or 1))
    filtered = _each_image(partial(_filter, grid, grid.scene, settings, threads), values)
    if np.ma.isMaskedArray(ifg):
        mask = np.ma.getmaskarray(ifg).copy()
        kept = np.where(mask, np.ma.getdata(ifg), filtered)
        filtered = np.ma.masked_array(kept, mask, fill_value=ifg.fill_value)
    return _like(ifg, filtered)


def phase_quality(ifg: Image, filtered: Array | xarray.DataArray) -> Image:
    """How well the filtered phase explains the input near each pixel, from 0 to 1.

    It is low on pure noise, and 0 at no-data. The result is float32, of the kind of `ifg`.
    """
    noisy, clean = _values(ifg, "the interferogram"), _values(filtered, "the filtered image")
    if noisy.shape != clean.shape:
        raise ComcscError(
            f"the images have shapes {noisy.shape} and {clean.shape}; give equal ones"
        )
    if not noisy.size:
        return _like(ifg, np.zeros(noisy.shape, np.float32))
    measure = partial(_each_image, quality.explained)
    if not (_is_lazy(noisy) or _is_lazy(clean)):
        return _like(ifg, measure(noisy, clean))
    import dask.array

    depth = (0,) * (noisy.ndim - 2) + tuple(min(quality.RADIUS, n) for n in noisy.shape[-2:])
    images = (dask.array.asarray(image) for image in (noisy, clean))
    meta = np.empty((0,) * noisy.ndim, np.float32)
    return _like(
        ifg, dask.array.map_overlap(measure, *images, depth=depth, boundary="none", meta=meta)
    )


def _filter(
    grid: Grid, window: Window, settings: Settings, threads: int | None, source: Array
) -> Array:
    return engine.filter_window(source, grid, window, settings, threads=threads).values


def _each_image(function: Callable[..., Array], *stacks: Array) -> Array:
    leading = stacks[0].shape[:-2]
    if not leading:
        return function(*stacks)
    out = None
    for index in np.ndindex(leading):
        image = function(*(stack[index] for stack in stacks))
        out = np.empty(leading + image.shape, image.dtype) if out is None else out
        out[index] = image
    assert out is not None
    return out


def _filter_lazily(values: Any, grid: Grid, settings: Settings, threads: int) -> Any:
    """One task for each image and tile of whole blocks, returned in the input's chunks."""
    import dask.array

    meta = np.empty((0,) * values.ndim, values.dtype.newbyteorder("="))
    leading = (1,) * (values.ndim - 2)
    rows: dict[int, list[Any]] = {}
    for tile in grid.tiles(_BLOCKS_PER_TASK, _BLOCKS_PER_TASK):
        source = values[(..., *grid.source_window(tile).slices)].rechunk((*leading, -1, -1))
        task = partial(_each_image, partial(_filter, grid, tile, settings, threads))
        filtered = source.map_blocks(task, chunks=(*leading, *tile.shape), meta=meta)
        rows.setdefault(tile.top, []).append(filtered)
    return dask.array.block(list(rows.values())).rechunk(values.chunks)


def _values(image: Any, role: str) -> Any:
    """The checked numpy or Dask array inside an image."""
    if _is_xarray(image, "Dataset"):
        raise ComcscError(f"{role} is a Dataset; give one of its complex variables, as ds[name]")
    values = image.data if _is_xarray(image, "DataArray") else image
    if not _is_lazy(values):
        values = np.asarray(np.ma.filled(values, 0))
    if values.dtype.kind != "c" or values.dtype.itemsize > 16:
        raise ComcscError(
            f"{role} must be complex64 or complex128, not {values.dtype}; "
            "for a wrapped phase give np.exp(1j * phase)"
        )
    if values.ndim < 2:
        raise ComcscError(f"{role} must have rows and columns, not the shape {values.shape}")
    return values


def _like(image: Image, values: Any) -> Image:
    if not _is_xarray(image, "DataArray"):
        return cast(Image, values)
    return cast(Image, cast("xarray.DataArray", image).copy(deep=False, data=values))


def _is_xarray(image: object, kind: str) -> bool:
    # Whoever holds an xarray object has imported xarray, so numpy users need not wait for it.
    return isinstance(image, getattr(sys.modules.get("xarray"), kind, ()))


def _is_lazy(values: object) -> bool:
    return hasattr(values, "__dask_graph__")
