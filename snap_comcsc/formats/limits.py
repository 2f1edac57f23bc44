"""Limits well above any real product. Past them a file is refused before it costs anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from ..base.errors import ComcscError

MAX_XML_BYTES = 256 << 20
MAX_TEXT_BYTES = 4 << 20
MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 3_000_000
MAX_SIDE = 1_000_000
MAX_PIXELS = 20_000_000_000
MAX_BANDS = 10_000
MAX_CHUNK_BYTES = 1 << 30  # a library unpacks a whole chunk to read one pixel
# Only a large raster that is nearly all empty has more pixels than this for each stored byte.
_LARGE_PIXELS, _MAX_PIXELS_A_BYTE = 300_000_000, 200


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


def check_chunks(name: str, chunk: Sequence[int], sample_bytes: int, tool: str) -> None:
    """Refuse chunks, tiles or strips that would not fit in memory."""
    if math.prod(chunk) * sample_bytes > MAX_CHUNK_BYTES:
        raise ComcscError(
            f"the chunks of {name} are past the limit of {MAX_CHUNK_BYTES >> 20} MiB; "
            f"make them smaller with {tool}"
        )


def check_stored(shapes: Sequence[tuple[int, int]], files: Sequence[Path]) -> None:
    """Refuse a small file that claims a huge scene, which would take hours to look through."""
    pixels = sum(map(math.prod, shapes))
    if pixels > _LARGE_PIXELS:
        size = sum(file.stat().st_size for file in files)
        if pixels > _MAX_PIXELS_A_BYTE * size:
            raise ComcscError(
                f"it claims {pixels:,} pixels in {size:,} bytes, so nearly all of it was never "
                "written; check its size, or crop it to the part that has data"
            )
