"""Files of every format behind one interface: a module's `read` gives a `Product`.

`FORMATS` is the one table. The reader is chosen by the file's name, signature and sidecars,
never by its pixels.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import ComcscError
from .options import InputOptions
from .paths import locate

if TYPE_CHECKING:
    from .product import Plan, Product, Request

# A flat raster is read by the first of these that lies beside it.
SIDECARS = (".xml", ".vrt", ".hdr", ".rsc", ".par")
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@dataclass(frozen=True)
class Format:
    """`module` has `read(path, options) -> Product`, and is imported on first use.

    A main file is of this format if `recognises` says so, or without that, by its suffix.
    """

    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    recognises: Callable[[Path], bool] | None = None

    def matches(self, path: Path) -> bool:
        return self.recognises(path) if self.recognises else path.suffix.lower() in self.suffixes

    def read(self, path: Path, options: InputOptions) -> Product:
        product: Product = import_module(f".{self.module}", __name__).read(path, options)
        return product


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zarray", ".zgroup"))


def _is_netcdf(path: Path) -> bool:
    if path.suffix.lower() != ".grd":  # UAVSAR and GMT also give flat rasters this suffix
        return path.suffix.lower() in (".nc", ".nc4")
    with path.open("rb") as file:
        return file.read(4) in _NETCDF_SIGNATURES


# The first row that matches reads the file. A file that matches none is a flat raster.
FORMATS = (
    Format("Zarr", "containers.zarr_store", (".zarr",), is_zarr),
    Format("BEAM-DIMAP", "dimap.read", (".dim",)),
    Format("GeoTIFF", "containers.geotiff", (".tif", ".tiff")),
    Format("NetCDF", "containers.netcdf", (".nc", ".nc4", ".grd"), _is_netcdf),
    Format("NumPy", "containers.npy", (".npy",)),
)
FLAT = Format("flat raster", "flat.read")
SUFFIXES = {suffix: row for row in reversed(FORMATS) for suffix in row.suffixes}


def open_product(
    path: str | os.PathLike[str], input_options: InputOptions | None = None
) -> Product:
    """Open an interferogram file of any format, and check that its values can be filtered."""
    return check_values(read_headers(path, input_options))


def read_headers(
    path: str | os.PathLike[str], input_options: InputOptions | None = None
) -> Product:
    """The first half of `open_product`, which takes no longer for a large scene."""
    options = input_options or InputOptions()
    with naming(Path(path)):
        main = main_file(Path(path))
        product = format_of(main).read(main, options)
    lines = options.lines_per_burst or product.lines_per_burst
    return replace(product, lines_per_burst=lines, options=options)


def check_values(product: Product) -> Product:
    """The second half of `open_product`, which looks at the pixels."""
    from .content.values import examined

    with naming(product.path):
        return examined(product)


def plan_output(product: Product, request: Request) -> Plan:
    """How to write the filtered product."""
    return product.plan(product, request)


def main_file(path: Path) -> Path:
    """The file that stands for the product, given that or any other part of it."""
    if not path.exists():
        raise ComcscError("no such file")
    whole = Path(os.path.normpath(path.absolute()))
    for folder in (path if path.name not in ("", "..") else whole, path.parent, whole.parent):
        is_part = path.is_dir() or path.suffix.lower() in (".img", ".hdr")
        if is_part and folder.suffix.lower() == ".data" and folder.is_dir():
            if dim := locate(folder.parent, f"{folder.stem}.dim"):
                return dim
            if path.is_dir():
                raise ComcscError(f"{folder.stem}.dim is not beside it; give the product's .dim")
    if path.is_dir():
        if not is_zarr(path):
            raise ComcscError("it is a folder; give the files in it")
        return path if path.name not in ("", "..") else whole
    if not path.is_file():
        raise ComcscError("it is not a plain file")
    return _raster_of(path) if path.suffix.lower() in SIDECARS else path


def format_of(path: Path) -> Format:
    """The format of a main file."""
    return next((row for row in FORMATS if row.matches(path)), FLAT)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Begin the message of any `ComcscError` with the file that it is about."""
    try:
        yield
    except ComcscError as error:
        raise ComcscError(f"{path}: {error}") from None


def _raster_of(sidecar: Path) -> Path:
    if sidecar.with_suffix("").is_file():
        return sidecar.with_suffix("")
    rasters = [
        path
        for path in sidecar.parent.iterdir()
        if path.stem == sidecar.stem and path.suffix.lower() not in (*SIDECARS, *SUFFIXES, ".prj")
    ]
    if len(rasters) != 1 or not rasters[0].is_file():
        raise ComcscError("it is a header; give the raster that it describes")
    return rasters[0]
