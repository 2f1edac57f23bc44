"""A GDAL `.vrt` that describes one raw file, as ISCE writes it.

GDAL is not asked to read it, because a VRT can make GDAL open any file or address.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from ...base.errors import ComcscError
from ..content.selection import band_names
from ..headers.markup import add, attribute, child_fields, find, put, read_xml, remove, write_xml
from ..limits import check_raster
from ..pairs import Band
from ..paths import check_size
from ..planes import RawPlane
from ..sidecars import without_statistics
from .layout import Layout, sample_size

_TYPES = {
    "cfloat32": "complex64",
    "cfloat64": "complex128",
    "byte": "uint8",
    **{name: name for name in ("cint16", "cint32", "float32", "float64", "int16", "int32")},
}
_ORDERS = {"lsb": "<", "msb": ">"}


def is_raw(header: Path) -> bool:
    """Whether every band lies in a raw file, and is not made from other rasters."""
    bands = find(read_xml(header), "VRTRasterBand")
    return all(attribute(band, "subClass").lower() == "vrtrawrasterband" for band in bands)


def read_bands(raster: Path, header: Path) -> list[Band]:
    root = read_xml(header)
    size = child_fields(header.name, root)
    rows, columns = size.count("rasterYSize"), size.count("rasterXSize")
    entries = [child_fields(header.name, band) for band in find(root, "VRTRasterBand")]
    check_raster(rows, columns, len(entries))
    if {entry.text("subClass", "").lower() for entry in entries} != {"vrtrawrasterband"} or (
        len({entry.text("SourceFilename") for entry in entries}) > 1
    ):
        raise ComcscError(
            f"{header.name} does not describe one raw file; convert it with gdal_translate"
        )
    bands, spans = [], []
    names = band_names([entry.text("Description", "") for entry in entries])
    for name, entry in zip(names, entries, strict=True):
        sample = entry.choice("dataType", _TYPES)
        start, width = entry.count("ImageOffset", 0), sample_size(sample)
        to_column = entry.count("PixelOffset", width)
        to_row = entry.count("LineOffset", columns * to_column)
        if to_column < width or to_row < columns * to_column:
            raise ComcscError(f"the offsets in {header.name} make its samples overlap")
        end = start + (rows - 1) * to_row + (columns - 1) * to_column + width
        spans.append((end, start + rows * to_row))
        layout = Layout((rows, columns), sample, entry.choice("ByteOrder", _ORDERS, "lsb"))
        no_data = entry.number("NoDataValue") if "nodatavalue" in entry.values else None
        scale, offset = entry.number("Scale", 1), entry.number("Offset", 0)
        bands += [
            replace(band, no_data=no_data, scale=scale, offset=offset)
            for band in layout.bands_at(raster, name, start, (to_row, to_column))
        ]
    least, padded = max(end for end, _ in spans), min(end for _, end in spans)
    if not least <= raster.stat().st_size <= padded:
        check_size(raster, least, f"{columns} x {rows} from {header.name}")
    return bands


def write_twin(
    header: Path, target: Path, name: str, quality: list[RawPlane] | None = None
) -> None:
    """Write the VRT of the raster `name`: the input's twin, or else its planes of quality."""
    root = without_statistics(read_xml(header))
    if quality:
        remove(root, "VRTRasterBand")
        for number, plane in enumerate(quality, 1):
            _add_band(root, number, plane)
    for source in root.iter():
        if source.tag.lower() == "sourcefilename":
            source.text, source.attrib = name, {"relativeToVRT": "1"}
    write_xml(root, target)


def _add_band(root: Element, number: int, plane: RawPlane) -> None:
    band = add(
        root, "VRTRasterBand", dataType="Float32", band=str(number), subClass="VRTRawRasterBand"
    )
    put(
        band,
        SourceFilename="",
        ByteOrder="MSB" if plane.dtype.str[0] == ">" else "LSB",
        ImageOffset=plane.offset,
        PixelOffset=plane.strides[1],
        LineOffset=plane.strides[0],
    )
