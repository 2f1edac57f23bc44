"""Planes whose pixels are put together from those of others."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.windows import Window
from ..planes import Plane

# GDAL's pixel functions, each with its number of sources.
FUNCTIONS: dict[str, tuple[int, Callable[..., Array]]] = {
    "cmul": (2, lambda first, second: first * np.conj(second)),
    "mul": (2, np.multiply),
    "conj": (1, np.conj),
    "phase": (1, np.angle),
    "complex": (2, lambda real, imag: real.real + 1j * imag.real),
}


@dataclass(frozen=True)
class Piece:
    """A source that covers `place`. Its first pixel would be at `origin`, which may lie outside.

    Where it holds `transparent`, what lies below shows through.
    """

    plane: Plane
    place: Window
    origin: tuple[int, int]
    transparent: float | None = None

    def paint(self, pixels: Array, window: Window) -> None:
        part = self.place.overlap(window)
        if min(part.shape) <= 0:
            return
        top, left = self.origin
        values = self.plane.read(
            Window(part.top - top, part.left - left, part.bottom - top, part.right - left)
        )
        with np.errstate(all="ignore"):
            np.copyto(pixels[part.within(window)], values, "unsafe", self._shows(values))

    def _shows(self, values: Array) -> Any:
        if self.transparent is None:
            return True
        if math.isnan(self.transparent):
            return ~np.isnan(values)
        # A complex pixel with only its real part at 0 is valid.
        return (values.real if self.transparent else values) != self.transparent


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Each piece lies over those before it, on a ground of `fill`."""

    pieces: Sequence[Piece]
    fill: float
    dtype: np.dtype[Any]
    shape: tuple[int, int]

    def read(self, window: Window) -> Array:
        with np.errstate(all="ignore"):
            pixels = np.full(window.shape, np.float64(self.fill)).astype(self.dtype)
        for piece in self.pieces:
            piece.paint(pixels, window)
        return pixels


@dataclass(frozen=True, eq=False)
class Computed:
    """A pixel function of other planes. It is `fill` wherever one of them is."""

    function: Callable[..., Array]
    sources: Sequence[Plane]
    fill: float
    dtype: np.dtype[Any]
    shape: tuple[int, int]

    def read(self, window: Window) -> Array:
        parts = [source.read(window) for source in self.sources]
        with np.errstate(all="ignore"):
            pixels = np.array(self.function(*parts), self.dtype)
            if self.fill:
                pixels[np.logical_or.reduce([part.real == self.fill for part in parts])] = self.fill
        return pixels
