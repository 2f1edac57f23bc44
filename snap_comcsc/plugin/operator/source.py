"""What the operators learn from a SNAP product: its pairs, its bursts, and whether it suits."""

from __future__ import annotations

from typing import Any

from ...base.errors import ComcscError
from ...formats.content.bands import burst_lines, find_pairs, why_no_interferogram


def scene_shape(product: Any) -> tuple[int, int]:
    return product.getSceneRasterHeight(), product.getSceneRasterWidth()


def stored_bands(product: Any) -> list[Any]:
    """The bands that are not virtual."""
    return [band for band in product.getBands() if not _is_virtual(band)]


def interferograms(product: Any) -> list[tuple[str, str]]:
    """The names of each pair's I and Q, or an error that names the missing step."""
    bands = stored_bands(product)
    positions = find_pairs([(band.getName(), band.getUnit()) for band in bands])
    if not positions:
        raise ComcscError(_why_no_pair(product))
    for band in (bands[position] for pair in positions for position in pair):
        if (band.getRasterHeight(), band.getRasterWidth()) != scene_shape(product):
            raise ComcscError(f"band {band.getName()} is not of the scene's size; run Resample")
        if band.isLog10Scaled():
            raise ComcscError(f"band {band.getName()} is log-scaled, which I and Q cannot be")
    names = [(bands[i].getName(), bands[q].getName()) for i, q in positions]
    is_stack = _abstracted(product, "coregistered_stack") != 0
    if reason := why_no_interferogram([i_name for i_name, _ in names], is_stack):
        raise ComcscError(f"{product.getName()} {reason}")
    return names


def lines_per_burst(product: Any) -> int | None:
    """The rows in each Sentinel-1 burst, or None for a product that is debursted."""
    annotations = _element(product.getMetadataRoot(), "Original_Product_Metadata", "annotation")
    if annotations is None:
        return None
    timings = [_element(file, "product", "swathTiming") for file in annotations.getElements()]
    counts = [
        (_count(timing, "linesPerBurst") or 0, _count(_element(timing, "burstList"), "count") or 0)
        for timing in timings
    ]
    first_line = _abstracted(product, "subset_offset_y") or 0
    return burst_lines(counts, scene_shape(product)[0], first_line)


def _why_no_pair(product: Any) -> str:
    units = {(band.getUnit() or "").lower() for band in product.getBands()}
    if "phase" in units:
        found, fix = "a phase band", "keep the i_ and q_ bands in Subset or BandSelect"
    elif any("intensity" in unit or "amplitude" in unit for unit in units):
        found = "intensity"
        fix = "run Interferogram on two coregistered SLCs, and Multilook without outputIntensity"
    else:
        found, fix = "other bands", "run Interferogram on two coregistered SLCs first"
    return f"{product.getName()} has no I/Q pair (units real and imaginary), only {found}; {fix}"


def _is_virtual(band: Any) -> bool:
    return bool(band.getClass().getSimpleName() == "VirtualBand")


def _element(element: Any, *names: str) -> Any:
    for name in names:
        element = None if element is None else element.getElement(name)
    return element


def _abstracted(product: Any, name: str) -> int | None:
    return _count(_element(product.getMetadataRoot(), "Abstracted_Metadata"), name)


def _count(element: Any, name: str) -> int | None:
    attribute = None if element is None else element.getAttribute(name)
    text = "" if attribute is None else attribute.getData().getElemString().strip()
    return int(text) if text.isdecimal() else None
