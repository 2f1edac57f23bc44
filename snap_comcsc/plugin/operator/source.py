"""The interferograms or the stack in a SNAP product, or the reason why it has none."""

from __future__ import annotations

import re
from typing import Any

from ...base.errors import ComcscError
from ...formats.content.bands import find_pairs, why_no_interferogram
from ...formats.content.snap_stack import Channel, channels
from .metadata import abstracted_integer

# SNAP also gives the unit "phase" to the topographic, flat-earth and unwrapped phases.
_NOT_AN_INTERFEROGRAM = re.compile(r"topo|fep|unw", re.IGNORECASE)


def scene_shape(product: Any) -> tuple[int, int]:
    return product.getSceneRasterHeight(), product.getSceneRasterWidth()


def is_virtual(band: Any) -> bool:
    return bool(band.getClass().getSimpleName() == "VirtualBand")


def _stored_bands(product: Any) -> list[Any]:
    return [band for band in product.getBands() if not is_virtual(band)]


def interferograms(product: Any) -> list[tuple[str, ...]]:
    """The names of each pair's I and Q or, in a product without them, of each wrapped phase."""
    bands = _stored_bands(product)
    positions = find_pairs([(band.getName(), band.getUnit()) for band in bands])
    found: list[tuple[Any, ...]] = [(bands[i], bands[q]) for i, q in positions]
    found = found or [(band,) for band in bands if _is_wrapped_phase(band)]
    if not found:
        raise ComcscError(_why_no_pair(product))
    for band in (band for pair in found for band in pair):
        _check_band(band, product)
    names = [tuple(band.getName() for band in pair) for pair in found]
    is_stack = abstracted_integer(product, "coregistered_stack") != 0
    if positions and (reason := why_no_interferogram([pair[0] for pair in names], is_stack)):
        raise ComcscError(f"{product.getName()} {reason}")
    return names


def stack_channels(product: Any) -> list[Channel]:
    """The dates of each swath and polarisation of a coregistered stack."""
    try:
        found = channels([(band.getName(), band.getUnit()) for band in _stored_bands(product)])
    except ComcscError as error:
        raise ComcscError(f"{product.getName()}: {error}") from None
    for image in (image for channel in found for image in channel.images):
        for name in (image.i_name, image.q_name):
            _check_band(product.getBand(name), product)
    return found


def _check_band(band: Any, product: Any) -> None:
    if not _is_scene_sized(band, product):
        raise ComcscError(f"band {band.getName()} is not of the scene's size; run Resample")
    if band.isLog10Scaled():
        raise ComcscError(f"band {band.getName()} is log-scaled, which no phase can be")


def coherences(product: Any) -> list[str]:
    """The names of the bands that SnaphuExport takes for a coherence."""
    return [
        band.getName()
        for band in _stored_bands(product)
        if "coherence" in _unit(band) and _is_scene_sized(band, product)
    ]


def _is_scene_sized(band: Any, product: Any) -> bool:
    return (band.getRasterHeight(), band.getRasterWidth()) == scene_shape(product)


def no_data_value(band: Any) -> float | None:
    return float(band.getNoDataValue()) if band.isNoDataValueUsed() else None


def valid_expression(band: Any) -> str | None:
    expression = band.getValidPixelExpression()
    return str(expression) if expression and expression.strip() else None


def _is_wrapped_phase(band: Any) -> bool:
    name, unit = band.getName(), _unit(band)
    is_phase = unit == "phase" or ("phase" in name.lower() and unit in ("", "rad", "radians"))
    return is_phase and not _NOT_AN_INTERFEROGRAM.search(name)


def _why_no_pair(product: Any) -> str:
    units = {_unit(band) for band in product.getBands()}
    if any("phase" in unit for unit in units):
        found = "a virtual, unwrapped or topographic phase"
        fix = "keep the i_ and q_ bands in Subset or BandSelect"
    elif any("intensity" in unit or "amplitude" in unit for unit in units):
        found = "intensity"
        fix = "run Interferogram on two coregistered SLCs, and Multilook without outputIntensity"
    else:
        found, fix = "other bands", "run Interferogram on two coregistered SLCs first"
    return f"{product.getName()} has no I/Q pair or wrapped phase, only {found}; {fix}"


def _unit(band: Any) -> str:
    return str(band.getUnit() or "").lower()
