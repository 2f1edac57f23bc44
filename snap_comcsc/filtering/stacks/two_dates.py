"""A stack of two dates is one interferogram, and goes to the pair filter as it is."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.phase import CHANCE_STD, phase_of
from ..stitching import Filtered
from .blocks import as_output
from .options import StackOptions

_PAIR_LAYERS = {"std": "std", "temporal_coherence": "quality"}


def filter_two_dates(
    source: Array,
    inside: tuple[slice, slice],
    options: StackOptions,
    layers: Sequence[str],
    filter_pair: Callable[..., Filtered],
) -> Filtered:
    """The window `inside` the source. `filter_pair` is the pair engine, set to that window."""
    reference = options.reference % 2
    with np.errstate(all="ignore"):
        ifg = (
            source[0]
            if options.interferograms
            else source[1 - reference] * source[reference].conj()
        )
    pair = filter_pair(ifg, layers=[_PAIR_LAYERS[name] for name in layers])
    found = {name: pair.layers[_PAIR_LAYERS[name]] for name in layers}
    if options.interferograms:
        values = pair.values[None]
        return Filtered(values, found | ({"std": found["std"][None]} if "std" in found else {}))
    noisy, paired = source[(..., *inside)], is_valid(pair.values)
    phase, std = np.zeros((2, *noisy.shape), np.float32)
    phase[1 - reference] = np.where(paired, phase_of(pair.values), phase_of(noisy[1 - reference]))
    std[1 - reference] = np.where(paired, found.get("std", 0), CHANCE_STD)
    return as_output(noisy, phase, found | {"std": std}, layers)
