"""Array to array: numpy, xarray and Dask in, the same kind out."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, TypeVar, cast, overload

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from . import engine, quality
from .images import is_lazy, take_images
from .layers import LAYERS
from .tiling import Grid

if TYPE_CHECKING:
    import xarray
    from typing_extensions import Unpack

Image = TypeVar("Image", bound="Array | xarray.DataArray")


class FilterOptions(TypedDict, total=False):
    """The options of `filter_interferogram`, for type checkers."""

    method: str
    solver: str
    strength: float
    modulus: str
    lmbda: float | None
    mu: float | None
    max_iterations: int | None
    dictionary: str | os.PathLike[str] | Array | None
    model: str | os.PathLike[str] | None
    lines_per_burst: int | None
    threads: int | None


@overload
def filter_interferogram(
    ifg: Image, *, return_std: Literal[False] = False, **options: Unpack[FilterOptions]
) -> Image: ...
@overload
def filter_interferogram(
    ifg: Image, *, return_std: Literal[True], **options: Unpack[FilterOptions]
) -> tuple[Image, Image]: ...
def filter_interferogram(
    ifg: Image,
    *,
    return_std: bool = False,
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
) -> Any:
    """Filter the phase of an interferogram by complex convolutional sparse coding.

    Parameters
    ----------
    ifg
        A complex numpy array or DataArray. The image is the two dimensions with names such as y
        and x, or else the last two, and the others are filtered one by one. 0+0j, NaN, Inf and
        masked pixels are no-data, and come out as they went in. A Dask array stays lazy.
    return_std
        Also return each pixel's error bar. It changes no pixel, and needs the fast solver.
    method
        "comcsc-gr", which also penalises the gradient of the coefficient maps, or "comcsc".
        They differ with the exact solver; the shipped fast model serves both.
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
        By default all cores that the process may use. A Dask array uses its scheduler's.

    Returns
    -------
    filtered
        An array of the input's kind, shape and precision, with its coordinates and attributes.
        Its pixels do not depend on the threads or the chunks.
    std
        With `return_std`: the standard deviation of each pixel's phase error in radians, as
        float32. It is NaN at no-data, and near 1.8 where nothing is known.

    Raises
    ------
    ComcscError
        A ValueError that names the bad input or option.

    References
    ----------
    Kang et al., "Learning Convolutional Sparse Coding on Complex Domain for Interferometric
    Phase Restoration", IEEE TNNLS, 2020.

    Examples
    --------
    >>> import numpy as np
    >>> fringes = np.exp(0.2j * np.arange(96)) * np.ones((96, 1))
    >>> noise = np.random.default_rng(0).normal(size=(2, 96, 96))
    >>> filtered, std = filter_interferogram(fringes + noise[0] + 1j * noise[1], return_std=True)
    >>> bool(np.angle(filtered / fringes).std() < 0.1), bool(np.median(std) < 0.1)
    (True, True)
    """
    settings = Settings(
        method, solver, strength, modulus, lmbda, mu, max_iterations, dictionary, model
    )
    for name, count in (("lines_per_burst", lines_per_burst), ("threads", threads)):
        if count is not None:
            check_count(name, count)
    images = take_images(ifg, "the interferogram")
    grid = engine.block_grid(images.values.shape[-2:], settings, lines_per_burst)
    layers = ["std"] if return_std else []
    engine.block_solver(settings)  # a bad model or dictionary fails now, not in a lazy task
    engine.check_layers(settings, layers)
    if is_lazy(images.values) and images.values.size:
        from .lazy import filter_lazily

        results = filter_lazily(images.values, grid, settings, layers)
    else:
        results = _filter(np.asarray(images.values), grid, settings, layers, threads)
    filtered = images.as_result(results["values"])
    return (filtered, images.as_layer(results["std"], LAYERS["std"])) if return_std else filtered


def phase_quality(ifg: Image, filtered: Array | xarray.DataArray) -> Image:
    """How well the filtered phase explains the input near each pixel.

    Parameters
    ----------
    ifg, filtered
        The input and the result of any phase filter, as complex arrays of one shape.

    Returns
    -------
    A float32 array of the kind of `ifg`, from 0 to 1: the local mean cosine of the phase that was
    removed. It is low on pure noise, and 0 at no-data.

    References
    ----------
    The section "The quality layer" of docs/compare.md.

    Examples
    --------
    >>> import numpy as np
    >>> fringes = np.exp(0.2j * np.arange(32)) * np.ones((32, 1))
    >>> round(float(phase_quality(fringes, fringes).min()), 3)
    1.0
    """
    images = take_images(ifg, "the interferogram")
    if np.shape(ifg) != np.shape(filtered):
        raise ComcscError(
            f"the images have shapes {np.shape(ifg)} and {np.shape(filtered)}; give equal ones"
        )
    noisy, clean = images.values, take_images(filtered, "the filtered image", images.axes).values
    if noisy.size and (is_lazy(noisy) or is_lazy(clean)):
        import dask.array

        depth = (0,) * (noisy.ndim - 2) + tuple(min(quality.RADIUS, n) for n in noisy.shape[-2:])
        lazy = (dask.array.asarray(image) for image in (noisy, clean))
        meta = np.empty((0,) * noisy.ndim, np.float32)
        layer = dask.array.map_overlap(_quality, *lazy, depth=depth, boundary="none", meta=meta)
    else:
        layer = _quality(noisy, clean)
    return cast(Image, images.as_layer(layer, LAYERS["quality"]))


def _quality(noisy: Array, filtered: Array) -> Array:
    layer = np.zeros(noisy.shape, np.float32)
    for index in np.ndindex(noisy.shape[:-2]) if noisy.size else ():
        layer[index] = quality.explained(noisy[index], filtered[index])
    return layer


def _filter(
    images: Array, grid: Grid, settings: Settings, layers: Sequence[str], threads: int | None
) -> dict[str, Array]:
    """The "values" and the layers of each image."""

    def run(image: Array) -> dict[str, Array]:
        result = engine.filter_window(
            image, grid, grid.scene, settings, threads=threads, layers=layers
        )
        return {"values": result.values, **result.layers}

    if images.ndim == 2 and images.size:
        return run(images)
    results = {"values": np.empty(images.shape, images.dtype.newbyteorder("="))}
    results |= {name: np.empty(images.shape, np.float32) for name in layers}
    for index in np.ndindex(images.shape[:-2]) if images.size else ():
        for name, image in run(images[index]).items():
            results[name][index] = image
    return results
