"""Measures of a wrapped phase. Each leaves no-data out.

A phase is given as a complex interferogram, or as real radians with NaN for no-data.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.phase import phase_difference, phase_of, phasors

COLINEARITY_WINDOW = 7
# Residues are counted in strips that stay in the processor's cache.
_STRIP_PIXELS = 1 << 17


def psnr(estimate: Array, truth: Array) -> float:
    """The paper's PSNR in dB: (2 pi)^2 over the mean squared wrapped error.

    It is infinite for no error, and NaN when no pixel is valid in both.
    """
    error = phase_difference(estimate, truth)
    error = error[~np.isnan(error)]
    if error.size == 0:
        return math.nan
    mean_square = float(np.mean(error**2, dtype=np.float64))
    return 10 * math.log10(math.tau**2 / mean_square) if mean_square else math.inf


def colinearity(image: Array, window: int = COLINEARITY_WINDOW) -> Array:
    """The paper's colinearity criterion of each pixel, from 0 to 1, as float32.

    It is the modulus of the mean phasor of a pixel's neighbours, the pixel itself left out.
    It is NaN unless the whole window is valid, since fewer neighbours would raise it.
    """
    unit = phasors(image)
    total = window**2 * ndimage.uniform_filter(unit, window, mode="constant")
    whole = ndimage.minimum_filter(unit != 0, window, mode="constant")
    criterion = np.minimum(np.abs(total - unit) / (window**2 - 1), 1)
    return np.where(whole, criterion, np.nan).astype(np.float32)


def residue_map(image: Array) -> Array:
    """The cycles, -1, 0 or 1, gained round each 2 x 2 loop; 0 where it touches no-data.

    Loop (r, c) starts at pixel (r, c) and goes right, down, left and up.
    """
    return _charges(phase_of(image))


def residues(image: Array) -> int:
    """How many 2 x 2 loops of valid pixels do not close."""
    counter = ResidueCounter(image.shape[1])
    counter.add(image)
    return counter.count


class ResidueCounter:
    """Counts the residues of a scene from its tiles, the loops across their joins included.

    Tiles come left to right and then top to bottom, as `Grid.tiles` lists them. Only one row
    of the scene and one column of a tile are kept.
    """

    def __init__(self, width: int) -> None:
        self.count = 0
        self._column = 0
        self._above = np.full(width, np.nan, np.float32)
        self._beside = np.empty(0, np.float32)

    def add(self, tile: Array) -> None:
        """Count the loops whose lower right pixel lies in the next tile."""
        height, width = tile.shape
        if tile.size == 0:
            return
        if self._column == 0:
            self._beside = np.full(height + 1, np.nan, np.float32)
        above = self._above[self._column : self._column + width]
        if above.size != width or self._beside.size != height + 1:
            raise ValueError(f"a tile of shape {tile.shape} does not continue the row of tiles")
        last_column = np.empty_like(self._beside)
        step = max(_STRIP_PIXELS // width, 1)
        for top in range(0, height, step):
            strip = phase_of(tile[top : top + step])
            rows = slice(top, top + len(strip) + 1)
            framed = np.empty((len(strip) + 1, width + 1), np.float32)
            framed[:, 0], framed[0, 1:], framed[1:, 1:] = self._beside[rows], above, strip
            self.count += int(np.count_nonzero(_charges(framed)))
            above[:], last_column[rows] = strip[-1], framed[:, -1]
        self._beside = last_column
        self._column = (self._column + width) % self._above.size


def _charges(phase: Array) -> Array:
    across, down = np.diff(phase, axis=1), np.diff(phase, axis=0)
    right, lower = _cycles_added(across), _cycles_added(down)
    charges: Array = right[:-1] + lower[:, 1:] - right[1:] - lower[:, :-1]
    charges[np.isnan(across[:-1] + across[1:])] = 0
    return charges


def _cycles_added(step: Array) -> Array:
    """The whole cycles that wrapping adds to each phase step."""
    cycles: Array = (step < -np.pi).view(np.int8) - (step > np.pi).view(np.int8)
    return cycles
