"""Correlation, by Winograd's minimal filtering down the columns and, where it pays, across too.

Take the input in cells of `stride` pixels, and every filter of the solver is 2 or 3 taps each way.
"""

from __future__ import annotations

from ....base.arrays import Array
from ...simd.compilation import inline, subroutine, vector_kernel
from ...simd.maths import ZERO, f32
from ...simd.memory import aligned_zeros
from ...simd.vectors import LANES, adder, load, maximum, store
from .tile import ADD_THEN_RECTIFY, CELLS, RECTIFY_THEN_ADD, SET, multiply
from .winograd import POINTS, load_six, outputs_of, store_factors

_LOWEST = f32(-1e30)
_add_2, _add_4, _add_8 = adder(2), adder(4), adder(8)


@subroutine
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

    `filters` is (POINTS, groups, stride, run, LANES), or has POINTS squared if it is transformed
    across too. If `out` is an image, with fewer channels than LANES, each cell's outputs are a
    square of pixels, which is added to it.
    """
    _, width, channels = source.shape
    points, groups, stride, _, _ = filters.shape
    band, outputs, cell = POINTS + 1 - taps, groups * LANES, stride * channels
    is_image = out.shape[2] < LANES
    columns = width - 1 if is_image else out.shape[1]
    square = out.shape[1] // columns
    rows = len(out) // square
    runs = 0 if points == POINTS else -(-columns // band)
    if runs % CELLS > CELLS // 2:  # a whole tile is quicker than most of one
        runs += -runs % CELLS
    margin = -(-pad * channels // LANES) * LANES
    length = max(width * channels, (runs * band + taps) * cell) + 2 * margin
    slabs = aligned_zeros(POINTS * stride * length).reshape(POINTS, stride, length)
    products = aligned_zeros(POINTS * columns * outputs).reshape(POINTS, columns, outputs)
    factors = aligned_zeros(POINTS * stride * runs * cell).reshape(POINTS, stride, runs * cell)
    parts = aligned_zeros(POINTS * runs * outputs).reshape(POINTS, runs, outputs)
    zeros, origin = aligned_zeros(max(length, outputs)), margin - pad * channels
    _transform(source, -pad, zeros, margin, slabs)
    for y in range(0, rows, band):
        for p in range(POINTS):
            if runs:
                _transform_across(slabs[p], origin, cell, band, factors)
                for q in range(POINTS):
                    multiply(factors[q], 0, cell, filters[p * POINTS + q], zeros, SET, parts[q])
                _invert_across(parts, band, products[p])
            else:
                multiply(slabs[p], origin, cell, filters[p], zeros, SET, products[p])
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


@subroutine
def _transform(source: Array, top: int, zeros: Array, margin: int, slabs: Array) -> None:
    """The input's factors in the six products, from the six slabs that start at row `top`."""
    _, stride, length = slabs.shape
    apart = stride * length
    for row in range(stride):
        y = top + row
        r0, r1 = _line(source, y, zeros), _line(source, y + stride, zeros)
        r2, r3 = _line(source, y + 2 * stride, zeros), _line(source, y + 3 * stride, zeros)
        r4, r5 = _line(source, y + 4 * stride, zeros), _line(source, y + 5 * stride, zeros)
        for i in range(0, source[0].size, LANES):
            inputs = load(r0, i), load(r1, i), load(r2, i), load(r3, i), load(r4, i), load(r5, i)
            store_factors(inputs, slabs, row * length + margin + i, apart)


@subroutine
def _transform_across(slab: Array, origin: int, cell: int, band: int, factors: Array) -> None:
    """The same along one slab, for each run of `band` cells of `cell` floats."""
    _, stride, length = factors.shape
    for row in range(stride):
        for start in range(0, length, cell):
            first = row * slab.shape[1] + origin + start * band
            for i in range(0, cell, LANES):
                inputs = load_six(slab, first + i, cell)
                store_factors(inputs, factors, row * length + start + i, stride * length)


@subroutine
def _invert_across(parts: Array, band: int, out: Array) -> None:
    """One row of cells, from the six products of each run."""
    _, runs, outputs = parts.shape
    for run in range(runs):
        count = min(band, len(out) - run * band)
        for lane in range(0, outputs, LANES):
            sums = outputs_of(load_six(parts, run * outputs + lane, runs * outputs), band)
            for x in range(5):
                if x < count:
                    store(out, (run * band + x) * outputs + lane, sums[x])


@subroutine
def _invert(products: Array, bias: Array, band: int, mode: int, out: Array) -> None:
    """The first rows of a band, from its six products. `out` may be the first of those."""
    count, columns, outputs = out.shape
    apart = columns * outputs
    before = ZERO if mode == RECTIFY_THEN_ADD else _LOWEST
    after = ZERO if mode == ADD_THEN_RECTIFY else _LOWEST
    for cell in range(0, apart, outputs):
        for lane in range(0, outputs, LANES):
            i, offset = cell + lane, load(bias, lane)
            sums = outputs_of(load_six(products, i, apart), band)
            for row in range(5):
                if row < count:
                    value = sums[row] + offset
                    if mode != SET:
                        value = maximum(load(out, i + row * apart) + maximum(value, before), after)
                    store(out, i + row * apart, value)


@subroutine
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
