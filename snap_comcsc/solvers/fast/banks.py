"""A model's filter banks, packed for the kernels, and analysis and synthesis with them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ..simd.memory import aligned_copy, empty, zeros
from ..simd.vectors import LANES
from .kernels import convolution, resampling
from .kernels.sparse import place
from .kernels.tile import ADD, SET
from .kernels.winograd import filter_transform
from .model import CODE_SCALES, Model, Scale


@dataclass(frozen=True)
class Bank:
    """Filters that are `taps` strides high, in the layout of their kernel."""

    filters: Array
    bias: Array
    taps: int
    pad: int

    def correlate(self, source: Array, out: Array, mode: int = SET) -> Array:
        convolution.correlate(source, self.filters, self.bias, self.taps, self.pad, mode, out)
        return out

    def project(self, source: Array, out: Array, mode: int = SET) -> Array:
        """For filters of 1 x 1."""
        convolution.project(source, self.filters, self.bias, mode, out)
        return out


Banks = Mapping[str, Bank]


def pack_model(model: Model) -> Banks:
    """Every bank of the model, by its name."""
    banks = {}
    for name, weight in model.weights.items():
        if weight.ndim < 4:
            continue
        stem, _, level = name.rpartition(".")
        bias = model.weights.get(f"{stem}_bias.{level}", np.zeros(len(weight)))
        half = weight.shape[1] // 2
        if name == "blend" or stem.endswith("atoms"):
            banks[name] = _transposed(_as_real(weight) if stem == "atoms" else weight)
        elif stem.endswith("analysis"):
            banks[name] = _pack(_as_real(weight) if "code" in stem else weight, 0, half, half)
        else:
            banks[name] = _pack(weight, bias, 2 if stem.endswith("down") else 1, half)
    return banks


def cells(shape: Sequence[int], scale: Scale) -> tuple[int, int]:
    """The shape of a scale's maps of an image."""
    return shape[0] // scale.stride + 1, shape[1] // scale.stride + 1


def analyse(
    image: Array, banks: Banks, name: str, scales: Sequence[Scale], maps: Sequence[Array], mode: int
) -> None:
    """The correlations of the image with each scale's filters, into or onto `maps`."""
    shrunk = 1
    for level, scale in enumerate(scales):
        if scale.shrink > shrunk:
            smaller = empty(image.shape[0] // 2, image.shape[1] // 2, image.shape[2])
            resampling.halve(image, smaller)
            image, shrunk = smaller, scale.shrink
        banks[f"{name}.{level}"].correlate(image, maps[level], mode)


def synthesise(maps: Sequence[Array], banks: Banks, name: str, scales: Sequence[Scale]) -> Array:
    """The sum of every atom times its coefficient, as real and imaginary channels."""
    return _from_coarse_to_fine(
        maps, scales, lambda i, image: banks[f"{name}.{i}"].correlate(maps[i], image, ADD)
    )


def sparse_atoms(model: Model) -> list[Array]:
    """The first pass's atoms, for `synthesise_sparse`."""
    return [aligned_copy(_as_real(model.weights[f"atoms.{i}"])) for i in range(len(CODE_SCALES))]


def synthesise_sparse(maps: Sequence[Array], atoms: Sequence[Array]) -> Array:
    """The same sum from the first pass's maps, and quicker once they are thresholded."""
    return _from_coarse_to_fine(maps, CODE_SCALES, lambda i, image: place(maps[i], atoms[i], image))


def _from_coarse_to_fine(
    maps: Sequence[Array], scales: Sequence[Scale], add_level: Callable[[int, Array], object]
) -> Array:
    rows, columns = ((n - 1) * scales[-1].size // 2 for n in maps[-1].shape[:2])
    image, shrunk = zeros(rows, columns, 2), scales[-1].shrink
    for level, scale in reversed(list(enumerate(scales))):
        if scale.shrink < shrunk:
            image, shrunk = enlarged(image), scale.shrink
        add_level(level, image)
    return image


def enlarged(image: Array) -> Array:
    larger = empty(2 * image.shape[0], 2 * image.shape[1], 2)
    resampling.double(image, larger)
    return larger


def _as_real(bank: Array) -> Array:
    """A complex bank as the real one whose maps are all real parts, then all imaginary parts."""
    return np.concatenate([bank, bank[..., ::-1] * (-1, 1)])


def _transposed(atoms: Array) -> Bank:
    """Synthesis as a correlation: each cell of pixels hears the 2 x 2 coefficients around it."""
    count, size, _, channels = atoms.shape
    quarters = atoms.reshape(count, 2, size // 2, 2, size // 2, channels)[:, ::-1, :, ::-1]
    return _pack(quarters.transpose(2, 4, 5, 1, 3, 0).reshape(-1, 2, 2, count), 0, 1, 0)


def _pack(weight: Array, bias: Array | float, stride: int, pad: int) -> Bank:
    count, size, _, channels = weight.shape
    groups, taps = -(-count // LANES), -(-size // stride)
    # The transform across needs cells of whole vectors, and saves nothing on a padded filter.
    across = taps > 1 and stride * channels % LANES == 0 and size % stride == 0
    padded = zeros(groups * LANES, taps * stride, size, channels)
    padded[:count, :size, :size] = weight
    slabs = padded.reshape(groups, LANES, taps, stride, taps if across else 1, -1)
    packed = np.ascontiguousarray(slabs.transpose(2, 4, 0, 3, 5, 1))
    # einsum, since BLAS would wake its threads for these small products.
    transform = filter_transform(taps).astype(np.float32)
    if across:
        packed = np.einsum("qu,tu...->tq...", transform, packed)
    if taps > 1:
        packed = np.einsum("pt,t...->p...", transform, packed)
    filters = packed.reshape(-1, *packed.shape[2:]) if taps > 1 else packed[0, 0]
    offsets = zeros(groups * LANES)
    offsets[:count] = bias
    return Bank(aligned_copy(filters), offsets, taps, pad)
