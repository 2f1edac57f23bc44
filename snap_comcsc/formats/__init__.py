"""Files of every format behind one interface: a module's `read` gives a `Product`.

`FORMATS` is the one table. The reader is chosen by the file's name, signature and sidecars,
never by its pixels.
"""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import ComcscError
from . import gmtsar_names
from .limits import check_stored
from .options import InputOptions
from .paths import locate

if TYPE_CHECKING:
    from .product import Plan, Product, Request

# A flat raster is read by the first of these that lies beside it.
SIDECARS = (".xml", ".vrt", ".hdr", ".rsc", ".par")
ENVI_SUFFIXES = (".img", ".envi", ".bsq")
_HDF5_SUFFIXES = (".h5", ".hdf5", ".he5", ".hdf")
_UAVSAR_SUFFIXES = (".int", ".grd", ".amp1", ".amp2", ".cor", ".mlc", ".slc", ".unw")
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_HDF5_SIGNATURE = b"\x89HDF"
_CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05")


@dataclass(frozen=True)
class Format:
    """`module` has `read(path, options) -> Product`, and is imported on first use.

    A main file is of this format if `recognises` says so, or without that, by its suffix.
    """

    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    recognises: Callable[[Path], bool] | None = None
    is_flat: bool = False  # its output is a flat raster, which may have any suffix

    def matches(self, path: Path) -> bool:
        return self.recognises(path) if self.recognises else path.suffix.lower() in self.suffixes

    def read(self, path: Path, options: InputOptions) -> Product:
        product: Product = import_module(f".{self.module}", __name__).read(path, options)
        return product


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zarray", ".zgroup"))


def is_netcdf(path: Path) -> bool:
    """UAVSAR and GMT also give flat rasters the suffix `.grd`."""
    suffix, start = path.suffix.lower(), signature(path)
    is_grid = (suffix, start) == (".grd", _HDF5_SIGNATURE)
    return is_grid or suffix in (".nc", ".nc4") or start in _CLASSIC_SIGNATURES


def signature(path: Path) -> bytes:
    """The first four bytes of a file."""
    with path.open("rb") as file:
        return file.read(4)


def annotation_of(path: Path) -> Path | None:
    """UAVSAR's `a.ann` for `a.int` or `a.int.grd`."""
    stems = (path.name.rsplit(".", count)[0] for count in range(4))
    return next(filter(None, (locate(path.parent, f"{stem}.ann") for stem in stems)), None)


def _is_hdf5(path: Path) -> bool:
    if signature(path) == _HDF5_SIGNATURE:
        return True
    return path.suffix.lower() in _HDF5_SUFFIXES and not _has_header(path)


def _is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff") or signature(path) in TIFF_SIGNATURES


def _is_gmtsar(path: Path) -> bool:
    return gmtsar_names.is_half(path) and (is_netcdf(path) or not _has_header(path))


def _is_licsar(path: Path) -> bool:
    return bool(re.search(r"(^|[._])pha(\..*)?\.tiff?$", path.name, re.IGNORECASE))


def _is_uavsar(path: Path) -> bool:
    is_named = path.suffix.lower() in _UAVSAR_SUFFIXES
    return is_named and not _has_header(path) and annotation_of(path) is not None


def _has_header(path: Path) -> bool:
    return any(locate(path.parent, path.name + kind) for kind in SIDECARS)


# The first row that matches reads the file. A file that matches none is a flat raster.
FORMATS = (
    Format("Zarr", "containers.zarr_store", (".zarr",), is_zarr),
    Format("BEAM-DIMAP", "dimap.read", (".dim",)),
    Format("LiCSAR", "containers.licsar", (".tif", ".tiff"), _is_licsar),
    Format("GeoTIFF", "containers.geotiff", (".tif", ".tiff"), _is_tiff),
    Format("GMTSAR", "containers.gmtsar", (".grd",), _is_gmtsar),
    Format("NetCDF", "containers.netcdf", (".nc", ".nc4", ".grd"), is_netcdf),
    Format("NumPy", "containers.npy", (".npy",)),
    Format("virtual raster", "virtual.read", (".vrt",), is_flat=True),
    Format("HDF5", "hdf5.read", _HDF5_SUFFIXES, _is_hdf5),
    Format("UAVSAR", "flat.uavsar", (), _is_uavsar, is_flat=True),
)
FLAT = Format("flat raster", "flat.read", is_flat=True)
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
        check_stored([pair.shape for pair in product.pairs.values()], product.files)
    _warn_of_outside_files(main, [file for file in product.files if file != options.par])
    if options.lines_per_burst:
        product = replace(product, lines_per_burst=options.lines_per_burst, lines_cut=0)
    return replace(product, options=options)


def check_values(product: Product) -> Product:
    """The second half of `open_product`, which looks at the pixels."""
    from .content.values import examined

    with naming(product.path):
        return examined(product)


def plan_output(product: Product, request: Request) -> Plan:
    """How to write the filtered product, in the format that the destination's suffix names."""
    from .conversion.outputs import plan

    return plan(product, request)


def main_file(path: Path) -> Path:
    """The file that stands for the product, given that or any other part of it."""
    if not path.exists():
        if path.name and path.with_name(f"{path.name}.vrt").is_file():
            raise ComcscError(f"no such file; give {path.name}.vrt if that is a virtual raster")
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
    if path.suffix.lower() == ".ann":
        raise ComcscError("it is UAVSAR's header; give the .int or the .int.grd")
    if _is_gmtsar(path):
        return gmtsar_names.real_half(path)
    return _described_by(path) if path.suffix.lower() in SIDECARS else path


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


def _warn_of_outside_files(main: Path, files: list[Path]) -> None:
    """A main file that is itself a link has two folders of its own."""
    homes = (main.parent.resolve(), main.resolve().parent)
    outside = {f.parent for f in map(Path.resolve, files) if not any(map(f.is_relative_to, homes))}
    if outside:
        drives = {folder.anchor for folder in outside}
        logging.getLogger("snap_comcsc").warning(
            "%s is read with files outside its folder, under %s",
            main,
            os.path.commonpath(list(outside)) if len(drives) == 1 else " and ".join(sorted(drives)),
        )


def _described_by(sidecar: Path) -> Path:
    """The raster of a header. A VRT that is made from other rasters stands for itself."""
    from .flat.vrt import is_raw

    is_vrt = sidecar.suffix.lower() == ".vrt"
    if is_vrt and not is_raw(sidecar):
        return sidecar
    if sidecar.with_suffix("").is_file():
        return sidecar.with_suffix("")
    rasters = [
        path
        for path in sidecar.parent.iterdir()
        if path.stem == sidecar.stem and path.suffix.lower() not in (*SIDECARS, *SUFFIXES, ".prj")
    ]
    if len(rasters) == 1 and rasters[0].is_file():
        return rasters[0]
    # ISCE leaves an `.xml` beside a mosaic too.
    if (vrt := sidecar if is_vrt else sidecar.with_suffix(".vrt")).is_file():
        return vrt
    raise ComcscError("it is a header; give the raster that it describes")
