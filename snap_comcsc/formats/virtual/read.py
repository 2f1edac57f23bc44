"""A VRT that has no raster of its own. The output is a real raster."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import ComcscError
from ...base.windows import Window
from .. import naming
from ..content.selection import are_unnamed, band_names, select_pairs
from ..conversion import flat as new_flat
from ..conversion.plan import converting_plan
from ..flat import vrt
from ..georeferencing.headers import of_vrt
from ..headers.markup import attribute, child_fields, find, read_xml
from ..headers.text import Fields
from ..options import InputOptions
from ..pairs import Band
from ..paths import check_size
from ..planes import Plane
from ..product import Plan, Product, Request, raw
from .planes import FUNCTIONS, Computed, Mosaic, Piece
from .sources import joined, named_file, stored_bands

MAX_DEPTH = 8
MAX_SOURCES = 10_000  # those of a VRT count again each time that another one names it

_COMPLEX_INTEGERS = {"cint16": "complex64", "cint32": "complex128"}
# What a source may say without changing its pixels, and the value that leaves them unchanged.
_PLAIN = {"sourcefilename", "sourceband", "sourceproperties", "srcrect", "dstrect", "nodata"}
_NEUTRAL = {"scaleoffset": 0, "scaleratio": 1}
_CONVERT = "make a GeoTIFF of it with gdal_translate"


@dataclass(frozen=True)
class _Raster:
    bands: list[Band]
    sources: int = 1


@dataclass
class _Seen:
    """What has been opened so far, so that no file is opened twice."""

    rasters: dict[tuple[Path, str, str], _Raster] = field(default_factory=dict)
    files: dict[Path, None] = field(default_factory=dict)


def read(path: Path, options: InputOptions) -> Product:
    seen = _Seen()
    bands = _read_vrt(path, seen, 1).bands
    pairs = select_pairs(bands, options, unnamed=are_unnamed(bands))
    return Product(path, pairs, [path, *seen.files], _plan)


def _plan(product: Product, request: Request) -> Plan:
    return converting_plan(product, request, new_flat.files, lambda _: of_vrt(product.path))


def _read_vrt(header: Path, seen: _Seen, depth: int) -> _Raster:
    if depth > MAX_DEPTH:
        raise ComcscError(f"its VRTs name each other more than {MAX_DEPTH} deep, or in a circle")
    root = read_xml(header)
    if root.tag.lower() != "vrtdataset":
        raise ComcscError(f"{header.name} is not a VRT; {_CONVERT}")
    if kind := attribute(root, "subClass"):
        raise ComcscError(f"{header.name} is a {kind!r:.40}, which resamples; {_CONVERT}")
    shape, elements = vrt.raster_shape(header, root), find(root, "VRTRasterBand")
    names = band_names([child_fields(header.name, e).text("Description", "") for e in elements])
    bands, count = [], 0
    for name, element in zip(names, elements, strict=True):
        entry = child_fields(header.name, element)
        if entry.text("subClass", "").lower() == "vrtrawrasterband":
            plane, count = _raw_plane(header, element, shape, seen), count + 1
        else:
            parts = []
            for source in (child for child in element if child.tag.lower().endswith("source")):
                piece, sources = _piece(header, source, shape, seen, depth)
                parts.append(piece)
                if (count := count + sources) > MAX_SOURCES:
                    raise ComcscError(
                        f"it is past the limit of {MAX_SOURCES:,} sources; {_CONVERT}"
                    )
            plane = _composed(entry, parts, shape, bool(find(element, "PixelFunctionArguments")))
        bands.append(vrt.described(Band(name, plane), entry))
    return _Raster(bands, count)


def _raw_plane(header: Path, element: Element, shape: tuple[int, int], seen: _Seen) -> Plane:
    path, _, _ = _file_of(header, element, "1")
    seen.files[path] = None
    bands = vrt.raw_bands(path, "band", child_fields(header.name, element), shape)
    # A VRT may well describe only a part of a file, unless it is that file's own header.
    if header.name.lower() == f"{path.name}.vrt".lower() and vrt.is_raw(header):
        vrt.read_bands(path, header)
    if path.stat().st_size < raw(bands[-1]).end:
        check_size(path, raw(bands[-1]).end, f"{shape[1]} x {shape[0]} from {header.name}")
    return joined(bands)[0].plane


def _composed(
    entry: Fields, pieces: list[Piece], shape: tuple[int, int], has_arguments: bool
) -> Plane:
    sample = entry.choice("dataType", vrt.TYPES)
    dtype, fill = np.dtype(_COMPLEX_INTEGERS.get(sample, sample)), entry.number("NoDataValue", 0)
    if not pieces:
        raise ComcscError(f"a band of {entry.source} has no source, and so no pixels")
    kinds = {"vrtsourcedrasterband": False, "vrtderivedrasterband": True}
    if not entry.choice("subClass", kinds, "VRTSourcedRasterBand"):
        _check_holds(entry, dtype, [piece.plane.dtype for piece in pieces])
        return Mosaic(pieces, fill, dtype, shape)
    name = entry.text("PixelFunctionType")
    count, function = FUNCTIONS.get(name.lower(), (0, None))
    is_built_in = entry.text("PixelFunctionLanguage", "C").upper() == "C"
    if function is None or count != len(pieces) or not is_built_in or has_arguments:
        raise ComcscError(
            f"{entry.source} computes {name!r:.40} of {len(pieces)} sources, which is not run "
            f"here; if you trust it, {_CONVERT}"
        )
    types = [np.result_type(piece.plane.dtype, np.float32) for piece in pieces]
    _check_holds(entry, dtype, [function(*(np.ones(1, each) for each in types)).dtype])
    sources = [Mosaic([p], fill, each, shape) for p, each in zip(pieces, types, strict=True)]
    return Computed(function, sources, fill, dtype, shape)


def _check_holds(entry: Fields, dtype: np.dtype[Any], sources: list[np.dtype[Any]]) -> None:
    """GDAL would drop the imaginary part or the fraction without a word."""
    for source in sources:
        if not np.can_cast(source, dtype, "safe" if dtype.kind in "iu" else "same_kind"):
            raise ComcscError(
                f"{entry.source} casts {source.name} to {entry.text('dataType')}, which loses "
                "the phase; give its source, or correct its dataType"
            )


def _piece(
    header: Path, source: Element, shape: tuple[int, int], seen: _Seen, depth: int
) -> tuple[Piece, int]:
    """A source in its place, and the number of sources that it stands for."""
    fields = child_fields(header.name, source)
    for tag in {child.tag.lower() for child in source} - _PLAIN:
        if tag not in _NEUTRAL or fields.number(tag, _NEUTRAL[tag]) != _NEUTRAL[tag]:
            raise ComcscError(f"{header.name} changes a source by {tag!r:.40}; {_CONVERT}")
    if source.tag.lower() not in ("simplesource", "complexsource"):
        raise ComcscError(f"{header.name} has a {source.tag!r:.40}, which resamples; {_CONVERT}")
    key = _file_of(header, source, "0")
    raster, number = _raster(key, seen, depth), fields.count("SourceBand", 1)
    if not 1 <= number <= len(raster.bands):
        raise ComcscError(f"{header.name} names band {number} of {key[0].name}, which it lacks")
    plane = raster.bands[number - 1].plane
    given, wanted = (_rectangle(header, source, tag) for tag in ("SrcRect", "DstRect"))
    # Without rectangles, nothing else would show that the source is not the one meant.
    expected = plane.shape if given else shape
    for element in find(source, "SourceProperties"):
        sizes = child_fields(header.name, element)
        expected = sizes.count("RasterYSize", expected[0]), sizes.count("RasterXSize", expected[1])
    if expected != plane.shape:
        raise ComcscError(
            f"{key[0].name} has {plane.shape[1]} x {plane.shape[0]} pixels, but {header.name} "
            f"expects {expected[1]} x {expected[0]}; make the VRT again"
        )
    whole = Window(0, 0, *plane.shape)
    if (given and given.shape) != (wanted and wanted.shape):
        raise ComcscError(f"{header.name} resamples {key[0].name}; {_CONVERT}")
    given, wanted = given or whole, wanted or whole
    top, left = wanted.top - given.top, wanted.left - given.left
    place = wanted.overlap(Window(top, left, top + whole.bottom, left + whole.right))
    is_masked = source.tag.lower() == "complexsource" and "nodata" in fields.values
    piece = Piece(plane, place, (top, left), fields.number("NODATA") if is_masked else None)
    return piece, raster.sources


def _raster(key: tuple[Path, str, str], seen: _Seen, depth: int) -> _Raster:
    if key not in seen.rasters:
        path = key[0]
        seen.files[path] = None
        if path.suffix.lower() == ".vrt":
            seen.rasters[key] = _read_vrt(path, seen, depth + 1)
        else:
            with naming(path):
                bands, headers = stored_bands(*key)
            seen.files |= dict.fromkeys(headers)
            seen.rasters[key] = _Raster(bands)
    return seen.rasters[key]


def _file_of(header: Path, parent: Element, relative: str) -> tuple[Path, str, str]:
    """`relative` is GDAL's default for relativeToVRT."""
    text = child_fields(header.name, parent).text("SourceFilename")
    flags = (attribute(element, "relativeToVRT") for element in find(parent, "SourceFilename"))
    return named_file(text, (next(flags, "") or relative).lower() in ("1", "true"), header)


def _rectangle(header: Path, source: Element, tag: str) -> Window | None:
    for element in find(source, tag):
        fields = child_fields(f"a {tag} of {header.name}", element)
        numbers = [fields.number(key) for key in ("yOff", "xOff", "ySize", "xSize")]
        # gdalbuildvrt computes them from coordinates, and so is off by their rounding.
        if not all(abs(n) < 2**31 and math.isclose(n, round(n), abs_tol=1e-3) for n in numbers):
            raise ComcscError(f"{header.name} shifts a source by part of a pixel; {_CONVERT}")
        top, left, rows, columns = map(round, numbers)
        return Window(top, left, top + rows, left + columns)
    return None
