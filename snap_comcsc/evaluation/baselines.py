"""The filters that we compare ourselves with.

Like ours, each returns its phase with the input's modulus, and no-data as it went in.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ..base.arrays import Array, is_valid
from ..base.phase import phasors

BOXCAR_WINDOW = 5
GOLDSTEIN_BLOCK = 64
_ADAPTIVE_ALPHA = (0.2, 1.0)


def boxcar(ifg: Array, window: int = BOXCAR_WINDOW) -> Array:
    """The complex mean over `window` x `window` pixels."""
    total = _zero_filled(ifg)
    # A running mean would drag the rounding error of a bright target along its row.
    for axis in (0, 1):
        total = ndimage.convolve1d(total, np.ones(window), axis, mode="constant")
    return _with_phase_of(ifg, total)


def goldstein(
    ifg: Array,
    alpha: float = 1.0,
    block: int = GOLDSTEIN_BLOCK,
    window: int = 3,
    *,
    coherence: Array | None = None,
) -> Array:
    """Goldstein and Werner's filter, with the conventions and defaults of SNAP's operator.

    Each block's spectrum is multiplied by its own modulus, averaged over `window` x `window`
    bins and raised to `alpha`. Blocks step by a quarter, and add up under a triangular taper.

    With `coherence`, a block's alpha is 1 minus its mean coherence, and at least 0.2. SNAP does
    that by default from release 14, with the product's first coherence band if it has one.
    """
    height, width = ifg.shape
    padding = (0, max(block - height, 0)), (0, max(block - width, 0))
    # SNAP transforms Q + jI, which mirrors the spectrum; that matters where the window stops.
    image = np.pad(_zero_filled(ifg).conj(), padding)
    if coherence is not None:
        coherence = np.pad(coherence.astype(float), padding, constant_values=np.nan)
    ramp = 1 - np.abs(2 * np.arange(block) + 1 - block) / block
    taper = np.outer(ramp, ramp)
    bins = _window_sums(np.ones((block, block)), window)
    lefts = _origins(image.shape[1], block)

    def row_of_blocks(raster: Array, top: int) -> Array:
        blocks: Array = sliding_window_view(raster, (block, block))[top, lefts]
        return blocks

    total = np.zeros_like(image)
    for top in _origins(image.shape[0], block):
        spectra = fft.fft2(row_of_blocks(image, top))
        power = alpha if coherence is None else _adapt(row_of_blocks(coherence, top), alpha)
        spectra *= (_window_sums(np.abs(spectra), window) / bins) ** power
        for left, filtered in zip(lefts, fft.ifft2(spectra, overwrite_x=True) * taper, strict=True):
            total[top : top + block, left : left + block] += filtered
    return _with_phase_of(ifg, total[:height, :width].conj())


def _origins(length: int, block: int) -> list[int]:
    """Every quarter of a block, and one more block flush with the end."""
    return [*range(0, length - block, max(block // 4, 1)), length - block]


def _window_sums(spectra: Array, window: int) -> Array:
    """As in SNAP, the window stops at the edges of the unshifted spectrum and does not wrap."""
    for axis in (-1, -2):
        spectra = ndimage.convolve1d(spectra, np.ones(window), axis, mode="constant")
    return spectra


def _adapt(coherence: Array, fallback: float) -> Array:
    known = (coherence >= 0) & (coherence <= 1)
    count = known.sum(axis=(1, 2), keepdims=True)
    mean = coherence.sum(axis=(1, 2), where=known, keepdims=True) / np.maximum(count, 1)
    return np.where(count > 0, np.clip(1 - mean, *_ADAPTIVE_ALPHA), fallback)


def _zero_filled(ifg: Array) -> Array:
    return np.where(is_valid(ifg), ifg, 0).astype(np.complex128)


def _with_phase_of(ifg: Array, estimate: Array) -> Array:
    with np.errstate(all="ignore"):
        filtered = np.abs(ifg) * phasors(estimate)
    return np.where(is_valid(ifg) & is_valid(filtered), filtered, ifg)
