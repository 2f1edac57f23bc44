"""Phase components: the atoms that a scene uses most, and the part of it that each makes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from scipy import signal

from ..base.arrays import Array, is_valid
from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from ..base.windows import Window
from ..solvers.exact.dictionary import as_dictionary
from ..solvers.normalise import normalise
from . import engine
from .tiling import Block


@dataclass(frozen=True, eq=False)
class Component:
    """One atom's part in a scene; see `phase_components`."""

    index: int
    atom: Array
    weight: float
    share: float
    contribution: Array


def phase_components(
    ifg: Any,
    *,
    count: int = 5,
    method: str = "comcsc-gr",
    solver: str = "fast",
    strength: float = 1.0,
    lmbda: float | None = None,
    mu: float | None = None,
    max_iterations: int | None = None,
    dictionary: str | os.PathLike[str] | Array | None = None,
    model: str | os.PathLike[str] | None = None,
    lines_per_burst: int | None = None,
    threads: int | None = None,
) -> list[Component]:
    """Rank the atoms by the summed modulus of their coefficients on an interferogram.

    Parameters
    ----------
    ifg : numpy.ndarray or xarray.DataArray
        One complex image. 0+0j, NaN and Inf are no-data.
    count : int, optional
        The most components to return. Atoms that the scene does not use are left out.
    method, solver, strength, lmbda, mu, max_iterations, dictionary, model, lines_per_burst, threads
        As in `filter_interferogram`.

    Returns
    -------
    list of Component
        The heaviest first. Each has the atom's `index` from 0, the complex `atom` of norm 1, its
        `weight` (the summed modulus), its `share` of the weight of all atoms, and its
        `contribution`: a complex image of the shape of `ifg`, 0 at no-data. Weights and
        contributions are those of the input with its local brightness divided out. With the fast
        solver they describe its first pass, before the phase is refined, and with no plane wave
        taken out of dense fringes.

    References
    ----------
    J. Kang, D. Hong, J. Liu, G. Baier, N. Yokoya and B. Demir, "Learning Convolutional Sparse
    Coding on Complex Domain for Interferometric Phase Restoration", IEEE TNNLS, 2020,
    doi:10.1109/TNNLS.2020.2979546.

    Examples
    --------
    >>> import numpy as np
    >>> from snap_comcsc import phase_components
    >>> fringes = np.exp(0.3j * np.indices((48, 64))[1])
    >>> first, second = phase_components(fringes, count=2)
    >>> first.share >= second.share
    True
    >>> first.contribution.shape
    (48, 64)
    """
    settings = Settings(
        method=method,
        solver=solver,
        strength=strength,
        lmbda=lmbda,
        mu=mu,
        max_iterations=max_iterations,
        dictionary=dictionary,
        model=model,
    )
    check_count("count", count)
    if lines_per_burst is not None:
        check_count("lines_per_burst", lines_per_burst)
    image = np.asarray(np.ma.filled(ifg, 0))
    if image.ndim != 2 or image.dtype.kind != "c":
        raise ComcscError(
            f"ifg must be one complex image, not {image.dtype} in the shape {image.shape}; "
            "choose one of a stack, or give exp(1j * phase)"
        )
    window = Window(0, 0, *image.shape)
    return rank_components(image, window, settings, count, lines_per_burst, threads)


def atom_groups(settings: Settings) -> list[Array]:
    """The solver's atoms in the order of their indices, one array to each size."""
    if settings.solver == "exact":
        return [as_dictionary(settings.weights)]
    from ..solvers.fast import decomposition

    return decomposition.atoms(settings)


def rank_components(
    scene: Any,
    window: Window,
    settings: Settings,
    count: int,
    lines_per_burst: int | None = None,
    threads: int | None = None,
    lines_cut: int = 0,
) -> list[Component]:
    """The components of one window of a scene that slices, on the filter's own blocks.

    The maps are too large to keep, so blocks are solved once to rank and again to synthesise.
    """
    atoms = [atom for group in atom_groups(settings) for atom in group]
    grid = engine.block_grid(scene.shape, settings, lines_per_burst, lines_cut)
    # Coefficients cannot be faded from block to block, so each block gets a halo.
    blocks = replace(grid, halo=grid.halo + grid.overlap, overlap=0).blocks(window)
    valid = is_valid(scene[window.slices])
    blocks = [block for block in blocks if valid[block.core.overlap(window).within(window)].any()]
    if not blocks:
        raise ComcscError("there is no valid pixel to decompose; choose a part that has data")

    @lru_cache(maxsize=1)
    def layers_of(block: Block) -> Sequence[_Layer]:
        return _decompose(normalise(scene[block.padded.slices])[0], settings)

    def weigh(block: Block) -> Array:
        kept = block.core.overlap(window).within(block.padded)
        return np.concatenate([_summed_moduli(layer, kept) for layer in layers_of(block)])

    def synthesise(block: Block) -> None:
        kept = block.core.overlap(window)
        owners = [(layer, m) for layer in layers_of(block) for m in range(len(layer.atoms))]
        for component in components:
            layer, index = owners[component.index]
            part = layer.synthesise(index)[kept.within(block.padded)]
            component.contribution[kept.within(window)] = part * valid[kept.within(window)]

    with ThreadPoolExecutor(engine.thread_count(threads)) as pool:
        weights = np.sum(list(pool.map(weigh, blocks)), axis=0)
        components = [
            Component(
                int(index),
                atoms[index].copy(),
                float(weights[index]),
                float(weights[index] / weights.sum()),
                np.zeros(window.shape, np.complex64),
            )
            for index in np.argsort(-weights, kind="stable")[:count]
            if weights[index] > 0
        ]
        list(pool.map(synthesise, reversed(blocks)))
    return components


class _Layer(Protocol):
    """Atoms of one size, with a coefficient at every `stride` pixels."""

    @property
    def atoms(self) -> Array: ...
    @property
    def maps(self) -> Array: ...
    @property
    def stride(self) -> int: ...
    def synthesise(self, index: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class _ExactLayer:
    atoms: Array
    maps: Array
    stride: int = 1

    def synthesise(self, index: int) -> Array:
        atom, coefficients = self.atoms[index], self.maps[index]
        top, left = (side // 2 for side in atom.shape)
        whole: Array = signal.fftconvolve(coefficients, atom)
        return whole[top : top + len(coefficients), left : left + coefficients.shape[1]]


def _decompose(block: Array, settings: Settings) -> Sequence[_Layer]:
    if settings.solver == "exact":
        from ..solvers.exact import admm

        [atoms] = atom_groups(settings)
        return [_ExactLayer(atoms, admm.coefficient_maps(block, settings))]
    from ..solvers.fast import decomposition

    return decomposition.decompose(block, settings)


def _summed_moduli(layer: _Layer, kept: tuple[slice, slice]) -> Array:
    rows, columns = (slice(-(-s.start // layer.stride), -(-s.stop // layer.stride)) for s in kept)
    return np.array([np.abs(m[rows, columns]).sum(dtype=float) for m in layer.maps])
