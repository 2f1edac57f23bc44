"""One block's phase history while it is being estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...base.arrays import Array, BlockSolver, Restored, ramp
from ...base.phase import CHANCE_STD
from ...solvers.normalise import normalise

_UNKNOWN = (1.0, 1.4)  # rad: the error bars at which a result starts to be ignored, and is
_TURN = np.float32(2 * np.pi)
_FILL_WINDOW = 5


@dataclass(frozen=True)
class History:
    """Each array is (date, row, column). A phase common to all dates has no meaning."""

    echoes: Array  # the levelled SLCs without `phase`, and 0 at no-data
    phase: Array
    smooth: Array  # `phase` without wraps, so that dates can be averaged; only its slopes are right

    def turn(self, date: int, change: Array) -> None:
        """Add `change` to one date's phase."""
        self.phase[date] += change
        self.echoes[date] *= turned(-change)

    def refilter(
        self, date: int, others: Array, carrier: Array, solve: BlockSolver, kept: tuple[slice, ...]
    ) -> tuple[Array, Array]:
        """Estimate one date anew, from its interferogram with a sum of the other dates' echoes.

        The filter works without the `carrier`, which also stands in where nothing is known.
        Returns the filter's own phase, which is noise in those places, and its error bar.
        """
        ifg = self.echoes[date] * others.conj() * turned(self.phase[date] - carrier)
        rest, std = filtered_phase(ifg, solve, kept)
        share = known(std)
        calm = rest if share.min() == 1 else _faded(rest, share)
        self.turn(date, carrier + calm - self.phase[date])
        self.smooth[date] = carrier + _without_wraps(calm, share)
        return carrier + rest, std


def filtered_phase(ifg: Array, solve: BlockSolver, kept: tuple[slice, ...]) -> tuple[Array, Array]:
    """The pair filter's phase and error bar. No-data gets the error bar of chance."""
    valid = ifg != 0
    if not valid.any():
        return np.zeros(ifg.shape, np.float32), np.full(ifg.shape, CHANCE_STD)
    values, std = solve(normalise(ifg)[0], (kept[0], kept[1]))
    assert std is not None
    return np.arctan2(values.imag.copy(), values.real.copy()), np.where(valid, std, CHANCE_STD)


def transposing(solve: BlockSolver) -> BlockSolver:
    """The same filter with other errors of its own, which a later pass then does not confirm."""

    def run(normalised: Array, kept: tuple[slice, slice]) -> Restored:
        values, std = solve(np.ascontiguousarray(normalised.T), kept[::-1])
        assert std is not None
        return Restored(values.T, np.ascontiguousarray(std.T))

    return run


def middle(shape: tuple[int, ...]) -> tuple[slice, ...]:
    """As the part to keep, it spares the filter its extra work on the borders."""
    return tuple(slice(side // 2, side // 2 + 1) for side in shape[-2:])


def known(std: Array) -> Array:
    """From 1 where an error bar is small, to 0 where the phase is close to chance."""
    return 1 - ramp(std, *_UNKNOWN)


def turned(phase: Array) -> Array:
    """`exp(1j * phase)` as complex64, by numpy's vectorised sine."""
    unit = np.empty(phase.shape, np.complex64)
    unit.real, unit.imag = np.cos(phase), np.sin(phase)
    return unit


def wrapped(phase: Array) -> Array:
    inside: Array = phase - _TURN * np.rint(phase / _TURN)
    return inside


def _faded(phase: Array, share: Array) -> Array:
    faded: Array = np.arctan2(share * np.sin(phase), share * np.cos(phase) + (1 - share))
    return faded


def _without_wraps(phase: Array, share: Array) -> Array:
    """The surface with the nearest slopes (Ghiglia and Romero, 1994). It is level in wide gaps."""
    divergence = np.zeros_like(phase)
    for lines, trust, total in ((phase, share, divergence), (phase.T, share.T, divergence.T)):
        slopes, weight = wrapped(lines[1:] - lines[:-1]), np.minimum(trust[1:], trust[:-1])
        if weight.min(initial=1) < 1:
            around, count = (
                ndimage.uniform_filter(part, _FILL_WINDOW) for part in (weight * slopes, weight)
            )
            slopes = weight * slopes + (1 - weight) * around / np.maximum(count, 0.1)
        total[:-1] += slopes
        total[1:] -= slopes
    down, across = (2 * np.cos(np.pi * np.arange(side) / side) - 2 for side in phase.shape)
    laplacian = np.add.outer(down.astype(np.float32), across.astype(np.float32))
    laplacian[0, 0] = np.inf
    surface: Array = fft.idctn(fft.dctn(divergence) / laplacian)
    return surface
