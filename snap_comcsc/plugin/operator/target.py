"""The filtered product's layout, which is that of SNAP's Goldstein filter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jpy

from ...base.errors import ComcscError
from ...filtering.layers import LAYERS, Layer
from ...filtering.tiling import Grid
from ...formats.content.bands import VirtualBand, layer_band, virtual_bands
from .source import no_data_value, scene_shape, stored_bands, valid_expression

_FLOAT32 = 30  # ProductData.TYPE_FLOAT32
# Every gpt thread holds a tile while it waits for Python, so a tile cannot grow without limit.
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 64


@dataclass(frozen=True)
class Outputs:
    """What is computed. `coherences` are the bands whose only change is that NaN becomes 0."""

    pairs: Sequence[tuple[str, ...]]
    layers: Sequence[Layer]
    nan_to_zero: bool
    coherences: Sequence[str]

    def tasks(self) -> list[tuple[Sequence[str], Sequence[str]]]:
        """The names of the source bands and of the target bands of each call to Python."""
        return [
            (pair, [*pair, *(layer_band(layer, pair[0]).name for layer in self.layers)])
            for pair in self.pairs
        ] + [([name], [name]) for name in self.coherences]


def tile_shape(grid: Grid, threads: int) -> tuple[int, int]:
    """A tile of whole blocks, so that none is solved twice, and of enough for every thread.

    Python gets one tile at a time, whatever gpt's `-q` is.
    """
    wanted = min(threads * math.ceil(_FEWEST_BLOCKS / threads), _MOST_BLOCKS)
    height, width = grid.shape
    rows, columns = math.ceil(height / grid.side), math.ceil(width / grid.side)
    if grid.lines_per_burst:
        # Blocks start anew in each burst, and all of SNAP's tiles have one height.
        tile_height = min(grid.lines_per_burst, height)
        down = math.ceil(tile_height / grid.side)
    else:
        down = max(n for n in range(1, math.isqrt(wanted) + 1) if wanted % n == 0)
        down = min(max(down, math.ceil(wanted / columns)), rows)
        tile_height = down * grid.side
    return min(tile_height, height), min(math.ceil(wanted / down) * grid.side, width)


def create_target(source: Any, outputs: Outputs, tile: tuple[int, int]) -> Any:
    """A product with empty bands for `outputs`, and the source's other stored bands."""
    utils = jpy.get_type("org.esa.snap.core.util.ProductUtils")
    height, width = scene_shape(source)
    target = jpy.get_type("org.esa.snap.core.datamodel.Product")(
        f"{source.getName()}_Flt", source.getProductType(), width, height
    )
    target.setPreferredTileSize(tile[1], tile[0])
    pair_of = {name: pair for pair in outputs.pairs for name in pair}
    outdated = _outdated_bands(source, outputs)
    computed = []
    for band in stored_bands(source):
        name = band.getName()
        if name in pair_of or name in outputs.coherences:
            is_complex = len(pair_of.get(name, ())) == 2
            no_data = _no_data(band, is_complex, outputs.nan_to_zero)
            _describe(target.addBand(name, _FLOAT32), band.getUnit(), no_data)
            computed.append(band)
            if name in pair_of and name == pair_of[name][-1]:
                _add_derived_bands(target, pair_of[name], outputs)
        elif name not in outdated:
            utils.copyBand(name, source, target, True)
    utils.copyProductNodes(source, target)
    for band in computed:
        # One that names a dropped band is not needed: the rejected pixels hold no-data.
        expression = valid_expression(band)
        if expression and target.isCompatibleBandArithmeticExpression(expression):
            target.getBand(band.getName()).setValidPixelExpression(expression)
    quicklook = source.getQuicklookBandName()
    if quicklook and target.containsBand(quicklook):
        target.setQuicklookBandName(quicklook)
    return target


def _outdated_bands(source: Any, outputs: Outputs) -> set[str]:
    """The names of the source's bands that were derived from the unfiltered pixels."""
    names = {band.name for pair in outputs.pairs for band in _virtual_bands(pair, 0)}
    for pair, layer in itertools.product(outputs.pairs, LAYERS.values()):
        new = layer_band(layer, pair[0])
        old = source.getBand(new.name)
        if old is not None and (layer in outputs.layers or old.getUnit() == new.unit):
            names.add(new.name)
    return names


def _no_data(band: Any, is_complex: bool, nan_to_zero: bool) -> float | None:
    value = no_data_value(band)
    if value is None:
        return 0.0 if is_complex else None
    return 0.0 if nan_to_zero and math.isnan(value) else value


def _virtual_bands(pair: Sequence[str], no_data: float) -> Sequence[VirtualBand]:
    return virtual_bands(pair[0], pair[1], no_data) if len(pair) == 2 else ()


def _add_derived_bands(target: Any, pair: Sequence[str], outputs: Outputs) -> None:
    height, width = scene_shape(target)
    no_data = target.getBand(pair[0]).getNoDataValue()
    for virtual in _virtual_bands(pair, no_data):
        if not target.containsBand(virtual.name):
            band = jpy.get_type("org.esa.snap.core.datamodel.VirtualBand")(
                virtual.name, _FLOAT32, width, height, virtual.expression
            )
            _describe(band, virtual.unit, no_data, virtual.description)
            target.addBand(band)
    for layer in outputs.layers:
        new = layer_band(layer, pair[0])
        if target.containsBand(new.name):
            raise ComcscError(
                f"two {layer.name} bands would share a name; give each pair its own suffix"
            )
        _describe(target.addBand(new.name, _FLOAT32), new.unit, new.no_data, new.description)


def _describe(band: Any, unit: str, no_data: float | None, description: str = "") -> None:
    band.setUnit(unit)
    band.setDescription(description)
    if no_data is not None:
        band.setNoDataValue(no_data)
        band.setNoDataValueUsed(True)
