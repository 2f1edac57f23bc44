"""Finding the files of a product that has been renamed, or has come from another system."""

from __future__ import annotations

import sys
import unicodedata
from pathlib import Path

from ..base.errors import ComcscError


def locate(folder: Path, name: str) -> Path | None:
    """The entry of this name, or else one that differs only in case or in how accents are coded."""
    try:
        if (folder / name).exists():
            return folder / name
        return min((p for p in folder.iterdir() if _folded(p.name) == _folded(name)), default=None)
    except (OSError, ValueError):  # no folder, or no name that a file could have
        return None


def check_inside(path: Path, folder: Path) -> None:
    """Refuse what is not a plain file of `folder`, so that no output holds foreign bytes."""
    if not path.is_file():
        raise ComcscError(f"{path} is not a plain file; replace any link with a copy")
    if not path.resolve().is_relative_to(folder.resolve()):
        raise ComcscError(f"{path} links to a file outside the product; replace it with a copy")


def files_under(folder: Path, product: Path) -> list[Path]:
    """Every file below `folder`, each checked to belong to the folder `product`."""
    entries = [folder, *sorted(folder.rglob("*"))]
    files = [path for path in entries if path.is_symlink() or not path.is_dir()]
    files = [path for path in files if path != product]
    for path in files:
        check_inside(path, product)
    return files


def check_size(path: Path, expected: int, described: str, advice: str = "") -> None:
    """Refuse a raster whose size disagrees with its header."""
    size = path.stat().st_size
    if size != expected:
        cause = "it is truncated" if size < expected else "it is too long"
        raise ComcscError(
            f"{path.name} holds {size} bytes, but {described} needs {expected}; "
            f"{cause}, or the header is another file's{advice}"
        )


def for_netcdf(path: Path) -> Path:
    """The absolute path, and on Windows its short form, as that library misreads all but ASCII."""
    if sys.platform == "win32" and not str(path.absolute()).isascii():
        import ctypes

        short = ctypes.create_unicode_buffer(1 << 15)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path.absolute()), short, len(short)):
            return Path(short.value)
    return path.absolute()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
