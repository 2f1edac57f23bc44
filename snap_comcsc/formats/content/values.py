"""Refuse pixels that cannot be what the header, or the user, says they are."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...base.errors import ComcscError
from ...base.windows import Window
from ..pairs import Band, Pair
from ..planes import Plane, windows
from ..product import Product

_ROUNDING = 0.03  # a byte holds a cycle in steps of 0.025 rad
_SAMPLED_ROWS = 32
_SCANNED_ROWS = 512  # as high as common tiles, so that each is unpacked once


def examined(product: Product) -> Product:
    return replace(product, pairs={name: _checked(p) for name, p in product.pairs.items()})


def _checked(pair: Pair) -> Pair:
    """The pair, with the interval of its phase. This reads a wrapped phase from end to end."""
    if pair.is_phase:
        return replace(pair, phase_start=_phase_start(pair.bands[0]))
    if pair.assumed:
        ranges = [value_range(band, until_negative=True) for band in pair.bands]
        if any(low >= 0 and high > 0 for low, high in ranges):
            raise ComcscError(
                "one of its two unnamed bands is never negative, so they are not I and Q; "
                "name the phase with --bands 2, or insist with --bands 1,2"
            )
    return pair


def check_byte_order(plane: Plane) -> None:
    """Floats read in the wrong byte order spread over all exponents, as no measurement does."""
    if plane.dtype.kind not in "fc":
        return
    height, width = plane.shape
    rows = range(0, height, max(height // _SAMPLED_ROWS, 1))
    sample = np.concatenate([plane.read(Window(row, 0, row + 1, width)).real for row in rows])
    with np.errstate(invalid="ignore"):
        sizes = np.abs(sample[np.isfinite(sample) & (sample != 0)])
        if sizes.size >= 100 and np.mean(sizes < 1e-30) > 0.03:
            other = "little" if plane.dtype.str[0] == ">" else "big"
            raise ComcscError(
                f"many of its values are below 1e-30, so the byte order or the type is wrong; "
                f"try --byte-order {other}, or another --dtype"
            )


def _phase_start(band: Band) -> float:
    low, high = value_range(band)
    found = f"{band.name} runs from {low:.4g} to {high:.4g}"
    if "deg" in band.unit.lower():
        raise ComcscError(f"{band.name} is in degrees; convert it to radians")
    if 0 <= low < high <= 1 and "phase" not in f"{band.name}{band.unit}".lower():
        raise ComcscError(
            f"{found}, like a coherence, and is not complex; give the interferogram, "
            "or its wrapped phase in radians"
        )
    if low >= -math.pi - _ROUNDING and high <= math.pi + _ROUNDING:
        return -math.pi
    if low >= -_ROUNDING and high <= math.tau + _ROUNDING:
        return 0.0
    if high - low > 180 and any(start - 1 <= low and high <= start + 361 for start in (-180, 0)):
        raise ComcscError(f"{found}, which looks like degrees; give a wrapped phase in radians")
    raise ComcscError(
        f"{found}, which looks unwrapped or is no phase; give a complex interferogram or a "
        "wrapped phase in radians, and any fill value with --no-data"
    )


def value_range(band: Band, until_negative: bool = False) -> tuple[float, float]:
    """The least and the greatest valid value of a real band."""
    low, high = math.inf, -math.inf
    chunk = (_SCANNED_ROWS, getattr(band.plane, "chunk_width", 1))
    for window in windows(band.plane.shape, chunk):
        samples = band.plane.read(window)
        values = band.values(samples[np.isfinite(samples) & ~band.marks(samples)])
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
        if until_negative and low < 0:
            break
    return low, high
