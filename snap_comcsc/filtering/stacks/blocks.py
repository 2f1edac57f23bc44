"""Filter one block of a stack, and give the result the input's modulus and no-data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.phase import CHANCE_STD
from ...solvers.normalise import restore_modulus
from .. import engine
from ..stitching import Filtered
from ..tiling import Block
from .history import turned
from .levelling import levelled
from .linking import link
from .options import STACK_LAYERS, StackOptions


def solve_stack_block(
    noisy: Array, block: Block, options: StackOptions, layers: Sequence[str]
) -> Filtered:
    """The result for `block.core`, from the (date, row, column) pixels of `block.padded`."""
    core = block.core.within(block.padded)
    if not any(is_valid(image[core]).any() for image in noisy):
        return _unchanged(noisy[(..., *core)], layers)
    slcs = levelled(noisy, options.interferograms)
    reference = options.reference % len(slcs)
    unseen = slcs[reference] == 0
    solve = engine.block_solver(options.settings)
    phase, std, coherence = link(slcs, solve, reference, core, "temporal_coherence" in layers)
    del slcs
    std[:, unseen] = CHANCE_STD
    dates = (slice(int(options.interferograms), None), *core)
    found = {"std": std[dates]}
    if coherence is not None:
        found["temporal_coherence"] = coherence[core]
    return as_output(noisy[(..., *core)], phase[dates], found, layers)


def as_output(
    noisy: Array, phase: Array, found: Mapping[str, Array], layers: Sequence[str]
) -> Filtered:
    """No-data comes out as it went in, and gets NaN in the layer "std" of `found`."""
    values = np.empty(noisy.shape, noisy.dtype.newbyteorder("="))
    for date, given in enumerate(noisy):
        image = np.ascontiguousarray(given, values.dtype)
        unit = turned(phase[date]).astype(values.dtype, copy=False)
        values[date] = restore_modulus(image, unit, None)
        found["std"][date, ~is_valid(image)] = np.nan
    return Filtered(values, {name: found[name] for name in layers})


def _unchanged(no_data: Array, layers: Sequence[str]) -> Filtered:
    found = {}
    for layer in map(STACK_LAYERS.__getitem__, layers):
        shape = no_data.shape if layer.per_date else no_data.shape[1:]
        found[layer.name] = np.broadcast_to(np.float32(layer.no_data), shape)
    return Filtered(no_data, found)
