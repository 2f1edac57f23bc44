"""Stored samples to complex pixels and back: byte order, scaling, no-data and wrapped phase."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Array, is_valid
from ..base.windows import Window
from .planes import Plane, take

HUGE = 1e30  # no measurement is this large, so it is a fill value


@dataclass(frozen=True)
class Mask:
    """No-data that a single declared value does not cover. `read` is True at no-data."""

    name: str
    read: Callable[[Window], Array]
    erases: bool = False  # the output gets the no-data value there, and not the input's sample


@dataclass(frozen=True)
class Band:
    """A stored plane whose value is `sample * scale + offset`."""

    name: str
    plane: Plane
    unit: str = ""
    no_data: float | None = None  # a sample, not a value
    scale: float = 1.0
    offset: float = 0.0
    masks: tuple[Mask, ...] = ()
    valid_range: tuple[float, float] = (-math.inf, math.inf)  # the samples that may be written
    label: str = ""  # what the header calls the contents, such as "slc"
    type_assumed: bool = False  # neither a header nor an option gave the type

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
            values = np.rint(values)
        if dtype.kind != "c" and any(map(math.isfinite, self.sample_range)):
            values = np.clip(values, *self.sample_range)
        return values.astype(dtype)

    @property
    def sample_range(self) -> tuple[float, float]:
        low, high = self.valid_range
        if self.plane.dtype.kind in "iu":
            whole = np.iinfo(self.plane.dtype.newbyteorder("="))
            return max(low, whole.min), min(high, whole.max)
        return low, high

    def avoiding_no_data(self, samples: Array) -> Array:
        """Move each sample that is the no-data value to the next sample, in place."""
        clash, step = self.marks(samples), -1 if (self.no_data or 0) > 0 else 1
        hit = samples.real[clash]
        whole = samples.dtype.kind in "iu"
        samples.real[clash] = (
            hit.astype(np.int64) + step if whole else hit + step * np.spacing(abs(hit) + 1)
        )
        return samples

    def marks(self, samples: Array) -> Array:
        """True where a sample is the no-data value. As in GDAL, the real part decides."""
        no_data = math.nan if self.no_data is None else self.no_data
        with np.errstate(all="ignore"):
            if HUGE < abs(no_data) < math.inf:  # typed with few digits, such as -3.4e38
                return np.asarray(np.abs(samples.real.astype(np.float64) / no_data - 1) < 2e-3)
            return np.asarray(samples.real == no_data)


@dataclass(frozen=True)
class Pair:
    """One interferogram: a complex band, an I and a Q band, or a band of wrapped phase.

    It slices like a complex array. A phase is stored from `phase_start` to one cycle above.
    `assumed` says that nothing but their number marks two bands as I and Q. `others` are the
    file's unfiltered bands that could be derived from it.
    """

    name: str
    bands: tuple[Band, ...]
    phase_start: float = -math.pi
    assumed: bool = False
    others: tuple[Band, ...] = field(default=(), repr=False, compare=False)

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
        pixels = self.decode(self.read(window))
        if (masked := self.masked(window)) is not None:
            pixels[masked] = np.nan
        return pixels

    def masked(self, window: Window) -> Array | None:
        """True where a mask of either band says no-data, which `decode` cannot see."""
        masks = dict.fromkeys(mask for band in self.bands for mask in band.masks)
        return np.logical_or.reduce([mask.read(window) for mask in masks]) if masks else None

    def erased(self, stored: Sequence[Array], window: Window) -> list[Array]:
        """The samples of a window, with the no-data value under each mask that erases."""
        default = math.nan if self.is_phase else 0
        fills = [default if band.no_data is None else band.no_data for band in self.bands]
        for mask in {mask for band in self.bands for mask in band.masks if mask.erases}:
            where = mask.read(window)
            stored = [np.where(where, fill, part) for fill, part in zip(fills, stored, strict=True)]
        return list(stored)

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
        low, high = first.sample_range
        if first.plane.dtype.kind != "u" and low < 0 < high and min(-low, high) < math.inf:
            # A turned pixel may no longer fit. Shorten it, since clipping would bend its phase.
            largest = min(-low, high) * abs(first.scale) + abs(first.offset)
            excess = np.maximum(np.abs(pixels.real), np.abs(pixels.imag)) / largest
            pixels = pixels / np.maximum(excess, 1)
        return [pixels.real, pixels.imag]

    def _samples(self, band: Band, values: Array) -> Array:
        samples = band.samples(values)
        return band.avoiding_no_data(samples) if self._has_marker(band) else samples


@dataclass(frozen=True)
class Derived:
    """A stored band that is `formula` of the complex pixels of the pair named `pair`."""

    pair: str
    band: Band
    formula: Callable[[Array], Array]
