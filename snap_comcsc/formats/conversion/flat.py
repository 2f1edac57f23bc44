"""A new flat raster with an ENVI header. Unless it is an `.img`, it gets ISCE's two headers too."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import ComcscError
from ...filtering.layers import Layer
from .. import ENVI_SUFFIXES, SIDECARS, SUFFIXES
from ..flat import envi, vrt
from ..gdal import opened
from ..georeferencing import Georeferencing
from ..georeferencing.headers import of_envi
from ..headers.markup import add, put, write_xml
from ..planes import RawPlane, windows
from ..product import Request, raw
from .image import Image, crs_of, gdal_profile
from .plan import Files

_ENVI_TYPES = {"float32": 4, "float64": 5, "complex64": 6, "complex128": 9}
_ISCE_TYPES = {
    "float32": "FLOAT",
    "float64": "DOUBLE",
    "complex64": "CFLOAT",
    "complex128": "CDOUBLE",
}
_SELF_DESCRIBING = (*SIDECARS, *SUFFIXES, ".data")


def files(image: Image, request: Request, layer: Layer | None) -> Files:
    """Given `a.int.vrt`, the raster is `a.int`."""
    destination = request.destination
    is_vrt = destination.suffix.lower() == ".vrt"
    main = destination.stem if is_vrt else destination.name
    is_envi = Path(main).suffix.lower() in ENVI_SUFFIXES
    name = f"{main}.{layer.name}" if layer else main
    image = image.of_one_type() if is_envi else image.of_complex().of_one_type()
    stored = _stored(image, request.staged(name))
    entries = map_entries(image.georeferencing, quiet=layer is not None)
    headers = {".hdr": f"{name}.hdr" if layer else header_name(destination.with_name(name))}
    if not is_envi or is_vrt:
        headers[".vrt"] = destination.name if is_vrt and not layer else f"{name}.vrt"
        headers[".xml"] = f"{name}.xml"

    def write() -> None:
        request.staged(name).write_bytes(b"")
        for band, target in zip(image.bands, stored.bands, strict=True):
            for window in windows(image.shape):
                raw(target).write(window, band.plane.read(window))
        request.staged(headers[".hdr"]).write_text(
            envi_header(stored, entries), "utf-8", newline="\n"
        )
        if ".vrt" in headers:
            write_xml(_vrt(stored, name), request.staged(headers[".vrt"]))
            write_xml(_isce(stored, name), request.staged(headers[".xml"]))

    names = sorted([name, *headers.values()], key=lambda each: each != destination.name)
    return Files(names, write, [name + kind for kind in SIDECARS])


def header_name(raster: Path) -> str:
    """`a.hdr` for `a.img`, as SNAP expects. Other rasters often share a stem, so `a.int.hdr`."""
    others = raster.parent.iterdir() if raster.parent.is_dir() else ()
    is_shared = any(
        path.stem == raster.stem and path != raster and path.suffix.lower() not in _SELF_DESCRIBING
        for path in others
    )
    is_envi = raster.suffix.lower() in ENVI_SUFFIXES
    return f"{raster.stem if is_envi and not is_shared else raster.name}.hdr"


def envi_header(image: Image, entries: Sequence[str]) -> str:
    """The header of bands that follow one another in a raw file."""
    first = raw(image.bands[0])
    extra = [f"description = {{{image.description}}}", *entries]
    if image.no_data is not None:
        extra.append(f"data ignore value = {image.no_data}")
    if image.bands[0].unit:
        extra.append(f"data units = {image.bands[0].unit}")
    names = [band.name for band in image.bands]
    text = envi.float_header(names, image.shape, first.dtype.str[0], extra)
    return text.replace("data type = 4", f"data type = {_ENVI_TYPES[first.dtype.name]}", 1)


def map_entries(place: Georeferencing, quiet: bool = False) -> list[str]:
    """The entries of an ENVI header that georeference it, as GDAL writes them."""
    if not place:
        return []
    if place.points:
        crs = crs_of(place)
        if crs and crs.is_geographic:
            lines = (f"{p.column + 1}, {p.row + 1}, {p.y}, {p.x}" for p in place.points)
            return ["geo points = {\n" + ",\n".join(lines) + "}"]
        if not quiet:
            logging.getLogger("snap_comcsc").warning(
                "an ENVI header holds only control points in degrees; a .tif would keep the input's"
            )
        return []
    with TemporaryDirectory() as folder:
        stub = Path(folder, "raster")
        with opened(
            stub, "ENVI", "w", height=1, width=1, count=1, dtype="uint8", **gdal_profile(place)
        ):
            pass
        entries = envi.georeferencing(stub.with_suffix(".hdr"))
    kept = of_envi(entries).transform or (0, 1, 0, 0, 0, 1)
    if not np.allclose(kept, place.transform, rtol=1e-9, atol=1e-9 * abs(place.transform[1])):
        raise ComcscError("an ENVI header cannot hold its skewed grid; name the output .tif")
    return entries


def _stored(image: Image, path: Path) -> Image:
    """The image as it will lie in the raster: little-endian, one band after another."""
    first = RawPlane.packed(path, image.dtype.newbyteorder("<"), image.shape)
    bands = [
        replace(band, plane=replace(first, offset=number * first.end))
        for number, band in enumerate(image.bands)
    ]
    return replace(image, bands=bands)


def _vrt(image: Image, name: str) -> Element:
    place, (rows, columns) = image.georeferencing, image.shape
    root = Element("VRTDataset", rasterXSize=str(columns), rasterYSize=str(rows))
    crs = crs_of(place).to_wkt() if place.crs else ""
    if place.transform:
        put(
            root, **({"SRS": crs} if crs else {}), GeoTransform=", ".join(map(str, place.transform))
        )
    elif place.points:
        points = add(root, "GCPList", Projection=crs)
        for number, point in enumerate(place.points, 1):
            values = {"Id": number, "Pixel": point.column, "Line": point.row}
            values |= {"X": point.x, "Y": point.y, "Z": point.z}
            add(points, "GCP", **{key: str(value) for key, value in values.items()})
    for band in image.bands:
        vrt.add_band(root, name, band)
    return root


def _isce(image: Image, name: str) -> Element:
    def describe(parent: Element, **values: object) -> None:
        for key, value in values.items():
            put(add(parent, "property", name=key), value=value)

    root = Element("imageFile")
    describe(
        root,
        access_mode="read",
        byte_order="l",
        data_type=_ISCE_TYPES[image.dtype.name],
        extra_file_name=f"{name}.vrt",
        file_name=name,
        length=image.shape[0],
        number_bands=len(image.bands),
        scheme="BSQ" if len(image.bands) > 1 else "BIP",
        width=image.shape[1],
    )
    # ISCE takes any map for one in degrees.
    place = image.georeferencing
    is_degrees = place.transform and place.crs and crs_of(place).is_geographic
    x, dx, _, y, _, dy = (
        place.transform if is_degrees and not place.is_rotated else (0, 1, 0, 0, 0, 1)
    )
    for number, start, step, size in ((1, x, dx, image.shape[1]), (2, y, dy, image.shape[0])):
        axis = add(root, "component", name=f"coordinate{number}")
        put(axis, factorymodule="isceobj.Image", factoryname="createCoordinate")
        describe(axis, delta=float(step), size=size, startingvalue=float(start))
    return root
