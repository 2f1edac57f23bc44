"""The pictures of a comparison: each layer shows every entry in one way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from scipy import ndimage

from ..base.arrays import Array
from ..base.phase import phase_difference, phasors
from ..filtering.quality import explained
from . import images
from .colours import DEVIATION, FRACTION, PHASE, SINE, STD, Scale
from .comparison import Comparison

_AVERAGE = 7


@dataclass(frozen=True)
class Layer:
    """Pictures by the index of their entry. Where one has none, its wrapped phase is shown."""

    key: str
    title: str
    help: str
    scale: Scale | None
    pictures: Mapping[int, str]


def draw_layers(comparison: Comparison) -> list[Layer]:
    """Every layer that this comparison has the data for, the wrapped phase first."""
    entries = dict(enumerate(comparison.entries))
    noisy, truth = entries[0].phase, comparison.truth
    phases = {index: entry.phase for index, entry in entries.items()}
    results = {index: entry.phase for index, entry in entries.items() if entry.role == "result"}
    removed = {index: phase_difference(noisy, phase) for index, phase in results.items()}
    layers = [
        _layer("wrapped", "Wrapped phase", "One turn of the colours is one fringe.", PHASE, phases),
        _layer(
            "removed",
            "Removed phase",
            "Input minus result. It should be plain noise: any structure is signal that was lost.",
            PHASE,
            removed,
        ),
        _layer(
            "averaged",
            "Removed, averaged",
            f"The mean sine of the removed phase over {_AVERAGE} pixels. Fine grain is noise; "
            "wide patches and lines are lost signal.",
            SINE,
            {index: _averaged(phase) for index, phase in removed.items()},
        ),
        Layer(
            "residues",
            "Residues",
            "Loops of four pixels whose phase does not close, red for +1 and blue for "
            "\N{MINUS SIGN}1. An unwrapper has to join them with cuts.",
            None,
            {index: images.residue_dots(phase) for index, phase in phases.items()},
        ),
        _layer(
            "quality",
            "Quality",
            "How well the result explains the input nearby; low where the ground is incoherent. "
            "It does not rank filters: doing nothing scores 1.",
            FRACTION,
            {index: _quality(noisy, phase) for index, phase in results.items()},
        ),
    ]
    stds = {index: entry.std for index, entry in entries.items() if entry.std is not None}
    if stds:
        help_text = (
            "The standard deviation of the phase error, as the filter itself estimates it. "
            "Trust a feature that stands well above it. The other filters give none."
        )
        layers.append(_layer("std", "Error bars", help_text, STD, stds))
    if truth is not None:
        errors = {i: phase_difference(p, truth.phase) for i, p in ({0: noisy} | results).items()}
        layers.append(_layer("error", "Error", "The phase minus the truth.", DEVIATION, errors))
    unwrapped = {i: entry.unwrapped for i, entry in entries.items() if entry.unwrapped is not None}
    if unwrapped:
        help_text = "Unwrapped by SNAPHU, all on one scale. The dashed line marks the profile."
        layers.append(
            _layer("unwrapped", "Unwrapped", help_text, _common_scale(unwrapped), unwrapped)
        )
    return layers


def _layer(key: str, title: str, text: str, scale: Scale, values: Mapping[int, Array]) -> Layer:
    pictures = {index: images.raster(image, scale) for index, image in values.items()}
    return Layer(key, title, text, scale, pictures)


def _averaged(phase: Array) -> Array:
    """The mean sine. It is near 0 on pure noise, where the angle of the mean would be random."""
    mean = ndimage.uniform_filter(phasors(phase).imag, _AVERAGE, mode="constant")
    return np.where(np.isnan(phase), np.nan, mean)


def _quality(noisy: Array, phase: Array) -> Array:
    return np.where(np.isnan(noisy + phase), np.nan, explained(noisy, phase))


def _common_scale(phases: Mapping[int, Array]) -> Scale:
    values = np.concatenate([phase[~np.isnan(phase)] for phase in phases.values()])
    ends = np.percentile(values, (0.2, 99.8)) if values.size else (0, 0)
    low, high = int(np.floor(ends[0])), int(np.floor(ends[1])) + 1
    return Scale(colormaps["viridis"], low, high, (f"{low}", f"{high} rad"))
