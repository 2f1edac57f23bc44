"""What is checked before a byte is written."""

from __future__ import annotations

import errno
import os
import re
import shutil
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.errors import ComcscError
from ..formats import is_zarr
from ..formats.endings import output_name

_REFUSED_BY_WINDOWS = re.compile(r'[<>:"|?*]|[. ]$|^(con|prn|aux|nul|(com|lpt)\d) *(\.|$)', re.I)


def output_path(source: Path, given: Path) -> Path:
    """The output's main file, whose suffix names a format that can be written."""
    if given.name in ("", "..") or {"Cc", "Cs"} & set(map(unicodedata.category, given.name)):
        raise ComcscError(f"{str(given)!r} is not a usable name for the output")
    if sys.platform == "win32" and (found := _REFUSED_BY_WINDOWS.search(given.name)):
        raise ComcscError(
            f"Windows allows no {found[0]!r} there in {given.name}; choose another name"
        )
    return given.with_name(output_name(source, given.name))


def footprint(files: Iterable[Path]) -> set[tuple[int, int]]:
    """The identity of these files and of every folder above them, however they are spelt."""
    paths = {form for file in files for form in (file.resolve(), file.parent.resolve() / file.name)}
    paths |= {parent for path in paths for parent in path.parents}
    return {identity for path in paths if (identity := identity_of(path))}


def identity_of(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def check_spares_inputs(outputs: Sequence[Path], inputs: set[tuple[int, int]]) -> None:
    """No output may replace an input, or lie in a folder that is part of one."""
    for output in outputs:
        if identity_of(output) in inputs:
            raise ComcscError(f"the output {output} would replace an input; choose another name")
    parent = outputs[0].parent.resolve()
    for folder in (parent, *parent.parents):
        is_product = is_zarr(folder) or (folder.suffix == ".data" and any(folder.glob("*.img")))
        if is_product and identity_of(folder) in inputs:
            raise ComcscError(f"the output would lie inside the input {folder}; put it elsewhere")


def check_free(outputs: Sequence[Path], overwrite: bool) -> None:
    """Only `overwrite` replaces anything, and never a folder that is no product."""
    for output in outputs:
        if output.is_dir() and output.suffix != ".data" and not is_zarr(output):
            raise ComcscError(f"the output {output} is a folder; choose another name")
        if os.path.lexists(output) and not overwrite:
            raise ComcscError(f"{output} exists; add --overwrite to replace it")


def check_space(folder: Path, needed: int) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise OSError(
            errno.ENOSPC,
            f"it needs {needed / 1e6:.1f} MB of disk space, and {free / 1e6:.1f} MB are free",
        )
