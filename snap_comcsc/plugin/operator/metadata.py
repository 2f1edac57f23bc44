"""The few values that the operators read from a SNAP product's metadata."""

from __future__ import annotations

from typing import Any

from ...formats.content.bands import burst_layout


def abstracted_integer(product: Any, name: str) -> int | None:
    return _integer(_element(product.getMetadataRoot(), "Abstracted_Metadata"), name)


def bursts(product: Any) -> tuple[int | None, int]:
    """The rows in each Sentinel-1 burst, if any, and the rows that a Subset cut from the first."""
    first_line = abstracted_integer(product, "subset_offset_y") or 0
    return burst_layout(_burst_timings(product), product.getSceneRasterHeight(), first_line)


def _burst_timings(product: Any) -> list[tuple[int, int]]:
    """The lines per burst and the number of bursts, from each Sentinel-1 annotation."""
    annotations = _element(product.getMetadataRoot(), "Original_Product_Metadata", "annotation")
    files = [] if annotations is None else annotations.getElements()
    timings = [_element(file, "product", "swathTiming") for file in files]
    return [
        (_integer(t, "linesPerBurst") or 0, _integer(_element(t, "burstList"), "count") or 0)
        for t in timings
    ]


def _element(element: Any, *names: str) -> Any:
    for name in names:
        element = None if element is None else element.getElement(name)
    return element


def _integer(element: Any, name: str) -> int | None:
    attribute = None if element is None else element.getAttribute(name)
    text = "" if attribute is None else attribute.getData().getElemString().strip()
    return int(text) if text.isdecimal() else None
