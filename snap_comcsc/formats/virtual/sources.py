"""The files that a VRT names, other than VRTs."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError, require
from ...base.windows import Window
from .. import TIFF_SIGNATURES, signature
from ..containers import geotiff, netcdf
from ..conversion.image import complex_band
from ..flat import envi, isce, untyped
from ..gdal import opened
from ..hdf5 import file as hdf5
from ..limits import check_raster
from ..options import InputOptions
from ..pairs import Band
from ..paths import for_netcdf, locate
from ..planes import ChunkedPlane

_SUBDATASET = re.compile(
    r'(NETCDF|HDF5):(?:"(?P<quoted>[^"]+)"|(?P<bare>.+?)):"?(?P<name>[^:"]+)"?', re.I
)
_NOT_A_FILE = re.compile(r"[/\\]vsi|[/\\]{2}|<|[a-z][\w+.-]+:|.*://", re.IGNORECASE | re.DOTALL)
_CACHE_BYTES = 64 << 20
# Sidecars could name further files, and say nothing about the pixels.
_NO_SIDECARS = {"GDAL_PAM_ENABLED": "NO", "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}


def named_file(text: str, is_relative: bool, header: Path) -> tuple[Path, str, str]:
    """The file of a SourceFilename, and the driver and the dataset if it names one of many."""
    name, driver, dataset = text, "", ""
    if match := _SUBDATASET.fullmatch(text):
        name, dataset = match["quoted"] or match["bare"], match["name"].strip("/")
        driver = match[1].upper()
    if _NOT_A_FILE.match(name) and not _is_share_of(header, name):
        raise ComcscError(
            f"{header.name} names {text!r:.200}, which is no local file and is not opened; "
            "if you trust it, make a GeoTIFF with gdal_translate"
        )
    # GDAL takes any other path from the working folder, which is often the VRT's.
    folders = [header.parent] if is_relative else [Path(), header.parent]
    for path in (folder / form for folder in folders for form in (name, name.replace("\\", "/"))):
        if (found := locate(path.parent, path.name)) and found.is_file():
            return found, driver, dataset
    raise ComcscError(
        f"{header.name} names {name!r:.200}, which is missing or no plain file; put it back, or "
        "correct the path"
    )


def _is_share_of(header: Path, name: str) -> bool:
    """A Windows share is another machine, unless the VRT lies on it too."""
    drive = header.absolute().drive
    return drive.startswith("\\\\") and Path(name).drive.lower() == drive.lower()


def stored_bands(path: Path, driver: str, dataset: str) -> tuple[list[Band], list[Path]]:
    """The bands as GDAL numbers them, and the header that describes them if there is one."""
    if dataset:
        return _subdataset_bands(path, driver, dataset), []
    if signature(path) in TIFF_SIGNATURES:
        return gdal_bands(path, "GTiff"), []
    names = (f"{path.name}.hdr", f"{path.name}.xml", f"{path.name}.rsc", f"{path.stem}.hdr")
    for header in filter(None, (locate(path.parent, name) for name in names)):
        kind = header.suffix.lower()
        if kind == ".hdr":
            return envi.read_bands(path, header), [header]
        if kind == ".rsc":
            return untyped.roi_pac_bands(path, header, InputOptions()), [header]
        if isce.is_header(header):
            return joined(isce.read_bands(path, header)), [header]
    raise ComcscError(
        "it is no GeoTIFF, VRT, or raster with an ENVI, ISCE or ROI_PAC header; "
        "make a GeoTIFF of the VRT with gdal_translate"
    )


def joined(bands: list[Band]) -> list[Band]:
    """Complex integers are read as an I and a Q band, which to GDAL are one."""
    if len(bands) % 2 or not all(band.name[:2] in ("i_", "q_") for band in bands):
        return bands
    return [complex_band(i, q) for i, q in zip(bands[::2], bands[1::2], strict=True)]


def gdal_bands(path: Path, driver: str, dataset: str = "") -> list[Band]:
    source = partial(_subdataset, path, driver, dataset)
    if not dataset:
        source = partial(opened, path, driver, config=_NO_SIDECARS)
    with source() as raster:
        check_raster(raster.height, raster.width, raster.count)
        if driver == "GTiff":
            geotiff.check_whole(path, raster)
        dtype = np.dtype(raster.dtypes[0].replace("complex_int16", "complex64"))
        shape, numbers, width = raster.shape, raster.indexes, raster.block_shapes[0][1]

    def load(number: int, window: Window) -> Array:
        try:
            with source() as raster:
                ranges = (window.top, window.bottom), (window.left, window.right)
                return np.asarray(raster.read(number, window=ranges))
        except ComcscError as error:
            raise ComcscError(f"{path.name}: {error}") from None

    return [Band(f"band {n}", ChunkedPlane(partial(load, n), dtype, shape, width)) for n in numbers]


@contextmanager
def _subdataset(path: Path, driver: str, dataset: str) -> Iterator[Any]:
    """GDAL's NetCDF driver turns some datasets over, so only GDAL can say what a VRT means."""
    rasterio = require("rasterio", "formats")
    name = f'{driver.upper().removesuffix("IMAGE")}:"{for_netcdf(path)}"://{dataset}'
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **_NO_SIDECARS):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(name, driver=driver) as raster:
                yield raster
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError) as error:
        raise ComcscError(
            f"GDAL cannot read its {dataset!r} ({error.__cause__ or error})"
        ) from None


def _subdataset_bands(path: Path, driver: str, dataset: str) -> list[Band]:
    if signature(path).startswith(b"CDF"):
        netcdf.variables(path, InputOptions())  # GDAL would read a missing end as zeros
    else:
        with hdf5.opened(path) as file:
            found = hdf5.datasets(file)
            if dataset not in found:
                raise ComcscError(f"it has no dataset {dataset!r} of its own")
            hdf5.check_readable(dataset, found[dataset])
        hdf5.check_whole_file(path)
    return gdal_bands(path, "netCDF" if driver == "NETCDF" else "HDF5Image", dataset)
