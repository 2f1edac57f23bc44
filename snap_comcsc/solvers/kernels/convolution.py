"""Correlation, by Winograd's minimal filtering down the columns.

Take the input `stride` rows at a time, and every filter of the solver is 2 or 3 taps high. Six
such slabs then give 5 or 4 output rows from six products, where the direct sum needs 10 or 12.
The products are those of polynomials at 0, +-NEAR, +-FAR and infinity (Lavin and Gray, 2016).
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ..jit import inline, vector_kernel
from ..vectors import LANES, adder, load, maximum, store
from .maths import ZERO, f32
from .tile import ADD_THEN_RECTIFY, RECTIFY_THEN_ADD, SET, multiply

POINTS = 6
# Nearly reciprocal points round least, and the powers of these are exact in float32.
_NEAR, _FAR = 0.625, 1.5
_A, _A2, _A3, _A4 = (f32(_NEAR**n) for n in range(1, 5))
_B, _B2, _B3, _B4 = (f32(_FAR**n) for n in range(1, 5))
_LOWEST = f32(-1e30)
_add_2, _add_4, _add_8 = adder(2), adder(4), adder(8)


def filter_transform(taps: int) -> Array:
    """The (POINTS, taps) matrix that takes a filter's taps to its factors in the six products."""
    finite = np.array([0, _NEAR, -_NEAR, _FAR, -_FAR])
    spreads = np.prod(finite[:, None] - finite + np.eye(len(finite)), 1, keepdims=True)
    return np.vstack([np.vander(finite, taps, increasing=True) / spreads, np.eye(taps)[-1]])


