"""The format that an output's name asks for."""

from __future__ import annotations

import re
from pathlib import Path

from ..base.errors import ComcscError
from . import ENVI_SUFFIXES, SIDECARS, SUFFIXES, format_of

# The module of `conversion` that writes each suffix, from any input.
WRITERS = {
    **dict.fromkeys((".tif", ".tiff"), "geotiff"),
    **dict.fromkeys((".nc", ".nc4"), "netcdf"),
    **dict.fromkeys((*ENVI_SUFFIXES, ".int", ".bin", ".dat", ".raw"), "flat"),
}
# A flat raster may have any suffix, but under one of these it would pass for another format.
_FOREIGN = re.compile(
    r"\.(7z|ann|asc|avif|bmp|bz2|cdf|cog|csv|data|doc|docx|ecw|eps|ers|exr|fits|geojson|"
    r"geotiff|gif|gpkg|grb|grib|grib2|gtiff|gz|h4|hdf4|heic|htm|html|j2k|jp2|jpeg|jpg|json|"
    r"jxl|kea|kml|kmz|mat|md|mp4|netcdf|nitf|npz|ntf|parquet|pdf|pgm|pix|pkl|png|ppm|ps|pt|"
    r"ras|rst|sdat|shp|svg|tar|tsv|txt|webp|xls|xlsx|xyz|xz|yaml|zip|znap)"
)


def output_name(source: Path, name: str) -> str:
    """The name as it is, or with the input's suffix if it has none that names a format."""
    row, given = format_of(source), Path(name)
    suffix = given.suffix.lower()
    if suffix in (*row.suffixes, source.suffix.lower(), *WRITERS):
        return name
    if suffix in SIDECARS:
        own = source.suffix if row.is_flat and source.suffix.lower() != ".vrt" else ".img"
        raster = given.stem if Path(given.stem).suffix else given.stem + own
        raise ComcscError(f"{name} would be a header; name the output {raster}")
    if suffix in SUFFIXES or _FOREIGN.fullmatch(suffix):
        raise ComcscError(
            f"{name} cannot be written, since nothing here converts to {given.suffix}; name it "
            f"{given.stem}{source.suffix} for the input's format, or end it in .tif, .nc or .img"
        )
    return name if row.is_flat else name + source.suffix


def writer_of(source: Path, name: str) -> str | None:
    """The module that converts the input to this output; None if it keeps its own format."""
    row, suffix = format_of(source), Path(name).suffix.lower()
    if suffix in (*row.suffixes, source.suffix.lower()):
        return None
    writer = WRITERS.get(suffix)
    return None if writer == "flat" and row.is_flat else writer
