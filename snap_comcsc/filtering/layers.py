"""The output layers: float32 images that describe a result, pixel by pixel.

The command's flags, every file format and the SNAP operators are driven by `LAYERS`.
This module imports nothing heavy, since `--help` reads it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..base.arrays import Array

SNAPHU_LOOKS = 23.8  # SNAPHU's default NCORRLOOKS, which SnaphuExport also writes


@dataclass(frozen=True)
class SolvedBlock:
    """A block with its halo. `std` is NaN at no-data, or None if the solver has no error bars."""

    noisy: Array
    filtered: Array
    std: Array | None


@dataclass(frozen=True)
class Layer:
    name: str
    description: str
    unit: str  # empty for a pure number
    no_data: float  # the layer's value where the input is no-data
    compute: Callable[[SolvedBlock], Array]
    needs_error_bars: bool = False
    replaces_coherence: bool = False  # in a SNAP product, where SnaphuExport then takes it


def _quality(block: SolvedBlock) -> Array:
    from .quality import explained

    return explained(block.noisy, block.filtered)


def _std(block: SolvedBlock) -> Array:
    assert block.std is not None
    return block.std


def _weight(block: SolvedBlock) -> Array:
    """The coherence whose Cramer-Rao bound is the error bar."""
    import numpy as np

    weight: Array = np.nan_to_num(1 / np.sqrt(1 + 2 * SNAPHU_LOOKS * _std(block) ** 2))
    return weight


LAYERS = {
    layer.name: layer
    for layer in (
        Layer(
            "quality",
            "how well the filtered phase explains the input nearby, from 0 to 1",
            "",
            0.0,
            _quality,
        ),
        Layer(
            "std",
            "the standard deviation of the filtered phase's error",
            "rad",
            math.nan,
            _std,
            needs_error_bars=True,
        ),
        Layer(
            "weight",
            "a coherence made from the error bars, to give SNAPHU in place of the measured one",
            "",
            0.0,
            _weight,
            needs_error_bars=True,
            replaces_coherence=True,
        ),
    )
}
