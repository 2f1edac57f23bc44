"""Compute the samples of one target tile from the source tiles that Java fetched."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.settings import Settings
from ...base.windows import Window
from ...filtering import engine
from ...formats.pairs import Pair
from . import solver_thread
from .bursts import Section
from .source import valid_expression
from .target import Outputs
from .tiles import as_float32, read_band, read_mask

_ROUNDING = 0.03  # radians; a phase stored as a byte has steps of 0.025


@dataclass(frozen=True)
class PairFilter:
    settings: Settings
    sections: Sequence[Section]
    outputs: Outputs
    pool: Executor

    def planes(self, bands: Sequence[Any], exchange: Any, window: Window) -> list[Array]:
        """The filtered bands of one pair in `window`, and then its layers."""
        parts = [
            self._section_planes(section, bands, exchange, part)
            for section in self.sections
            if (part := section.window.overlap(window)).shape[0] > 0
        ]
        return parts[0] if len(parts) == 1 else [np.vstack(p) for p in zip(*parts, strict=True)]

    def _section_planes(
        self, section: Section, bands: Sequence[Any], exchange: Any, window: Window
    ) -> list[Array]:
        local = section.from_scene(window)
        needed = section.to_scene(section.grid.source_window(local))
        pair = Pair(bands[0].getName(), tuple(read_band(b, exchange.get(b), needed) for b in bands))
        noisy, rejected = pair.pixels(needed), _rejected(bands, exchange, needed)
        noisy[rejected] = np.nan
        if pair.is_phase:
            _check_wrapped(pair, needed, np.isfinite(noisy))
        layers = [layer.name for layer in self.outputs.layers]
        work = partial(engine.filter_window, noisy, section.grid, local, self.settings)
        filtered = solver_thread.run(partial(work, pool=self.pool, layers=layers))
        planes = as_float32(pair).encode(filtered.values, pair.read(window))
        for band, plane in zip(pair.bands, planes, strict=True):
            default = math.nan if pair.is_phase else 0.0
            plane[rejected[window.within(needed)]] = (
                default if band.no_data is None else band.no_data
            )
        if self.outputs.nan_to_zero:
            not_finite = ~(np.isfinite(planes[0]) & np.isfinite(planes[-1]))
            for plane in planes:
                plane[not_finite] = 0
        return [*planes, *(filtered.layers[name] for name in layers)]


def finite_coherence(band: Any, exchange: Any, window: Window) -> Array:
    """The coherence in `window`, with 0 wherever it is not finite or not valid."""
    stored = read_band(band, exchange.get(band), window)
    samples = stored.plane.read(window)
    values = stored.values(samples)
    invalid = ~np.isfinite(values) | stored.marks(samples) | _rejected([band], exchange, window)
    return np.where(invalid, 0, values)


def _rejected(bands: Sequence[Any], exchange: Any, window: Window) -> Array:
    """True where the valid-pixel expression of any of the bands is false."""
    rejected = np.zeros(window.shape, bool)
    for expression in filter(None, map(valid_expression, bands)):
        rejected |= ~read_mask(exchange.get(expression), window)
    return rejected


def _check_wrapped(pair: Pair, window: Window, valid: Array) -> None:
    """Filtering would silently wrap a phase that is unwrapped or in degrees."""
    [band] = pair.bands
    values = band.values(band.plane.read(window)[valid])
    if values.size and (values.min() < -math.pi - _ROUNDING or values.max() > math.tau + _ROUNDING):
        raise ComcscError(
            f"{band.name} runs from {values.min():.4g} to {values.max():.4g}, so it is not a "
            "wrapped phase in radians; filter before unwrapping, and declare any fill value as "
            "the band's no-data value"
        )
