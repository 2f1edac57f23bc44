"""Stored samples to complex pixels and back: byte order, scaling, no-data and wrapped phase."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array, is_valid
from ..base.windows import Window
from .planes import Plane, take


@dataclass(frozen=True)
class Band:
    """A stored plane whose value is `sample * scale + offset`. `no_data` is a sample."""

    name: str
    plane: Plane
    unit: str = ""
    no_data: float | None = None
    scale: float = 1.0
    offset: float = 0.0

    @property
    def is_complex(self) -> bool:
        return self.plane.dtype.kind == "c"

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def values(self, samples: Array) -> Array:
        if not self.is_scaled:
            return samples
        with np.errstate(all="ignore"):
            wide = samples.astype(np.result_type(samples, np.float32))
            return np.asarray(wide * self.scale + self.offset)

    def samples(self, values: Array) -> Array:
        """The nearest samples that the plane's type holds, in native byte order."""
        dtype = self.plane.dtype.newbyteorder("=")
        if self.is_scaled:
            values = (values - self.offset) / self.scale
        if dtype.kind in "iu":
            values = np.clip(np.rint(values), np.iinfo(dtype).min, np.iinfo(dtype).max)
        return values.astype(dtype)

    def marks(self, samples: Array) -> Array:
        """True where a sample is the no-data value. As in GDAL, the real part decides."""
        with np.errstate(over="ignore"):
            return np.asarray(samples.real == (math.nan if self.no_data is None else self.no_data))


@dataclass(frozen=True)
class Pair:
    """One interferogram: a complex band, an I and a Q band, or a band of wrapped phase.

    It slices like a complex array. A phase is stored from `phase_start` to one cycle above.
    `assumed` says that nothing but their number marks two bands as I and Q.
    """

    name: str
    bands: tuple[Band, ...]
    phase_start: float = -math.pi
    assumed: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.bands[0].plane.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(np.complex64, *(band.plane.dtype for band in self.bands))

    @property
    def is_phase(self) -> bool:
        return len(self.bands) == 1 and not self.bands[0].is_complex

    def __getitem__(self, key: Any) -> Array:
        return take(self.pixels, self.shape, self.dtype, key)

    def pixels(self, window: Window) -> Array:
        return self.decode(self.read(window))

    def read(self, window: Window) -> list[Array]:
        """The stored samples of each band."""
        return [band.plane.read(window) for band in self.bands]

    def decode(self, stored: Sequence[Array]) -> Array:
        """Complex pixels, with NaN where the header's no-data value stands."""
        pixels = np.empty(stored[0].shape, self.dtype)
        values = [band.values(part) for band, part in zip(self.bands, stored, strict=True)]
        with np.errstate(all="ignore"):
            if self.is_phase:
                phase = values[0].astype(pixels.real.dtype)
                pixels.real, pixels.imag = np.cos(phase), np.sin(phase)
            elif len(values) == 2:
                pixels.real, pixels.imag = values
            else:
                pixels[...] = values[0]
        for band, part in zip(self.bands, stored, strict=True):
            if self._has_marker(band):
                pixels[band.marks(part)] = np.nan
        if not self.is_phase and any(band.offset and band.no_data == 0 for band in self.bands):
            pixels[(stored[0] == 0) & (stored[-1] == 0)] = 0
        return pixels

    def encode(self, pixels: Array, stored: Sequence[Array]) -> list[Array]:
        """The samples of each band for these pixels; at no-data they are those of `stored`."""
        missing = ~is_valid(pixels)
        with np.errstate(all="ignore"):
            parts = [
                self._samples(band, values)
                for band, values in zip(self.bands, self._split(pixels), strict=True)
            ]
            if len(parts) == 2 and parts[0].dtype.kind == "i":
                missing |= (parts[0] == 0) & (parts[1] == 0)  # rounding must lose no pixel
            for part, original in zip(parts, stored, strict=True):
                np.copyto(part, original, casting="unsafe", where=missing)
        return parts

    def _has_marker(self, band: Band) -> bool:
        """Whether one sample can mark no-data. A complex pixel with only I or Q at 0 is valid."""
        if band.no_data is None or math.isnan(band.no_data):
            return False
        return self.is_phase or band.no_data != 0

    def _split(self, pixels: Array) -> list[Array]:
        if self.is_phase:
            phase = np.arctan2(pixels.imag.copy(), pixels.real.copy())
            return [np.where(phase < self.phase_start, phase + math.tau, phase)]
        if len(self.bands) == 1:
            return [pixels]
        first = self.bands[0]
        if first.plane.dtype.kind == "i":
            # A turned pixel may no longer fit. Shorten it, since clipping would bend its phase.
            largest = np.iinfo(first.plane.dtype).max * abs(first.scale) + abs(first.offset)
            excess = np.maximum(np.abs(pixels.real), np.abs(pixels.imag)) / largest
            pixels = pixels / np.maximum(excess, 1)
        return [pixels.real, pixels.imag]

    def _samples(self, band: Band, values: Array) -> Array:
        samples = band.samples(values)
        if self._has_marker(band):
            # A valid pixel that lands on the no-data value moves to the next sample.
            clash, step = band.marks(samples), -1 if (band.no_data or 0) > 0 else 1
            hit = samples.real[clash]
            whole = samples.dtype.kind in "iu"
            samples.real[clash] = (
                hit.astype(np.int64) + step if whole else hit + step * np.spacing(abs(hit) + 1)
            )
        return samples
