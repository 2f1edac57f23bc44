"""A model's filter banks, packed for the kernels, and analysis and synthesis with them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .kernels import convolution, resampling
from .kernels.tile import ADD, SET
from .model import Model, Scale
from .vectors import LANES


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


def empty(*shape: int) -> Array:
    """Uninitialised float32 that starts on a cache line."""
    size = math.prod(shape)
    spare = np.empty(size + LANES, np.float32)
    start = -(spare.ctypes.data // 4) % LANES
    return spare[start : start + size].reshape(shape)


def zeros(*shape: int) -> Array:
    array = empty(*shape)
    array.fill(0)
    return array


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
    rows, columns = ((n - 1) * scales[-1].size // 2 for n in maps[-1].shape[:2])
    image, shrunk = zeros(rows, columns, 2), scales[-1].shrink
    for level, scale in reversed(list(enumerate(scales))):
        if scale.shrink < shrunk:
            image, shrunk = enlarged(image), scale.shrink
        banks[f"{name}.{level}"].correlate(maps[level], image, ADD)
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
    count, size = weight.shape[:2]
    groups, taps = -(-count // LANES), -(-size // stride)
    padded = np.zeros((groups * LANES, taps * stride, weight[0, 0].size))
    padded[:count, :size] = weight.reshape(count, size, -1)
    slabs = padded.reshape(groups, LANES, taps, stride, -1).transpose(2, 0, 3, 4, 1)
    # einsum, since BLAS would wake its threads for this small product.
    factors = np.einsum("pt,t...", convolution.filter_transform(taps), slabs)
    packed = slabs[0] if taps == 1 else np.moveaxis(factors, -1, 0)
    filters, offsets = empty(*packed.shape), zeros(groups * LANES)
    filters[...], offsets[:count] = packed, bias
    return Bank(filters, offsets, taps, pad)
