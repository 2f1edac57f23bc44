"""Panels and text placed by the pixel, so that noise reaches the picture without resampling."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.arrays import Array
from .colours import INK, MUTED, RULE, Scale

# At 72 dots an inch, a font size in points is a size in pixels.
_DPI = 72
# A decorator: a user's matplotlibrc must not flip, crop or recolour our pictures.
default_style = style.context("default")


class Canvas:
    """A figure whose coordinates are pixels from the top left corner."""

    def __init__(self, width: int, height: int) -> None:
        self.figure = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI)
        self._width, self._height = width, height

    def text(self, x: float, y: float, words: str, size: int, **options: Any) -> None:
        """Write on the baseline `y`. Dollar signs in a file name stay text."""
        place = x / self._width, 1 - y / self._height
        self.figure.text(*place, words, size=size, parse_math=False, **{"color": INK, **options})

    def axes(self, box: tuple[float, ...], **options: Any) -> Axes:
        """A plot in (x, y, width, height)."""
        x, y, width, height = box
        # Matplotlib 3.7 rounds a size up, so a rounding error would add a row or a column.
        width, height = width - 1e-6, height - 1e-6
        across, down = self._width, self._height
        place = x / across, 1 - (y + height) / down, width / across, height / down
        return self.figure.add_axes(place, **options)

    def image(self, box: tuple[float, ...], values: Array, scale: Scale | None = None) -> Axes:
        """Fill (x, y, width, height) with values on a scale, grey at NaN, or with RGB colours."""
        axes = self.axes(box, facecolor=RULE, xticks=[], yticks=[])
        axes.spines[:].set_visible(False)
        if scale is not None:
            values = scale.colours((values - scale.low) / (scale.high - scale.low))
        axes.imshow(values, interpolation="nearest", aspect="auto")
        return axes

    def colour_bar(self, x: float, y: float, width: float, name: str, scale: Scale) -> None:
        """A bar with its name to the left and its labels below."""
        self.text(x - 12, y + 13, name, 17, color=MUTED, ha="right")
        self.image((x, y, width, 14), np.linspace(scale.low, scale.high, 256)[None], scale)
        for place, label in zip(np.linspace(0, 1, len(scale.labels)), scale.labels, strict=True):
            side = {0: "left", 1: "right"}.get(place, "center")
            self.text(x + place * width, y + 33, label, 15, color=MUTED, ha=side)
