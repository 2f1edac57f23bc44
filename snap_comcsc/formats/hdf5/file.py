"""Open an HDF5 file with our own errors, and list what it holds without leaving it."""

from __future__ import annotations

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import ComcscError, require
from ..limits import check_chunks

_FULL_BYTES = 16 << 20
_FAILURES = (OSError, RuntimeError, KeyError, TypeError, ValueError, OverflowError)


@contextmanager
def opened(path: Path, mode: str = "r") -> Iterator[Any]:
    """An h5py file. Failures are `ComcscError` in reading and `OSError` in writing."""
    h5py = require("h5py", "formats")
    try:
        with h5py.File(path, mode) as file:
            yield file
    except (ComcscError, PermissionError):
        raise
    except _FAILURES as error:
        cause = " ".join(str(error).split())[:200]
        if mode != "r":
            # HDF5 reports a full disk like any other failure, so the disk is asked.
            if shutil.disk_usage(path.parent).free < _FULL_BYTES:
                raise OSError(errno.ENOSPC, "No space left on device") from error
            raise OSError(f"the HDF5 library could not write it ({cause})") from error
        if "lock" in cause.lower().split() or "already open" in cause:
            raise ComcscError("another program is writing it; wait, or close it there") from None
        raise ComcscError(
            f"it is not HDF5, or is truncated or damaged ({cause}); copy or make it again"
        ) from None


def datasets(file: Any) -> dict[str, Any]:
    """Every dataset by its path. No link to another file is followed."""
    found: dict[str, Any] = {}

    def visit(name: str | bytes, member: Any) -> None:
        if isinstance(name, str) and getattr(member, "shape", None) is not None:
            found[name] = member

    file.visititems(visit)
    return found


def external_links(file: Any) -> list[str]:
    """The paths at which the file links to another one."""
    kind, found = require("h5py", "formats").h5l.TYPE_EXTERNAL, []

    def visit(name: bytes, info: Any) -> None:
        if info.type == kind:
            found.append(name.decode(errors="replace"))

    file.id.links.visit(visit, info=True)
    return found


def is_inside(dataset: Any) -> bool:
    """A virtual dataset, and one with external storage, read and write other files."""
    return not dataset.is_virtual and not dataset.external


def check_whole_file(path: Path) -> None:
    """For GDAL and the NetCDF library, which open every object of a file, wherever it lies."""
    with opened(path) as file:
        found = datasets(file)
        if links := external_links(file) + [name for name in found if not is_inside(found[name])]:
            raise ComcscError(
                f"it links to other files, at {links[0]!r}; copy the data into one file, or make a "
                "GeoTIFF with gdal_translate"
            )
        for name, dataset in found.items():
            check_chunks(name, dataset.chunks or (), dataset.id.get_type().get_size(), "nccopy -c")


def check_readable(name: str, dataset: Any) -> None:
    """Refuse a dataset that lies in other files, that has no pixels, or that cannot be unpacked."""
    if not is_inside(dataset):
        raise ComcscError(
            f"the pixels of {name} lie in other files; give those, or copy them into one dataset"
        )
    check_chunks(name, dataset.chunks or (), dataset.dtype.itemsize, "h5repack -l")
    if not dataset.id.get_storage_size():
        raise ComcscError(f"{name} was never written; run the step that makes it again")
    settings, h5z = dataset.id.get_create_plist(), require("h5py", "formats").h5z
    for code, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5z.filter_avail(code):
            raise ComcscError(
                f"{name} is packed with HDF5 filter {code}, which is not installed; "
                "set HDF5_PLUGIN_PATH, or repack it with h5repack -f GZIP=4"
            )


def attributes_of(owner: Any) -> dict[str, Any]:
    """The attributes that h5py can read, with text as `str`."""
    found = {}
    for key in owner.attrs:
        with suppress(*_FAILURES):
            found[str(key)] = plain(owner.attrs[key])
    return found


def plain(value: Any) -> Any:
    """NetCDF stores a single value as an array of one."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def scale_of(dataset: Any, axis: int) -> Any:
    """The dimension scale that gives the coordinates along an axis, or None."""
    references = dataset.attrs.get("DIMENSION_LIST")
    with suppress(IndexError, *_FAILURES):
        scale = dataset.file[references[axis][0]]
        if getattr(scale, "shape", None) == (dataset.shape[axis],) and is_inside(scale):
            return scale if scale.name else None
    return None
