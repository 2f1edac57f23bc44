"""The georeferencing in a GeoTIFF, a BEAM-DIMAP header and the sidecars of a flat raster."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...base.errors import ComcscError
from ..dimap.header import Header, read_header
from ..flat import envi
from ..gdal import opened
from ..headers.markup import attribute, child_fields, find, named, read_xml
from ..headers.text import Fields, read_fields
from . import WGS84, ControlPoint, Georeferencing, spread, utm


def of_geotiff(path: Path) -> Georeferencing:
    with opened(path, "GTiff") as dataset:
        return of_dataset(dataset)


def of_dataset(dataset: Any) -> Georeferencing:
    """What GDAL found for an open raster."""
    points, crs = dataset.gcps
    if dataset.transform.is_identity and not (points or dataset.crs):
        return Georeferencing()
    if dataset.transform.is_identity and points:
        found = tuple(ControlPoint(p.row, p.col, p.x, p.y, p.z or 0.0) for p in points)
        return Georeferencing(crs.to_wkt() if crs else "", points=found)
    return Georeferencing(dataset.crs.to_wkt() if dataset.crs else "", dataset.transform.to_gdal())


def of_sidecars(files: Sequence[Path]) -> Georeferencing:
    """That of the first sidecar to give one, those that name their projection coming first."""
    readers: dict[str, Callable[[Path], Georeferencing]] = {
        ".vrt": of_vrt,
        ".aux.xml": of_vrt,
        ".hdr": lambda path: of_envi(envi.georeferencing(path)),
        ".xml": _of_isce,
        ".rsc": lambda path: of_roi_pac(read_fields(path)),
        "par": of_gamma,
    }
    found = (
        read(file)
        for ending, read in readers.items()
        for file in files
        if file.name.lower().endswith(ending)
    )
    return next(filter(None, found), Georeferencing())


def of_vrt(path: Path) -> Georeferencing:
    """An `.aux.xml` has the same elements."""
    root = read_xml(path)
    fields = child_fields(path.name, root)
    transform = _numbers(fields, "GeoTransform")
    if transform and (transform != (0, 1, 0, 0, 0, 1) or fields.text("SRS", "")):
        return Georeferencing(fields.text("SRS", ""), transform)
    for group in find(root, "GCPList"):
        entries = (child_fields(path.name, point) for point in find(group, "GCP"))
        keys = {"Line": None, "Pixel": None, "X": None, "Y": None, "Z": 0}
        points = tuple(ControlPoint(*map(entry.number, keys, keys.values())) for entry in entries)
        return Georeferencing(attribute(group, "Projection"), points=points)
    return Georeferencing()


def of_envi(entries: Sequence[str]) -> Georeferencing:
    """GDAL knows ENVI's projections, so it reads the entries in a header of their own."""
    if not entries:
        return Georeferencing()
    lines = [" ".join(entry.split()) for entry in entries]
    with TemporaryDirectory() as folder:
        stub = Path(folder, "raster")
        stub.write_bytes(bytes(4))
        text = envi.float_header(["stub"], (1, 1), "<", lines)
        stub.with_suffix(".hdr").write_bytes(text.encode(errors="replace"))
        with opened(stub, "ENVI") as dataset:
            found = of_dataset(dataset)
    if found.points:  # ENVI's are always latitudes and longitudes
        return Georeferencing(found.crs or WGS84, points=found.points)
    return Georeferencing("", found.transform) if found.crs.startswith("LOCAL_CS") else found


def of_roi_pac(fields: Fields) -> Georeferencing:
    """MintPy's attributes have the same keys. `X_FIRST` and `Y_FIRST` place a pixel's corner."""
    if "x_first" not in fields.values:
        return Georeferencing()
    x, dx, y, dy = map(fields.number, ("X_FIRST", "X_STEP", "Y_FIRST", "Y_STEP"))
    zone = re.fullmatch(r"(\d{1,2})([NS])", fields.text("UTM_ZONE", "").upper())
    zone = zone or re.fullmatch(r"UTM(\d{1,2})()", fields.text("PROJECTION", "").upper())
    crs = ""
    if code := re.fullmatch(r"\d{4,6}", fields.text("EPSG", "")):
        crs = f"EPSG:{code[0]}"
    elif zone:
        crs = utm(int(zone[1]), zone[2] == "S")
    elif fields.text("X_UNIT", "degrees").lower().startswith("deg") and abs(y) <= 90:
        crs = WGS84
    return Georeferencing(crs, (x, dx, 0.0, y, 0.0, dy))


