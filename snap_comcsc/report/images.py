"""Rasters and charts as data URIs, so that a page needs no other file."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable

import numpy as np
from matplotlib import style
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from ..base.arrays import Array
from ..evaluation.metrics import residue_map
from .colours import MUTED, NEGATIVE, POSITIVE, RULE, Scale

# Palette indices below this are colours; this one is transparent, for no-data.
_SHADES = 128
_CHART_STYLE = {
    "axes.edgecolor": RULE,
    "axes.labelcolor": MUTED,
    "font.size": 9,
    "svg.hashsalt": "snap-comcsc",  # fixed ids, so that the same input gives the same page
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


def raster(values: Array, scale: Scale) -> str:
    """One image pixel to each value, transparent at NaN."""
    palette = scale.colours((np.arange(_SHADES) + 0.5) / _SHADES)[:, :3]
    return _png(_shades(values, scale.low, scale.high), palette)


def residue_dots(phase: Array) -> str:
    """The four pixels of each residue in the colour of its sign, over faint fringes."""
    indices = _shades(np.cos(phase), -1, 1) // (_SHADES // 8)
    indices[np.isnan(phase)] = _SHADES
    charges = residue_map(phase)
    rows, columns = np.nonzero(charges)
    for down, across in ((1, 1), (1, 0), (0, 1), (0, 0)):
        indices[rows + down, columns + across] = np.where(charges[rows, columns] > 0, 8, 9)
    greys = np.linspace((0.87, 0.88, 0.9), (1, 1, 1), 8)
    return _png(indices, np.vstack([greys, to_rgb(POSITIVE), to_rgb(NEGATIVE)]))


def line_chart(
    x: Array,
    curves: Iterable[tuple[Array, str]],
    x_label: str,
    y_label: str,
    width: float,
    *,
    shares: bool = False,
) -> str:
    """Curves with their colours, `width` inches wide. The page draws the legend.

    `shares` are percentages over 0 to 1, drawn on a logarithmic axis to show their tails.
    """
    buffer = io.BytesIO()
    with style.context(["default", _CHART_STYLE]):
        figure = Figure(figsize=(width, 3), layout="constrained")
        axes = figure.add_subplot(xlabel=x_label, ylabel=y_label, xmargin=0)
        for order, (y, colour) in enumerate(curves):
            axes.plot(x, y, color=colour, linewidth=1.3, zorder=100 - order)
        if shares:
            axes.set(ylim=(0.01, 100), xlim=(0, 1))
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        axes.grid(axis="y", color=RULE, linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(buffer, format="svg", transparent=True, metadata={"Date": None})
    return _data_uri("image/svg+xml", buffer)


def _shades(values: Array, low: float, high: float) -> Array:
    shades = np.clip((values - low) / (high - low) * _SHADES, 0, _SHADES - 1)
    return np.where(np.isnan(values), _SHADES, shades).astype(np.uint8)


def _png(indices: Array, palette: Array) -> str:
    colours = np.zeros((_SHADES + 1, 3), np.uint8)
    colours[: len(palette)] = np.rint(255 * palette)
    image = Image.fromarray(indices)
    image.putpalette(colours.tobytes())
    buffer = io.BytesIO()
    image.save(buffer, "png", transparency=_SHADES)
    return _data_uri("image/png", buffer)


def _data_uri(kind: str, buffer: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
