"""Write, move and remove files in ways that also hold on Windows."""

from __future__ import annotations

import shutil
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import ComcscError

# Windows cannot rename what is open, and virus scanners open each new file for a moment.
_RENAME_WAITS = (0.01, 0.03, 0.1, 0.3, 1.0) if sys.platform == "win32" else ()
_WINDOWS_PATH_LIMIT = 248  # for a folder; a file's path may have 259 characters


def rename(source: Path, target: Path, *, overwrite: bool = False) -> None:
    """Move a file or a folder in one step. Without `overwrite`, `target` should not exist."""
    move = source.replace if overwrite else source.rename
    for seconds in _RENAME_WAITS:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(seconds)
    move(target)


def remove(path: Path) -> None:
    """Delete a file, a link or a folder."""
    is_folder = path.is_dir() and not path.is_symlink()
    delete = shutil.rmtree if is_folder else Path.unlink
    try:
        delete(path)
    except PermissionError:
        if sys.platform != "win32":
            raise
        for entry in (path, *path.rglob("*")):  # Windows deletes nothing that is read-only
            entry.chmod(stat.S_IWRITE)
        delete(path)


def change_time(path: Path) -> int:
    """When a file last changed. Unlike the time of writing, programs do not set this back."""
    if sys.platform != "win32":
        return path.stat().st_ctime_ns
    # There, st_ctime is the time of creation.
    import ctypes
    import msvcrt

    basic_info = (ctypes.c_int64 * 5)()  # created, read, written, changed, attributes
    with path.open("rb") as file:
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        ask = ctypes.windll.kernel32.GetFileInformationByHandleEx
        ask(handle, 0, basic_info, ctypes.sizeof(basic_info))  # leaves zeros if it is not known
    return int(basic_info[3])


def windows_remedy(error: OSError) -> str:
    """The fix for a failure that only Windows has, or an empty string."""
    if sys.platform != "win32":
        return ""
    if isinstance(error, PermissionError):
        return "close any program that has it open, and check permissions"
    is_long = max(len(str(error.filename)), len(str(error.filename2))) >= _WINDOWS_PATH_LIMIT
    return "choose a shorter path, or enable long paths in Windows" if is_long else ""


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """An open file that takes the name `path` only if the block ends without an error."""
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as file:
            yield file
        rename(partial, path, overwrite=True)
    except OSError as error:
        remedy = windows_remedy(error) or "check permissions and free space"
        raise ComcscError(f"cannot write {path}: {error.strerror or error}; {remedy}") from error
    finally:
        if partial.exists():
            partial.unlink()
