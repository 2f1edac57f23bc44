"""The atoms and coefficient maps of the fast solver's first pass, in a form that can be shown."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ...base.arrays import Array
from ...base.settings import Settings
from .banks import enlarged
from .model import CODE_SCALES
from .solver import coefficient_maps, load_network


@dataclass(frozen=True)
class Layer:
    """Unit-norm atoms of one size, and their maps. Cell (0, 0) is centred on the block's corner."""

    atoms: Array
    maps: Array
    stride: int
    shape: tuple[int, ...]

    def synthesise(self, index: int) -> Array:
        """One atom's share of the block."""
        rows, columns = ((n - 1) * self.stride + 1 for n in self.maps.shape[1:])
        impulses = np.zeros((rows, columns), np.complex64)
        impulses[:: self.stride, :: self.stride] = self.maps[index]
        start = self.atoms.shape[1] // 2
        image: Array = signal.fftconvolve(impulses, self.atoms[index])[start:, start:]
        return image[: self.shape[0], : self.shape[1]]


def atoms(settings: Settings) -> list[Array]:
    """Each scale's unit-norm atoms at pixel resolution."""
    return [bank / _norms(bank) for bank in _atoms(settings)]


def decompose(normalised: Array, settings: Settings) -> list[Layer]:
    """The layers whose contributions add up to the first pass's estimate of the block."""
    coded = coefficient_maps(load_network(settings), settings.strength, normalised)
    return [
        Layer(bank / _norms(bank), maps * _norms(bank), scale.stride, normalised.shape)
        for bank, maps, scale in zip(_atoms(settings), coded, CODE_SCALES, strict=True)
    ]


def _atoms(settings: Settings) -> list[Array]:
    weights = load_network(settings).model.weights
    return [
        np.array([_at_full_size(atom, scale.shrink) for atom in weights[f"atoms.{level}"]])
        for level, scale in enumerate(CODE_SCALES)
    ]


def _at_full_size(atom: Array, shrink: int) -> Array:
    if shrink > 1:  # interpolation carries an atom a little past its edge
        atom = np.pad(atom, ((1, 1), (1, 1), (0, 0)))
    for _ in range(shrink.bit_length() - 1):
        atom = enlarged(atom)
    return atom.view(np.complex64)[..., 0]


def _norms(bank: Array) -> Array:
    norms: Array = np.linalg.norm(bank, axis=(1, 2), keepdims=True)
    return norms
