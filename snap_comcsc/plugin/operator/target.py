"""The filtered product's layout, which is that of SNAP's Goldstein filter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import jpy

from ...base.errors import ComcscError
from ...filtering.tiling import Grid
from ...formats.content.bands import QUALITY_DESCRIPTION, QUALITY_UNIT, quality_name, virtual_bands
from .source import scene_shape, stored_bands

_FLOAT32 = 30  # ProductData.TYPE_FLOAT32
# Every gpt thread holds a tile while it waits for Python, so a tile cannot grow without limit.
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 64


def tile_shape(grid: Grid, threads: int) -> tuple[int, int]:
    """A tile of whole blocks, so that none is solved twice, and of enough for every thread.

    Python gets one tile at a time, whatever gpt's `-q` is.
    """
    wanted = min(threads * math.ceil(_FEWEST_BLOCKS / threads), _MOST_BLOCKS)
    height, width = grid.shape
    rows, columns = math.ceil(height / grid.side), math.ceil(width / grid.side)
    if grid.lines_per_burst:
        # Blocks start anew in each burst, and all of SNAP's tiles have one height.
        tile_height = grid.lines_per_burst
        down = math.ceil(tile_height / grid.side)
    else:
        down = max(n for n in range(1, math.isqrt(wanted) + 1) if wanted % n == 0)
        down = min(max(down, math.ceil(wanted / columns)), rows)
        tile_height = down * grid.side
    return min(tile_height, height), min(math.ceil(wanted / down) * grid.side, width)


def create_target(
    source: Any, pairs: Sequence[tuple[str, str]], quality: bool, tile: tuple[int, int]
) -> Any:
    """A product whose pairs and quality bands await pixels, and whose other bands pass through."""
    utils = jpy.get_type("org.esa.snap.core.util.ProductUtils")
    height, width = scene_shape(source)
    target = jpy.get_type("org.esa.snap.core.datamodel.Product")(
        f"{source.getName()}_Flt", source.getProductType(), width, height
    )
    target.setPreferredTileSize(tile[1], tile[0])
    i_of_q = {q_name: i_name for i_name, q_name in pairs}
    qualities = {quality_name(i_name) for i_name, _ in pairs}
    if quality and len(qualities) < len(pairs):
        raise ComcscError("two quality bands would share a name; give each pair its own suffix")
    followers = {band.name for pair in pairs for band in virtual_bands(*pair, 0)}
    for band in stored_bands(source):
        name = band.getName()
        if name in i_of_q or name in i_of_q.values():
            no_data = band.getNoDataValue() if band.isNoDataValueUsed() else 0.0
            _describe(target.addBand(name, _FLOAT32), band.getUnit(), no_data)
            if name in i_of_q:
                _add_followers(target, i_of_q[name], name, quality)
        elif name not in followers and not (
            name in qualities and (quality or band.getUnit() == QUALITY_UNIT)
        ):
            utils.copyBand(name, source, target, True)
    utils.copyProductNodes(source, target)
    quicklook = source.getQuicklookBandName()
    if quicklook and target.containsBand(quicklook):
        target.setQuicklookBandName(quicklook)
    return target


def _add_followers(target: Any, i_name: str, q_name: str, quality: bool) -> None:
    height, width = scene_shape(target)
    no_data = target.getBand(i_name).getNoDataValue()
    for virtual in virtual_bands(i_name, q_name, no_data):
        if not target.containsBand(virtual.name):
            band = jpy.get_type("org.esa.snap.core.datamodel.VirtualBand")(
                virtual.name, _FLOAT32, width, height, virtual.expression
            )
            _describe(band, virtual.unit, no_data, virtual.description)
            target.addBand(band)
    if quality:
        band = target.addBand(quality_name(i_name), _FLOAT32)
        _describe(band, QUALITY_UNIT, 0.0, QUALITY_DESCRIPTION)


def _describe(band: Any, unit: str, no_data: float, description: str = "") -> None:
    band.setUnit(unit)
    band.setNoDataValue(no_data)
    band.setNoDataValueUsed(True)
    band.setDescription(description)
