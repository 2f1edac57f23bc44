"""Files of every format behind one interface: a module's `read` gives a `Product`.

The reader is chosen by the file's name, signature and sidecars, never by its pixels.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import ComcscError
from .options import InputOptions
from .paths import locate

if TYPE_CHECKING:
    from .product import Product

# The module of each format that has its own suffixes. Any other file is a flat raster.
SUFFIXES = {
    ".dim": "dimap.read",
    ".tif": "containers.geotiff",
    ".tiff": "containers.geotiff",
    ".nc": "containers.netcdf",
    ".nc4": "containers.netcdf",
    ".grd": "containers.netcdf",
    ".zarr": "containers.zarr_store",
    ".npy": "containers.npy",
}
# A flat raster is read by the first of these that lies beside it.
SIDECARS = (".xml", ".vrt", ".hdr", ".rsc", ".par")
_NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def open_product(
    path: str | os.PathLike[str], input_options: InputOptions | None = None
) -> Product:
    """Open an interferogram file of any format, and check that its values can be filtered."""
    return check_values(read_headers(path, input_options))


def read_headers(
    path: str | os.PathLike[str], input_options: InputOptions | None = None
) -> Product:
    """The first half of `open_product`, which takes no longer for a large scene."""
    input_options = input_options or InputOptions()
    with naming(Path(path)):
        main = main_file(Path(path))
        product: Product = import_module(f".{format_of(main)}", __name__).read(main, input_options)
    return replace(
        product, lines_per_burst=input_options.lines_per_burst or product.lines_per_burst
    )


def check_values(product: Product) -> Product:
    """The second half of `open_product`, which reads every wrapped phase to its end."""
    from .content.values import checked

    with naming(product.path):
        return replace(product, pairs={name: checked(p) for name, p in product.pairs.items()})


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


def format_of(path: Path) -> str:
    """The name of the module that reads this main file."""
    if path.is_dir():
        return "containers.zarr_store"
    module = SUFFIXES.get(path.suffix.lower(), "flat.read")
    if path.suffix.lower() == ".grd":  # UAVSAR and GMT also give flat rasters this suffix
        with path.open("rb") as file:
            return module if file.read(4) in _NETCDF_SIGNATURES else "flat.read"
    return module


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zarray", ".zgroup"))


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
