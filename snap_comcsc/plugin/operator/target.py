"""The target product, with empty bands for whatever is computed."""

from __future__ import annotations

import math
from typing import Any

import jpy

from ...formats.content.bands import LayerBand, VirtualBand
from .plan import Layout
from .source import is_virtual, no_data_value, scene_shape, valid_expression

_FLOAT32 = 30  # ProductData.TYPE_FLOAT32


def create_target(source: Any, layout: Layout, tile: tuple[int, int]) -> Any:
    utils = jpy.get_type("org.esa.snap.core.util.ProductUtils")
    height, width = scene_shape(source)
    target = jpy.get_type("org.esa.snap.core.datamodel.Product")(
        f"{source.getName()}_Flt", source.getProductType(), width, height
    )
    target.setPreferredTileSize(tile[1], tile[0])
    for band in source.getBands():
        name = band.getName()
        if name in layout.computed:
            _describe(target.addBand(name, _FLOAT32), band.getUnit(), layout.computed[name])
        elif name not in layout.dropped and is_virtual(band):
            utils.copyVirtualBand(target, band, name)
        elif name not in layout.dropped:
            utils.copyBand(name, source, target, True)
        for new in layout.added_after.get(name, ()):
            _add(target, new, layout.computed.get(name))
    utils.copyProductNodes(source, target)
    for name in layout.computed:
        # One that names a dropped band is not needed: the rejected pixels hold no-data.
        expression = valid_expression(source.getBand(name))
        if expression and target.isCompatibleBandArithmeticExpression(expression):
            target.getBand(name).setValidPixelExpression(expression)
    quicklook = source.getQuicklookBandName()
    if quicklook and target.containsBand(quicklook):
        target.setQuicklookBandName(quicklook)
    return target


def output_no_data(band: Any, is_complex: bool, nan_to_zero: bool) -> float | None:
    """The no-data value of the band that is computed from this one."""
    value = no_data_value(band)
    if value is None:
        return 0.0 if is_complex else None
    return 0.0 if nan_to_zero and math.isnan(value) else value


def _add(target: Any, new: LayerBand | VirtualBand, no_data_of_pair: float | None) -> None:
    if isinstance(new, LayerBand):
        _describe(target.addBand(new.name, _FLOAT32), new.unit, new.no_data, new.description)
        return
    height, width = scene_shape(target)
    band = jpy.get_type("org.esa.snap.core.datamodel.VirtualBand")(
        new.name, _FLOAT32, width, height, new.expression
    )
    _describe(band, new.unit, no_data_of_pair, new.description)
    target.addBand(band)


def _describe(band: Any, unit: str, no_data: float | None, description: str = "") -> None:
    band.setUnit(unit)
    band.setDescription(description)
    if no_data is not None:
        band.setNoDataValue(no_data)
        band.setNoDataValueUsed(True)
