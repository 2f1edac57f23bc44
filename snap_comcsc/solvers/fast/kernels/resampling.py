"""From one scale to the next."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import inline, vector_kernel
from ...simd.maths import ZERO, f32
from ...simd.vectors import LANES, load, shuffler, store

_QUARTER = f32(0.25)
# The even and the odd pixels of two vectors, at 2 and at 8 channels.
_even_2, _odd_2, _even_8, _odd_8 = (
    shuffler(lane for lane in range(2 * LANES) if lane // channels % 2 == parity)
    for channels in (2, 8)
    for parity in (0, 1)
)


@vector_kernel
def halve(image: Array, out: Array) -> None:
    """Means of 2 x 2 pixels, of 2 or 8 channels."""
    length = out.shape[1] * out.shape[2]
    for y in range(len(out)):
        for i in range(0, length, LANES):
            upper = 4 * y * length + 2 * i
            lower = upper + 2 * length
            left = load(image, upper) + load(image, lower)
            right = load(image, upper + LANES) + load(image, lower + LANES)
            if out.shape[2] == 2:
                total = _even_2(left, right) + _odd_2(left, right)
            else:
                total = _even_8(left, right) + _odd_8(left, right)
            store(out, y * length + i, total * _QUARTER)


@vector_kernel
def double(image: Array, out: Array) -> None:
    """Bilinear enlargement of a two-channel image, with its edge repeated."""
    height, width, _ = image.shape
    mixed = np.empty(2 * width + 4, f32)
    inner = mixed[2:-2]
    near, far = f32(0.75), f32(0.25)
    for y in range(2 * height):
        other = min(max(y // 2 + 2 * (y % 2) - 1, 0), height - 1)
        own, neighbour, line = (
            image[y // 2].reshape(-1),
            image[other].reshape(-1),
            out[y].reshape(-1),
        )
        for i in range(2 * width):
            inner[i] = near * own[i] + far * neighbour[i]
        mixed[0], mixed[1], mixed[-2], mixed[-1] = inner[0], inner[1], inner[-2], inner[-1]
        for x in range(width):
            for c in range(2):
                line[4 * x + c] = near * mixed[2 * x + 2 + c] + far * mixed[2 * x + c]
                line[4 * x + 2 + c] = near * mixed[2 * x + 2 + c] + far * mixed[2 * x + 4 + c]


@vector_kernel
def interpolate(cells: Array, stride: int, first: f32, out: Array) -> None:
    """A plane from values `stride` pixels apart, the `first` at that pixel; linear between them."""
    height, width = cells.shape
    lines = np.empty((height, out.shape[1]), f32)
    for x in range(out.shape[1]):
        left, right, share = _between(x, stride, first, width)
        for y in range(height):
            lines[y, x] = cells[y, left] + share * (cells[y, right] - cells[y, left])
    for y in range(out.shape[0]):
        top, bottom, share = _between(y, stride, first, height)
        upper, lower, line = lines[top], lines[bottom], out[y]
        for x in range(line.size):
            line[x] = upper[x] + share * (lower[x] - upper[x])


@inline
def _between(pixel: int, stride: int, first: f32, count: int) -> tuple[int, int, f32]:
    position = min(max((f32(pixel) - first) / f32(stride), ZERO), f32(count - 1))
    before = int(position)
    return before, min(before + 1, count - 1), position - f32(before)


@vector_kernel
def add_spread(coarse: Array, fine: Array) -> None:
    """Add maps, interpolated onto the grid of half their stride."""
    rows, columns, channels = fine.shape
    length = coarse.shape[1] * channels
    for y in range(rows):
        upper, lower = y // 2 * length, (y + 1) // 2 * length
        for x in range(columns):
            left, right = x // 2 * channels, (x + 1) // 2 * channels
            for c in range(0, channels, LANES):
                west = load(coarse, upper + left + c) + load(coarse, lower + left + c)
                east = load(coarse, upper + right + c) + load(coarse, lower + right + c)
                here = (y * columns + x) * channels + c
                store(fine, here, load(fine, here) + (west + east) * _QUARTER)
