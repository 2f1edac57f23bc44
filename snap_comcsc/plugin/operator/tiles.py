"""SNAP tiles to arrays and back, as raw samples in one bulk copy each way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import jpy
import numpy as np

from ...base.arrays import Array
from ...base.windows import Window
from .source import no_data_value, valid_expression

# By the constants of SNAP's ProductData. Java's arrays are signed whatever they hold.
_DTYPES = {10: "i1", 11: "i2", 12: "i4", 20: "u1", 21: "u2", 22: "u4", 30: "f4", 31: "f8"}


@dataclass(frozen=True)
class SourceBand:
    """A copy of a band's samples in `window`. It holds no Java object, so any thread may use it."""

    name: str
    window: Window
    samples: Array
    no_data: float | None
    scale: float
    offset: float
    rejected: Array | None  # True where the band's valid-pixel expression is false


def window_of(rectangle: Any) -> Window:
    top, left = rectangle.y, rectangle.x
    return Window(top, left, top + rectangle.height, left + rectangle.width)


def copy_band(band: Any, exchange: Any, window: Window) -> SourceBand:
    """`exchange` maps the band to a Java list of tiles that cover `window`."""
    samples, tiles = np.empty(window.shape, _DTYPES[band.getDataType()]), exchange.get(band)
    for tile in map(tiles.get, range(tiles.size())):
        piece = window_of(tile.getRectangle())
        common = piece.overlap(window)
        if min(common.shape) > 0:
            raw = np.frombuffer(tile.getRawSamples().getElems(), samples.dtype).reshape(piece.shape)
            samples[common.within(window)] = raw[common.within(piece)]
    expression = valid_expression(band)
    return SourceBand(
        band.getName(),
        window,
        samples,
        no_data_value(band),
        band.getScalingFactor(),
        band.getScalingOffset(),
        _rejected(exchange.get(expression), window) if expression else None,
    )


def _rejected(mask: Any, window: Window) -> Array:
    """`mask` is a Java list of a rectangle and its bytes."""
    area = window_of(mask.get(0))
    samples = np.frombuffer(mask.get(1), np.uint8).reshape(area.shape)
    return np.asarray(samples[window.within(area)] == 0)


def product_data(samples: Array) -> Any:
    flat = np.ascontiguousarray(samples, np.float32).reshape(-1)
    return jpy.get_type("org.esa.snap.core.datamodel.ProductData").createInstance(flat)
