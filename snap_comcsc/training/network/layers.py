"""The fast solver's linear operations in PyTorch, on (batch, rows, columns, channels)."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from ...solvers.fast.model import Scale


def convolve(maps: Tensor, bank: Tensor, bias: Tensor | None = None, stride: int = 1) -> Tensor:
    """Correlate in the precision of `maps`, with one cell of zero padding unless 1 x 1."""
    bank = bank.to(maps.dtype)
    bias = None if bias is None else bias.to(maps.dtype)
    if bank.shape[1] == 1:
        return functional.linear(maps, bank.flatten(1), bias)
    return _last(functional.conv2d(_first(maps), _first(bank), bias, stride, 1))


def analyse(image: Tensor, banks: Sequence[Tensor], scales: Sequence[Scale]) -> list[Tensor]:
    """The correlations of the image with each scale's filters."""
    maps, shrunk = [], 1
    for bank, scale in zip(banks, scales, strict=True):
        if scale.shrink > shrunk:
            image, shrunk = _last(functional.avg_pool2d(_first(image), 2)), scale.shrink
        step = scale.size // 2
        cells = image.flatten(2).unflatten(2, (image.shape[2] // step, -1))
        cells = cells.unflatten(1, (-1, step)).transpose(2, 3).flatten(3)
        maps.append(convolve(cells, _polyphase(bank)))
    return maps


def synthesise(maps: Sequence[Tensor], banks: Sequence[Tensor], scales: Sequence[Scale]) -> Tensor:
    """The sum of every atom times its coefficient, in single precision."""
    image = place_atoms(maps[-1], banks[-1])
    for level in reversed(range(len(scales) - 1)):
        if scales[level].shrink < scales[level + 1].shrink:
            planes = _first(image).contiguous()
            image = _last(functional.interpolate(planes, scale_factor=2.0, mode="bilinear"))
        image = place_atoms(maps[level], banks[level]) + image
    return image


def place_atoms(maps: Tensor, bank: Tensor) -> Tensor:
    """The image of one scale."""
    step, channels = bank.shape[1] // 2, bank.shape[3]
    kernel = _first(_polyphase(bank).to(maps.dtype))
    cells = _last(functional.conv_transpose2d(_first(maps), kernel, padding=1))
    batch, rows, columns, _ = cells.shape
    pixels: Tensor = cells.unflatten(3, (step, -1)).transpose(2, 3)
    return pixels.reshape(batch, rows * step, columns * step, channels).float()


def as_real(bank: Tensor) -> Tensor:
    """A complex bank as the real one whose maps are all real parts, then all imaginary parts."""
    return torch.cat([bank, bank.flip(-1) * bank.new_tensor([-1, 1])])


def local_mean(maps: Tensor) -> Tensor:
    return _last(functional.avg_pool2d(_first(maps), 3, 1, 1))


def spread(maps: Tensor) -> Tensor:
    """Interpolate maps onto the grid of half their stride."""
    size = [2 * length - 1 for length in maps.shape[1:3]]
    return _last(functional.interpolate(_first(maps), size, mode="bilinear", align_corners=True))


def _polyphase(bank: Tensor) -> Tensor:
    count, size, _, channels = bank.shape
    cells = bank.reshape(count, 2, size // 2, 2, size // 2 * channels)
    return cells.transpose(2, 3).flatten(3)


def _first(tensor: Tensor) -> Tensor:
    return tensor.permute(0, 3, 1, 2)


def _last(tensor: Tensor) -> Tensor:
    return tensor.permute(0, 2, 3, 1)
