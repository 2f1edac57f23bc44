"""A Stockham FFT along one line of packed maps, with the atoms in the SIMD lanes.

It stands in for scipy.fft so that a line can be transformed, updated and transformed back while
it is in the cache: the transforms are nearly all of the exact solver's work.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from ...base.arrays import Array
from ..simd.compilation import kernel
from ..simd.complex_vectors import load, splat, store, times_i


def roots_of_unity(length: int) -> Array:
    """The twiddle factors of the forward transform, and below them those of the inverse."""
    if length != fast_length(length):
        raise ValueError(f"{length} has a prime factor above 5")
    forward = np.exp(-2j * np.pi * np.arange(length) / length)
    return np.array([forward, forward.conj()], np.complex64)


def fast_length(least: int) -> int:
    """The shortest length from `least` up that `transform` takes: a product of 2, 3 and 5."""
    return int(fft.next_fast_len(least, real=True))


@kernel
def transform(line: Array, spare: Array, roots: Array) -> tuple[Array, Array]:
    """The unscaled DFT of `line`. Both buffers are overwritten; the result's is returned first."""
    count, done = len(roots), 1
    while count > 1:
        if count % 4 == 0:
            radix = _radix_four(line, spare, roots, count // 4, done)
        elif count % 5 == 0:
            radix = _radix_five(line, spare, roots, count // 5, done)
        elif count % 3 == 0:
            radix = _radix_three(line, spare, roots, count // 3, done)
        else:
            radix = _radix_two(line, spare, roots, count // 2, done)
        line, spare = spare, line
        count, done = count // radix, done * radix
    return line, spare


@kernel
def _radix_two(source: Array, target: Array, roots: Array, count: int, done: int) -> int:
    run = done * source.shape[1]
    for p in range(count):
        w1 = roots[p * done]
        for read in range(p * run, (p + 1) * run):
            a, b = load(source, read), load(source, read + count * run)
            store(target, read + p * run, a + b)
            store(target, read + (p + 1) * run, (a - b) * w1)
    return 2


@kernel
def _radix_three(source: Array, target: Array, roots: Array, count: int, done: int) -> int:
    run = done * source.shape[1]
    part, third = count * run, roots[count * done]
    for p in range(count):
        w1, w2 = roots[p * done], roots[2 * p * done]
        for read in range(p * run, (p + 1) * run):
            a, b, c = load(source, read), load(source, read + part), load(source, read + 2 * part)
            even, odd = a + (b + c) * third.real, times_i(b - c) * third.imag
            write = read + 2 * p * run
            store(target, write, a + (b + c))
            store(target, write + run, (even + odd) * w1)
            store(target, write + 2 * run, (even - odd) * w2)
    return 3


@kernel
def _radix_four(source: Array, target: Array, roots: Array, count: int, done: int) -> int:
    run = done * source.shape[1]
    part, quarter = count * run, roots[count * done]
    for p in range(count):
        w1, w2, w3 = roots[p * done], roots[2 * p * done], roots[3 * p * done]
        for read in range(p * run, (p + 1) * run):
            a, b = load(source, read), load(source, read + part)
            c, d = load(source, read + 2 * part), load(source, read + 3 * part)
            even, odd, turned = a + c, b + d, times_i(b - d) * quarter.imag
            write = read + 3 * p * run
            store(target, write, even + odd)
            store(target, write + run, (a - c + turned) * w1)
            store(target, write + 2 * run, (even - odd) * w2)
            store(target, write + 3 * run, (a - c - turned) * w3)
    return 4


@kernel
def _radix_five(source: Array, target: Array, roots: Array, count: int, done: int) -> int:
    run = done * source.shape[1]
    part, one, two = count * run, roots[count * done], roots[2 * count * done]
    for p in range(count):
        w1, w2 = roots[p * done], roots[2 * p * done]
        w3, w4 = roots[3 * p * done], roots[4 * p * done]
        for read in range(p * run, (p + 1) * run):
            a, b, c = load(source, read), load(source, read + part), load(source, read + 2 * part)
            d, e = load(source, read + 3 * part), load(source, read + 4 * part)
            even1 = a + (b + e) * one.real + (c + d) * two.real
            even2 = a + (b + e) * two.real + (c + d) * one.real
            odd1 = times_i((b - e) * one.imag + (c - d) * two.imag)
            odd2 = times_i((b - e) * two.imag - (c - d) * one.imag)
            write = read + 4 * p * run
            store(target, write, a + (b + e) + (c + d))
            store(target, write + run, (even1 + odd1) * w1)
            store(target, write + 2 * run, (even2 + odd2) * w2)
            store(target, write + 3 * run, (even2 - odd2) * w3)
            store(target, write + 4 * run, (even1 - odd1) * w4)
    return 5


@kernel
def read_column(maps: Array, column: int, line: Array) -> None:
    """Copy a column into `line`, and fill the rest of a longer line with zeros."""
    rows, columns, groups = maps.shape[:3]
    for row in range(rows):
        for group in range(groups):
            store(line, row * groups + group, load(maps, (row * columns + column) * groups + group))
    for index in range(rows * groups, len(line) * groups):
        store(line, index, splat(np.complex64(0)))


@kernel
def write_column(line: Array, maps: Array, column: int) -> None:
    rows, columns, groups = maps.shape[:3]
    for row in range(rows):
        for group in range(groups):
            store(maps, (row * columns + column) * groups + group, load(line, row * groups + group))


@kernel
def copy_line(source: Array, target: Array) -> None:
    for index in range(source.shape[0] * source.shape[1]):
        store(target, index, load(source, index))


@kernel
def transform_rows(maps: Array, roots: Array, buffers: Array) -> None:
    """Transform every row in place, with two lines of scratch in `buffers`."""
    for row in range(len(maps)):
        copy_line(maps[row], buffers[0])
        copy_line(transform(buffers[0], buffers[1], roots)[0], maps[row])


@kernel
def transform_columns(maps: Array, roots: Array, buffers: Array) -> None:
    """Transform every column in place, with two lines of scratch in `buffers`."""
    for column in range(maps.shape[1]):
        read_column(maps, column, buffers[0])
        write_column(transform(buffers[0], buffers[1], roots)[0], maps, column)
