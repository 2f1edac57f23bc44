"""How much each pair of dates tells about their phases, in each cell of a block.

With a coherence matrix G, the likelihood of a date's phase is that of its interferogram with the
sum of the other dates under the weights -inv(G) (Guarnieri and Tebaldini, 2008).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Array
from . import kernels
from .kernels import CELL

_POOLING = 0.55  # times the fourth root of the dates: the sigma, in cells, of a matrix's window
_BLOCK_SHARE = 0.2  # of the whole block's matrix in each cell's, which steadies it
_RIDGE = 0.01


@dataclass(frozen=True)
class Network:
    """Both are (cell row, cell column, date, date), symmetric, and 0 on the diagonal."""

    weights: Array
    information: Array  # Fisher's, that one pixel holds on the phase between two dates

    def others(self, echoes: Array, date: int) -> Array:
        """The sum of the other dates that best predicts this date's echo."""
        total = np.zeros(echoes.shape[1:], np.complex64)
        kernels.add_weighted(echoes.view(np.float32), self.weights, date, total.view(np.float32))
        return total

    def information_on(self, course: Array) -> Array:
        """For each cell: on the size of a motion that takes this course over the dates."""
        squares = np.square(course[:, None] - course)
        return np.asarray(np.einsum("yxjk,jk->yx", self.information, squares) / 2)


def measure_network(echoes: Array) -> Network:
    """From echoes without their phase, so that no fringe lowers the coherence."""
    dates, *shape = echoes.shape
    sums = np.zeros((*(-(-side // CELL) for side in shape), dates, dates), np.float32)
    kernels.add_products(echoes.view(np.float32), sums)
    sigma = _POOLING * dates**0.25
    coherence = ndimage.gaussian_filter(sums, (sigma, sigma, 0, 0), truncate=2.5)
    coherence += _BLOCK_SHARE * sums.mean((0, 1))
    level = np.sqrt(np.einsum("yxkk->yxk", coherence)) + 1e-6
    coherence /= level[..., None] * level[..., None, :]
    np.einsum("yxkk->yxk", coherence)[:] = 1 + _RIDGE
    # A negative weight is mostly the noise of the estimate.
    weights = np.maximum(-inverse(coherence), 0)
    return Network(weights, 2 * weights * np.maximum(coherence, 0))


def inverse(matrices: Array) -> Array:
    """Of each cell's positive definite matrix, worked out in double precision."""
    inverses = np.empty(matrices.shape, np.float32)
    for source, target in zip(matrices, inverses, strict=True):
        work = source.astype(np.float64)
        kernels.invert(work)
        target[:] = work
    return inverses


def cell_sums(image: Array) -> Array:
    for axis, side in enumerate(image.shape):
        image = np.add.reduceat(image, np.arange(0, side, CELL), axis)
    return image


def spread(cells: Array, shape: tuple[int, ...]) -> Array:
    """An image from one value a cell, linear between the cells' centres."""
    for side in shape:
        place = np.clip((np.arange(side, dtype=np.float32) + 0.5) / CELL - 0.5, 0, len(cells) - 1)
        low, share = place.astype(int), (place % 1)[:, None]
        cells = ((1 - share) * cells[low] + share * cells[np.minimum(low + 1, len(cells) - 1)]).T
    return cells
