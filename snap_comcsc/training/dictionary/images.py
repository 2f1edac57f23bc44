"""Clean images to learn a dictionary from: simulated, or cut from the user's own."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.random import Generator

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.phase import phasors
from ...evaluation import simulate
from ...solvers.exact.stockham import fast_length
from .options import Options

_LEAST_VALID = 0.9


def training_images(sources: Iterable[Any] | None, options: Options, rng: Generator) -> Array:
    """A complex64 stack of square images of modulus 1, with 0 for no-data."""
    if sources is None:
        return simulated_images(options.image_count, _side(options.image_size, options), rng)
    scenes = _checked(sources)
    side = _side(min(options.image_size, *(min(scene.shape) for scene in scenes)), options)
    corners = [
        (scene, top, left)
        for scene in scenes
        for top, left in product(*(range(0, length - side + 1, side) for length in scene.shape))
    ]
    tiles = (
        phasors(np.asarray(scene[top : top + side, left : left + side]))
        for scene, top, left in (corners[index] for index in rng.permutation(len(corners)))
    )
    usable = (tile for tile in tiles if np.count_nonzero(tile) >= _LEAST_VALID * tile.size)
    stack = np.array(list(islice(usable, options.image_count)))
    if stack.size == 0:
        raise ComcscError(
            f"no tile of {side} x {side} pixels is {_LEAST_VALID:.0%} valid; "
            "give images with less no-data, or lower the image size"
        )
    return stack


def _checked(sources: Any) -> list[Any]:
    """The scenes as a list of things that slice, so that only the chosen tiles are read."""
    single = getattr(sources, "ndim", None) == 2 or not isinstance(sources, Iterable)
    scenes = [sources] if single else list(sources)
    if not scenes:
        raise ComcscError("images is empty; give interferograms, or None to simulate them")
    for scene in scenes:
        shape, dtype = getattr(scene, "shape", ()), getattr(scene, "dtype", type(scene).__name__)
        if len(shape) != 2 or getattr(dtype, "kind", None) != "c":
            raise ComcscError(
                f"each image must be a 2-D complex array, not {dtype} of shape {shape}; "
                "for a phase, give np.exp(1j * phase)"
            )
    return scenes


def _side(most: int, options: Options) -> int:
    side = next((length for length in range(most, 0, -1) if fast_length(length) == length), 0)
    if side < options.atom_size:
        raise ComcscError(
            f"atoms of {options.atom_size} pixels do not fit training images of {side}; "
            "use smaller atoms or larger images"
        )
    return side


def simulated_images(count: int, side: int, rng: Generator) -> Array:
    """A stack of unit-modulus interferograms: terrain, hills, squares, jumps and faults in turn."""
    kinds = (_terrain, _squares, _hills, _jump, _terrain, _squares, _hills, _fault)
    phases = [kinds[index % len(kinds)]((side, side), rng) for index in range(count)]
    return np.asarray(np.exp(1j * np.array(phases)), np.complex64)


def _terrain(shape: simulate.Shape, rng: Generator) -> Array:
    return simulate.mountain(shape, rng, rng.uniform(0.1, 0.7))


def _hills(shape: simulate.Shape, rng: Generator) -> Array:
    return simulate.peaks(shape, rng, rng.uniform(0.15, 1.0))


def _squares(shape: simulate.Shape, rng: Generator) -> Array:
    return simulate.squares(shape, rng, int(rng.integers(20, 51)))


def _jump(shape: simulate.Shape, rng: Generator) -> Array:
    return np.rot90(simulate.shear_plane(shape, rng, rng.uniform(0.05, 0.4)), int(rng.integers(4)))


def _fault(shape: simulate.Shape, rng: Generator) -> Array:
    """Two ramps that meet along a line through the centre, at any angle."""
    offsets = np.indices(shape) - shape[0] / 2
    one, other, side = np.tensordot(rng.normal(0, 0.25, (3, 2)), offsets, 1)
    return np.asarray(np.where(side > 0, one, other + np.pi))
