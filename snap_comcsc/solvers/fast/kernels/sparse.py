"""Synthesis from maps that are mostly zero: only the atoms in use are placed."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Array
from ...simd.compilation import inline, vector_kernel
from ...simd.maths import ZERO
from ...simd.memory import aligned_zeros
from ...simd.vectors import LANES, load, store

_ROWS = 4  # of an atom, summed side by side in registers


@vector_kernel
def place(maps: Array, atoms: Array, image: Array) -> None:
    """Add to the image each atom times its coefficients, which lie half an atom apart.

    `maps` holds all real parts, then all imaginary parts, and `atoms` has one for each of those.
    """
    rows, columns, _ = maps.shape
    size, run = atoms.shape[1], 2 * atoms.shape[2]
    stride, length = size // 2, (columns + 1) * run // 2
    # Two rows of cells, wider than the image by the half atom that overhangs each side.
    strip = aligned_zeros(size * length).reshape(size, length)
    used = np.empty(len(atoms) // 2, np.int64)
    for y in range(rows):
        top = y % 2 * stride
        for x in range(columns):
            cell, count = maps[y, x], 0
            for m in range(used.size):
                used[count] = m
                count += (cell[m] != ZERO) | (cell[m + used.size] != ZERO)
            if count:
                _add_cell(cell, used, count, atoms, top, x * run // 2, strip)
        for row in range(stride):
            done = strip[top + row]
            if y:
                line, inner = image[(y - 1) * stride + row].reshape(-1), done[run // 2 :]
                for i in range(line.size):
                    line[i] += inner[i]
            done[:] = ZERO


@inline
def _add_cell(
    cell: Array, used: Array, count: int, atoms: Array, top: int, left: int, strip: Array
) -> None:
    size, length = strip.shape
    run, half = 2 * size, atoms.size // 2
    for row in range(0, size, _ROWS):
        for lane in range(0, run, LANES):
            at = (top + row) % size * length + left + lane
            a, b = load(strip, at), load(strip, at + length)
            c, d = load(strip, at + 2 * length), load(strip, at + 3 * length)
            for k in range(count):
                m = used[k]
                real, imaginary = cell[m], cell[m + used.size]
                i = (m * size + row) * run + lane
                j = i + half
                a = a + load(atoms, i) * real + load(atoms, j) * imaginary
                b = b + load(atoms, i + run) * real + load(atoms, j + run) * imaginary
                c = c + load(atoms, i + 2 * run) * real + load(atoms, j + 2 * run) * imaginary
                d = d + load(atoms, i + 3 * run) * real + load(atoms, j + 3 * run) * imaginary
            store(strip, at, a)
            store(strip, at + length, b)
            store(strip, at + 2 * length, c)
            store(strip, at + 3 * length, d)
