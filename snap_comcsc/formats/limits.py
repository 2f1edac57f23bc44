"""Limits well above any real product. Past them a file is refused before it costs anything."""

from __future__ import annotations

from ..base.errors import ComcscError

MAX_XML_BYTES = 256 << 20
MAX_TEXT_BYTES = 4 << 20
MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 3_000_000
MAX_SIDE = 1_000_000
MAX_PIXELS = 20_000_000_000
MAX_BANDS = 10_000


def check_raster(rows: int, columns: int, bands: int = 1) -> None:
    """Refuse a raster that is empty or beyond the limits."""
    if min(rows, columns, bands) < 1:
        raise ComcscError(f"the raster is empty: {bands} bands of {columns} x {rows} pixels")
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_PIXELS:
        raise ComcscError(
            f"{columns} x {rows} pixels is past the limit of {MAX_SIDE:,} a side and "
            f"{MAX_PIXELS:,} in all; check the header"
        )
    if bands > MAX_BANDS:
        raise ComcscError(f"{bands} bands is past the limit of {MAX_BANDS:,}; split the stack")
