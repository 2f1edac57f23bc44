"""Linear algebra over the dates, cell by cell. BLAS would round differently with its threads."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array
from ...solvers.simd.compilation import vector_kernel

CELL = 16  # pixels; a cell has one coherence matrix


@vector_kernel
def add_products(parts: Array, sums: Array) -> None:
    """Add Re(echo_j conj(echo_k)) of each pixel to its cell's matrix.

    `parts` is (date, row, 2 * column), the real view of the echoes.
    """
    dates, rows, width = parts.shape
    line = np.empty((2 * CELL, dates), np.float32)
    for row in range(rows):
        for left in range(0, width, 2 * CELL):
            count, matrix = min(2 * CELL, width - left), sums[row // CELL, left // (2 * CELL)]
            for date in range(dates):
                for x in range(count):
                    line[x, date] = parts[date, row, left + x]
            for x in range(0, count, 2):
                real, imaginary = line[x], line[x + 1]
                for j in range(dates):
                    a, b, total = real[j], imaginary[j], matrix[j]
                    for k in range(dates):
                        total[k] += a * real[k] + b * imaginary[k]


@vector_kernel
def add_weighted(parts: Array, weights: Array, date: int, total: Array) -> None:
    """Add up the dates of `parts`, with row `date` of each cell's matrix of `weights`."""
    dates, rows, width = parts.shape
    spread = np.empty(width, np.float32)
    for top in range(0, rows, CELL):
        for other in range(dates):
            cells = weights[top // CELL, :, date, other]
            for x in range(width):
                spread[x] = cells[x // (2 * CELL)]
            for row in range(top, min(top + CELL, rows)):
                source, target = parts[other, row], total[row]
                for x in range(width):
                    target[x] += spread[x] * source[x]


@vector_kernel
def invert(matrices: Array) -> None:
    """Gauss-Jordan elimination in place. The matrices are positive definite, so need no pivots."""
    size = matrices.shape[1]
    pivot = np.empty(size)
    for index in range(len(matrices)):
        matrix = matrices[index]
        for j in range(size):
            scale, matrix[j, j] = 1 / matrix[j, j], 1
            for k in range(size):
                pivot[k] = matrix[j, k] * scale
            for i in range(size):
                line = matrix[i]
                factor, line[j] = line[j], 0
                for k in range(size):
                    line[k] -= factor * pivot[k]
            for k in range(size):
                matrix[j, k] = pivot[k]
