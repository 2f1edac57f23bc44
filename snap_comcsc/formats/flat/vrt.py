"""A GDAL `.vrt` that describes one raw file, as ISCE writes it.

GDAL is not asked to read it, because a VRT can make GDAL open any file or address.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import ComcscError
from ...filtering.layers import Layer
from ..content.selection import band_names
from ..headers.markup import add, attribute, child_fields, find, put, read_xml, remove, write_xml
from ..headers.text import Fields
from ..limits import check_raster
from ..pairs import Band
from ..paths import check_size
from ..planes import RawPlane
from ..product import declared_no_data, raw
from ..sidecars import without_statistics
from .layout import Layout, sample_size

TYPES = {
    "cfloat32": "complex64",
    "cfloat64": "complex128",
    "byte": "uint8",
    **{name: name for name in ("cint16", "cint32", "float32", "float64", "int16", "int32")},
    "uint16": "uint16",
}
_ORDERS = {"lsb": "<", "msb": ">"}


def is_raw(header: Path) -> bool:
    """Whether every band lies in a raw file, and is not made from other rasters."""
    bands = find(read_xml(header), "VRTRasterBand")
    return all(attribute(band, "subClass").lower() == "vrtrawrasterband" for band in bands)


def read_bands(raster: Path, header: Path) -> list[Band]:
    root = read_xml(header)
    shape = raster_shape(header, root)
    entries = [child_fields(header.name, band) for band in find(root, "VRTRasterBand")]
    if {entry.text("subClass", "").lower() for entry in entries} != {"vrtrawrasterband"} or (
        len({entry.text("SourceFilename") for entry in entries}) > 1
    ):
        raise ComcscError(
            f"{header.name} does not describe one raw file; give {header.name} itself as the input"
        )
    names = band_names([entry.text("Description", "") for entry in entries])
    groups = [
        raw_bands(raster, name, entry, shape) for name, entry in zip(names, entries, strict=True)
    ]
    least = max(raw(group[-1]).end for group in groups)
    padded = min(raw(first).offset + shape[0] * raw(first).strides[0] for first, *_ in groups)
    if not least <= raster.stat().st_size <= padded:
        check_size(raster, least, f"{shape[1]} x {shape[0]} from {header.name}")
    return [band for group in groups for band in group]


def raster_shape(header: Path, root: Element) -> tuple[int, int]:
    size = child_fields(header.name, root)
    shape = size.count("rasterYSize"), size.count("rasterXSize")
    check_raster(*shape, len(find(root, "VRTRasterBand")))
    return shape


def raw_bands(raster: Path, name: str, entry: Fields, shape: tuple[int, int]) -> list[Band]:
    """The band of one VRTRawRasterBand, or its I and Q if it holds complex integers."""
    sample = entry.choice("dataType", TYPES)
    width = sample_size(sample)
    to_column = entry.count("PixelOffset", width)
    to_row = entry.count("LineOffset", shape[1] * to_column)
    if to_column < width or to_row < shape[1] * to_column:
        raise ComcscError(f"the offsets in {entry.source} make its samples overlap")
    layout = Layout(shape, sample, entry.choice("ByteOrder", _ORDERS, "lsb"))
    bands = layout.bands_at(raster, name, entry.count("ImageOffset", 0), (to_row, to_column))
    return [described(band, entry) for band in bands]


def described(band: Band, entry: Fields) -> Band:
    """The band with the unit, no-data value and scaling of its VRTRasterBand."""
    return replace(
        band,
        unit=entry.text("UnitType", ""),
        no_data=entry.number("NoDataValue") if "nodatavalue" in entry.values else None,
        scale=entry.number("Scale", 1),
        offset=entry.number("Offset", 0),
    )


def write_twin(
    header: Path,
    target: Path,
    name: str,
    planes: Sequence[RawPlane] = (),
    layer: Layer | None = None,
) -> None:
    """Write the VRT of the raster `name`: the input's twin, or else the planes of a layer."""
    root = without_statistics(read_xml(header))
    if planes:
        remove(root, "VRTRasterBand")
        for plane in planes:
            if layer is None:
                add_band(root, name, Band("", plane))
            else:
                add_band(root, name, Band(layer.name, plane, layer.unit, declared_no_data(layer)))
    for source in root.iter():
        if source.tag.lower() == "sourcefilename":
            source.text, source.attrib = name, {"relativeToVRT": "1"}
    write_xml(root, target)


def add_band(root: Element, name: str, band: Band) -> None:
    """Append a band of floats that lies in the raw file `name`."""
    plane = raw(band)
    element = add(
        root,
        "VRTRasterBand",
        dataType=f"{'C' * band.is_complex}Float{np.finfo(plane.dtype).bits}",
        band=str(len(find(root, "VRTRasterBand")) + 1),
        subClass="VRTRawRasterBand",
    )
    facts = {"Description": band.name, "UnitType": band.unit, "NoDataValue": band.no_data}
    put(element, **{tag: text for tag, text in facts.items() if text not in ("", None)})
    add(element, "SourceFilename", name, relativeToVRT="1")
    put(
        element,
        ByteOrder="MSB" if plane.dtype.str[0] == ">" else "LSB",
        ImageOffset=plane.offset,
        PixelOffset=plane.strides[1],
        LineOffset=plane.strides[0],
    )
