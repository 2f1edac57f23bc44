"""ISCE's `.xml` image header."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from ..headers.markup import add, attribute, find, named, put, read_xml, write_xml
from ..headers.text import Fields
from ..pairs import Band
from .layout import INTERLEAVES, Layout

_TYPES = {
    "cfloat": "complex64",
    "cdouble": "complex128",
    "cbyte": "cint8",
    "cshort": "cint16",
    "cint": "cint32",
    "float": "float32",
    "double": "float64",
    "byte": "uint8",
    "short": "int16",
    "int": "int32",
}
_ORDERS = {"l": "<", "little": "<", "b": ">", "big": ">"}


def is_header(path: Path) -> bool:
    """Other programs also put an `.xml` beside a raster."""
    return bool(find(read_xml(path), "property"))


def read_bands(raster: Path, header: Path) -> list[Band]:
    root = read_xml(header)
    fields = _properties(header.name, root)

    def size(key: str, axis: str) -> int:
        axes = named(root, "component", axis)
        if key in fields.values or not axes:
            return fields.count(key)
        return _properties(f"{axis} of {header.name}", axes[0]).count("size")

    layout = Layout(
        (size("length", "coordinate2"), size("width", "coordinate1")),
        fields.choice("data_type", _TYPES),
        fields.choice("byte_order", _ORDERS, "l"),
        fields.count("number_bands", 1),
        fields.choice("scheme", INTERLEAVES, "bip"),
    )
    label = fields.text("image_type", "")
    return [replace(band, label=label) for band in layout.bands(raster, header.name)]


def write_twin(header: Path, target: Path, raster: Path, layer_bands: int = 0) -> None:
    """Write the header of `raster`: the input's twin, or else the float32 bands of a layer."""
    root = read_xml(header)
    # ISCE resolves a name against its working folder, so only a bare or a whole one can be right.
    old = _properties(header.name, root).text("file_name", "")
    name = str(raster.absolute()) if re.search(r"[/\\]", old) else raster.name
    values: dict[str, object] = {"file_name": name}
    for key, suffix in (("extra_file_name", ".vrt"), ("metadata_location", ".xml")):
        if named(root, "property", key):
            values[key] = name + suffix
    if layer_bands:
        values |= {"data_type": "FLOAT", "number_bands": layer_bands, "scheme": "BSQ"}
        values |= {"image_type": "bsq"} if named(root, "property", "image_type") else {}
    for key, value in values.items():
        for element in named(root, "property", key) or [add(root, "property", name=key)]:
            element.text = None
            put(element, value=value)
    write_xml(root, target)


def _properties(source: str, parent: Element) -> Fields:
    items = (
        (attribute(element, "name"), (find(element, "value") or [element])[0].text)
        for element in find(parent, "property")
    )
    return Fields.of(source, items)
