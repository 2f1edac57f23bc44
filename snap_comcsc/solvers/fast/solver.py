"""The fast solver: the trained network, and the steps around it that are not learned."""

from __future__ import annotations

import threading
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from ...base.arrays import Array, BlockSolver, Restored
from ...base.errors import ComcscError
from ...base.settings import Settings
from . import passes, voids
from .banks import pack_model, sparse_atoms, synthesise_sparse
from .border_polynomial import OLDER_FIT, fit_borders
from .carrier import curved_carrier
from .cell_alignment import with_aligned_borders
from .error_bars import with_final_bars
from .half_resolution import with_half_resolution
from .model import LARGEST_STD, Model, stored_model
from .passes import Network
from .plane_carrier import plane_carrier
from .repeats import without_repeats
from .strength import apply_strength

_LOADING = threading.Lock()
_LARGEST_KEPT_CHUNK = 2**25 - 2**16


def block_solver(settings: Settings) -> BlockSolver:
    """The function that restores a normalised block. It may run in many threads at once."""
    network = load_network(settings)
    if network.model.has_pixel_step:
        return partial(without_repeats, partial(_restore_block, network, settings.strength))
    return partial(_restore_with_older_model, network, settings.strength)


def load_network(settings: Settings) -> Network:
    """The model of these settings, ready to run."""
    path = settings.weights
    assert isinstance(path, Path)
    with _LOADING:
        network = _load(stored_model(path))
    if network.model.method not in (None, settings.method):
        raise ComcscError(
            f"{path} was trained for method {network.model.method}; choose that method"
        )
    return network


@lru_cache(maxsize=4)
def _load(model: Model) -> Network:
    network = Network(model, pack_model(model), sparse_atoms(model))
    # Compile all that any input will need, before any thread starts.
    pixel = np.ones((1, 1), np.complex64)
    restore(network, pixel)
    voids.show_unknown(pixel, Restored(pixel.copy(), np.full((1, 1), LARGEST_STD, np.float32)), 1)
    # glibc keeps twice the largest chunk that was ever freed, if that is under 32 MiB. After this
    # one, a block reuses the last one's memory, and the system need not clear new pages for it.
    np.empty(_LARGEST_KEPT_CHUNK, np.uint8)
    return network


def _restore_block(
    network: Network, strength: float, normalised: Array, kept: tuple[slice, slice]
) -> Restored:
    restored = with_aligned_borders(
        lambda part: restore(network, part, curved_carrier(part)), normalised
    )
    values, std = with_half_resolution(partial(restore, network), normalised, restored)
    assert std is not None
    fit_borders(normalised, values, kept)
    restored = apply_strength(strength, normalised, values, std)
    return with_final_bars(normalised, voids.show_unknown(normalised, restored, strength))


def _restore_with_older_model(
    network: Network, strength: float, normalised: Array, kept: tuple[slice, slice]
) -> Restored:
    """Formats 1 and 2 give the pixels that they gave when they were trained."""
    restored = with_aligned_borders(
        lambda part: restore(network, part, plane_carrier(part), strength), normalised
    )
    fit_borders(normalised, restored.values, kept, OLDER_FIT)
    return restored


def restore(
    network: Network, normalised: Array, carrier: Array | None = None, strength: float = 1
) -> Restored:
    """The network's estimate of a block. It works without the `carrier`."""
    inside = np.s_[: normalised.shape[0], : normalised.shape[1]]
    block = passes.padded_block(normalised if carrier is None else normalised * carrier.conj())
    sparse, state = passes.code(network, block, strength)
    pairs = synthesise_sparse(sparse, network.atoms)
    del sparse
    (values, std), state = passes.refine(network, block, pairs, state, strength)
    if carrier is not None:  # before the voids, or their noise would be striped with it
        values[inside] *= carrier
    if std is not None:
        return Restored(values[inside], std[inside])
    block.pairs.view(np.complex64)[(*inside, 0)] = normalised
    voids.mark_voids(network.model, state, block.pairs, strength, pairs)
    return Restored(values[inside])


def coefficient_maps(network: Network, strength: float, normalised: Array) -> list[Array]:
    """The first pass's complex maps, as (atoms, rows, columns) for each scale."""
    sparse, _ = passes.code(network, passes.padded_block(normalised), strength)
    halves = (np.split(maps.transpose(2, 0, 1), 2) for maps in sparse)
    return [real + 1j * imaginary for real, imaginary in halves]