def of_gamma(path: Path) -> Georeferencing:
    """A DEM parameter file, whose corner is the centre of the first pixel."""
    fields = read_fields(path)
    is_wgs84 = fields.text("ellipsoid_name", "WGS").upper().startswith("WGS")
    if "corner_lon" in fields.values:
        keys = ("corner_lon", "corner_lat", "post_lon", "post_lat")
        return Georeferencing.of_centres(WGS84 * is_wgs84, *map(fields.number, keys))
    if "corner_east" not in fields.values:
        return Georeferencing()
    crs = ""
    if is_wgs84 and fields.text("DEM_projection", "").upper() == "UTM":
        crs = utm(fields.count("projection_zone"), fields.number("false_northing", 0) > 0)
    keys = ("corner_east", "corner_north", "post_east", "post_north")
    return Georeferencing.of_centres(crs, *map(fields.number, keys))


def of_dimap(path: Path) -> Georeferencing:
    """The map of a geocoded product, or else its tie points."""
    header = read_header(path)
    for position in find(header.root, "Geoposition"):
        matrix = _numbers(child_fields("Geoposition", position), "IMAGE_TO_MODEL_TRANSFORM")
        if len(matrix) == 6:
            dx, shear_y, shear_x, dy, x, y = matrix  # Java's order
            systems = find(header.root, "Coordinate_Reference_System/WKT")
            crs = " ".join((systems[0].text or "").split()) if systems else ""
            return Georeferencing(crs, (x, dx, shear_x, y, shear_y, dy))
    return _tie_points(header)


def _tie_points(header: Header) -> Georeferencing:
    links = find(header.root, "Data_Access/Tie_Point_Grid_File")
    images = {
        child_fields("a Tie_Point_Grid_File", link).count("TIE_POINT_GRID_INDEX"): image
        for link, image in zip(links, header.grids, strict=True)
    }
    grids = {}
    for info in find(header.root, "Tie_Point_Grids/Tie_Point_Grid_Info"):
        fields = child_fields("a tie-point grid", info)
        name = fields.text("TIE_POINT_GRID_NAME", "").lower()
        image = images.get(fields.count("TIE_POINT_GRID_INDEX"))
        if image and name in ("latitude", "longitude"):
            shape = fields.count("NROWS"), fields.count("NCOLS")
            grids[name] = fields, np.fromfile(image, ">f4").reshape(shape)
    if len(grids) < 2 or grids["latitude"][1].shape != grids["longitude"][1].shape:
        return Georeferencing()
    (fields, latitudes), (_, longitudes) = grids["latitude"], grids["longitude"]
    top, down, left, across = map(fields.number, ("OFFSET_Y", "STEP_Y", "OFFSET_X", "STEP_X"))
    points = tuple(
        ControlPoint(top + r * down, left + c * across, longitudes.item(r, c), latitudes.item(r, c))
        for r in spread(latitudes.shape[0])
        for c in spread(latitudes.shape[1])
    )
    return Georeferencing(WGS84, points=points)


def _of_isce(path: Path) -> Georeferencing:
    """In radar geometry ISCE counts its pixels in steps of 1 or more; otherwise in degrees."""
    root, axes = read_xml(path), []
    for name in ("coordinate1", "coordinate2"):
        for component in named(root, "component", name)[:1]:
            items = (
                (attribute(element, "name"), (find(element, "value") or [element])[0].text)
                for element in find(component, "property")
            )
            fields = Fields.of(f"{name} of {path.name}", items)
            axes.append((fields.number("startingValue", 0), fields.number("delta", 1)))
    if len(axes) < 2 or axes[1][1] >= 1:
        return Georeferencing()
    (x, dx), (y, dy) = axes
    return Georeferencing(WGS84 * (abs(y) <= 90), (x, dx, 0.0, y, 0.0, dy))


def _numbers(fields: Fields, key: str) -> tuple[float, ...]:
    text = fields.text(key, "")
    try:
        return tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise ComcscError(f"{fields.source} gives {key} as {text!r:.80}, not numbers") from None
