"""ENVI headers: GDAL reads them, and we write the plain ones of our float32 bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ...base.errors import ComcscError
from ...filtering.layers import Layer
from ..content.selection import band_names
from ..gdal import described, opened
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
_GEOREFERENCING = re.compile(
    r"^[ \t]*(?:map info|projection info|coordinate system string|geo points)[ \t]*=[ \t]*"
    r"\{[^{}]*\}",
    re.IGNORECASE | re.MULTILINE,
)


def read_bands(raster: Path, header: Path) -> list[Band]:
    first, *lines = (" ".join(line.split()) for line in read_text(header).strip().split("\n"))
    if first[:4].upper() != "ENVI":
        raise ComcscError(f"{header.name} is not an ENVI header, whose first line is ENVI")
    text = "\n".join(["ENVI", *lines, ""])
    # GDAL takes a bad number for 0 and allocates as it opens, so the sizes are checked first.
    entries = (line.partition("=") for line in re.sub(r"\{[^{}]*\}", "", text).split("\n"))
    fields = Fields.of(header.name, ((key.replace("_", " "), value) for key, _, value in entries))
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
    # It gets a clean copy, since it knows no byte-order marks and no UTF-16.
    with TemporaryDirectory() as folder:
        stub = Path(folder, "raster")
        stub.write_bytes(bytes(16))
        stub.with_suffix(".hdr").write_bytes(text.encode(errors="replace"))
        with opened(stub, "ENVI", config={"RAW_CHECK_FILE_SIZE": "NO"}) as dataset:
            if dataset.count != count:
                raise ComcscError(f"{header.name} is ambiguous about its number of bands")
            bands = layout.bands(raster, header.name, band_names(dataset.descriptions))
            return described(bands, dataset)


def georeferencing(header: Path | None) -> list[str]:
    """The entries of a header that place its raster on a map."""
    return _GEOREFERENCING.findall(read_text(header)) if header else []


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
