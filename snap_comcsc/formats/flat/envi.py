"""ENVI headers: any that describes a flat raster is read, and plain ones are written."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...base.errors import ComcscError
from ...filtering.layers import Layer
from ..content.selection import band_names
from ..headers.text import Fields, read_text
from ..limits import check_raster
from ..pairs import Band
from ..product import declared_no_data
from .layout import INTERLEAVES, Layout

_TYPES = {
    "1": "uint8",
    "2": "int16",
    "3": "int32",
    "4": "float32",
    "5": "float64",
    "6": "complex64",
    "9": "complex128",
    "12": "uint16",
}
_GEOREFERENCING = ("map info", "projection info", "coordinate system string", "geo points")
# `key = value` to the end of the line, or `key = {value}` over any number of lines.
_ENTRY = re.compile(r"^([^=\n;{}]+)=(?:\s*\{([^{}]*)\}|(.*))", re.MULTILINE)


def read_bands(raster: Path, header: Path) -> list[Band]:
    fields = _read_fields(header)
    rows, columns, count = map(fields.count, ("lines", "samples", "bands"))
    check_raster(rows, columns, count)
    layout = Layout(
        (rows, columns),
        fields.choice("data type", _TYPES),
        fields.choice("byte order", {"0": "<", "1": ">"}, "0"),
        count,
        fields.choice("interleave", INTERLEAVES, "bsq"),
        fields.count("header offset", 0),
    )

    def each(key: str) -> list[str]:
        items = [item.strip() for item in fields.text(key, "").split(",")]
        return (items + [""] * count)[:count]

    def numbers(key: str, default: float) -> list[float]:
        return [Fields.of(header.name, [(key, item)]).number(key, default) for item in each(key)]

    no_data = fields.number("data ignore value") if "data ignore value" in fields.values else None
    unit = fields.text("data units", "")
    bands = layout.bands(raster, header.name, band_names(each("band names")))
    scaling = zip(numbers("data gain values", 1), numbers("data offset values", 0), strict=True)
    return [
        replace(band, unit=unit, no_data=no_data, scale=scale, offset=offset)
        for band, (scale, offset) in zip(bands, scaling, strict=True)
    ]


def _read_fields(header: Path) -> Fields:
    text = read_text(header).strip()
    if text[:4].upper() != "ENVI":
        raise ComcscError(f"{header.name} is not an ENVI header, whose first line is ENVI")
    entries = (
        (" ".join(key.replace("_", " ").split()), braced or plain)
        for key, braced, plain in _ENTRY.findall(text)
    )
    return Fields.of(header.name, entries)


def georeferencing(header: Path | None) -> list[str]:
    """The entries of a header that place its raster on a map."""
    try:
        values = _read_fields(header).values if header else {}
    except ComcscError:  # SNAP does not read the headers of its bands, so they may be damaged
        return []
    return [f"{key} = {{{values[key][-1]}}}" for key in _GEOREFERENCING if key in values]


def layer_entries(layer: Layer) -> list[str]:
    """The entries of a header that say what a layer holds."""
    entries = [f"description = {{{layer.description}}}"]
    if layer.unit:
        entries.append(f"data units = {layer.unit}")
    if declared_no_data(layer) is not None:
        entries.append(f"data ignore value = {layer.no_data}")
    return entries


def float_header(
    names: Sequence[str], shape: tuple[int, int], order: str, extra: Sequence[str] = ()
) -> str:
    """The header of float32 bands that follow one another in a file."""
    lines = [
        "ENVI",
        f"samples = {shape[1]}",
        f"lines = {shape[0]}",
        f"bands = {len(names)}",
        "header offset = 0",
        "file type = ENVI Standard",
        "data type = 4",
        "interleave = bsq",
        f"byte order = {int(order == '>')}",
        "band names = { " + ", ".join(re.sub(r"[{},\s]", "_", name) for name in names) + " }",
        *extra,
    ]
    return "\n".join(lines) + "\n"