@vector_kernel
def aligned(size: int) -> Array:
    """Zeros that start on a cache line."""
    spare = np.zeros(size + LANES, f32)
    start = (-(np.int64(spare.ctypes.data) // 4)) % LANES
    return spare[start : start + size]


@vector_kernel
def project_row(source: Array, filters: Array, bias: Array, mode: int, out: Array) -> None:
    """A 1 x 1 correlation of one row of cells."""
    multiply(source.reshape(1, -1), 0, source.shape[1], filters, bias, mode, out)


@vector_kernel
def project(source: Array, filters: Array, bias: Array, mode: int, out: Array) -> None:
    """A 1 x 1 correlation, in any mode but RECTIFY_THEN_ADD."""
    for y in range(len(out)):
        line = out[y]
        project_row(source[y], filters, bias, mode, line)
        if mode == ADD_THEN_RECTIFY:
            for i in range(0, line.size, LANES):
                store(line, i, maximum(load(line, i), ZERO))


@vector_kernel
def correlate(
    source: Array, filters: Array, bias: Array, taps: int, pad: int, mode: int, out: Array
) -> None:
    """Strided correlation with zero padding. With stride 1, `out` may be `source`.

    `filters` is (POINTS, groups, stride, run, LANES). If `out` is an image, with fewer channels
    than LANES, each cell's outputs are a square of pixels, which is added to it.
    """
    _, width, channels = source.shape
    _, groups, stride, run, _ = filters.shape
    band, outputs = POINTS + 1 - taps, groups * LANES
    columns = (width + 2 * pad - run // channels) // stride + 1
    is_image = out.shape[2] < LANES
    square = out.shape[1] // columns
    rows = len(out) // square
    margin = -(-pad * channels // LANES) * LANES
    length = width * channels + 2 * margin
    slabs = aligned(POINTS * stride * length).reshape(POINTS, stride, length)
    products = aligned(POINTS * columns * outputs).reshape(POINTS, columns, outputs)
    zeros, origin = aligned(max(length, outputs)), margin - pad * channels
    _transform(source, -pad, zeros, margin, slabs)
    for y in range(0, rows, band):
        for p in range(POINTS):
            multiply(slabs[p], origin, stride * channels, filters[p], zeros, SET, products[p])
        if y + band < rows:  # before its first row is overwritten
            _transform(source, (y + band) * stride - pad, zeros, margin, slabs)
        count = min(band, rows - y)
        if is_image:
            _invert(products, bias, band, SET, products[:count])
            _add_squares(products[:count], out[y * square : (y + count) * square])
        else:
            _invert(products, bias, band, mode, out[y : y + count])


@inline
def _line(source: Array, row: int, zeros: Array) -> Array:
    return source[row].reshape(-1) if 0 <= row < len(source) else zeros


@vector_kernel
def _transform(source: Array, top: int, zeros: Array, margin: int, slabs: Array) -> None:
    """The input's factors in the six products, from the six slabs that start at row `top`."""
    _, stride, length = slabs.shape
    apart = stride * length
    for row in range(stride):
        y = top + row
        r0, r1 = _line(source, y, zeros), _line(source, y + stride, zeros)
        r2, r3 = _line(source, y + 2 * stride, zeros), _line(source, y + 3 * stride, zeros)
        r4, r5 = _line(source, y + 4 * stride, zeros), _line(source, y + 5 * stride, zeros)
        for i in range(0, length - 2 * margin, LANES):
            d1, d2, d3, d4 = load(r1, i), load(r2, i), load(r3, i), load(r4, i)
            near_even, near_odd = d4 - d2 * _B2, (d3 - d1 * _B2) * _A
            far_even, far_odd = d4 - d2 * _A2, (d3 - d1 * _A2) * _B
            at = row * length + margin + i
            store(slabs, at, near_even - (d2 - load(r0, i) * _B2) * _A2)
            store(slabs, at + apart, near_even + near_odd)
            store(slabs, at + 2 * apart, near_even - near_odd)
            store(slabs, at + 3 * apart, far_even + far_odd)
            store(slabs, at + 4 * apart, far_even - far_odd)
            store(slabs, at + 5 * apart, load(r5, i) - d3 * (_A2 + _B2) + d1 * (_A2 * _B2))


@vector_kernel
def _invert(products: Array, bias: Array, band: int, mode: int, out: Array) -> None:
    """The first rows of a band, from its six products. `out` may be the first of those."""
    count, columns, outputs = out.shape
    apart = columns * outputs
    before = ZERO if mode == RECTIFY_THEN_ADD else _LOWEST
    after = ZERO if mode == ADD_THEN_RECTIFY else _LOWEST
    for cell in range(0, apart, outputs):
        for lane in range(0, outputs, LANES):
            i, offset = cell + lane, load(bias, lane)
            m1, m2 = load(products, i + apart), load(products, i + 2 * apart)
            m3, m4 = load(products, i + 3 * apart), load(products, i + 4 * apart)
            near_even, near_odd, far_even, far_odd = m1 + m2, m1 - m2, m3 + m4, m3 - m4
            last = offset + load(products, i + 5 * apart)
            sums = (
                offset + load(products, i) + near_even + far_even,
                offset + near_odd * _A + far_odd * _B,
                offset + near_even * _A2 + far_even * _B2,
                (last if band == 4 else offset) + near_odd * _A3 + far_odd * _B3,
                last + near_even * _A4 + far_even * _B4,
            )
            for row in range(5):
                if row < count:
                    value = sums[row]
                    if mode != SET:
                        value = maximum(load(out, i + row * apart) + maximum(value, before), after)
                    store(out, i + row * apart, value)


@vector_kernel
def _add_squares(cells: Array, image: Array) -> None:
    """Add to the image the square of pixels that each cell holds in its channels."""
    _, columns, outputs = cells.shape
    side = len(image) // len(cells)
    run = side * image.shape[2]
    for y in range(len(image)):
        first, line = y // side * columns * outputs + y % side * run, y * columns * run
        if run == 2:
            for x in range(columns):
                _add_2(cells, first + x * outputs, image, line + 2 * x)
        elif run == 4:
            for x in range(columns):
                _add_4(cells, first + x * outputs, image, line + 4 * x)
        else:
            for i in range(0, run, 8):
                for x in range(columns):
                    _add_8(cells, first + x * outputs + i, image, line + x * run + i)
