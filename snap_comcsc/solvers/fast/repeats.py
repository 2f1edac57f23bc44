"""Solve a block without the rows and columns that nearest-neighbour resampling has repeated.

A repeated pixel is no new evidence, but looks like signal to the network.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, BlockSolver, Restored

_SAME_PHASE = 1e-5  # rad; the normalisation changes a copy's modulus, and rounds
_LONGEST_RUN, _FEWEST_RUNS = 8, 4  # of equal lines; otherwise they are a phase without noise
_PROBES = 16  # the pixels of each line that are compared first


def without_repeats(solve: BlockSolver, normalised: Array, kept: tuple[slice, slice]) -> Restored:
    """What `solve` gives for the distinct pixels, put back at every copy."""
    is_new = ~_is_copy(normalised), ~_is_copy(normalised.T)
    if is_new[0].all() and is_new[1].all():
        return solve(normalised, kept)
    rows, columns = (np.cumsum(new) - 1 for new in is_new)
    down, across = (
        slice(index[span][0], index[span][-1] + 1)
        for index, span in zip((rows, columns), kept, strict=True)
    )
    values, std = solve(np.ascontiguousarray(normalised[np.ix_(*is_new)]), (down, across))
    copies = np.ix_(rows, columns)
    return Restored(values[copies], None if std is None else std[copies])


def _is_copy(lines: Array) -> Array:
    """True for each row with data that repeats the row above it."""
    copy = np.zeros(len(lines), bool)
    probes = lines[:, :: max(lines.shape[1] // _PROBES, 1)]
    rows = np.flatnonzero(_same_phase(probes[:-1], probes[1:]))
    copy[rows + 1] = _same_phase(lines[rows], lines[rows + 1]) & lines[rows].any(1)
    runs = np.diff(np.flatnonzero(~copy), append=len(copy))
    resampled = runs.max() <= _LONGEST_RUN and len(runs) >= _FEWEST_RUNS
    return copy if resampled else np.zeros_like(copy)


def _same_phase(first: Array, second: Array) -> Array:
    product = first * second.conj()
    same = (abs(product.imag) <= _SAME_PHASE * product.real) & ((first == 0) == (second == 0))
    return np.asarray(same.all(1))
