"""Write a file whole or not at all."""

from __future__ import annotations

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


def rename(source: Path, target: Path, *, overwrite: bool = False) -> None:
    """Move a file or a folder in one step. Without `overwrite`, `target` should not exist."""
    move = source.replace if overwrite else source.rename
    for seconds in _RENAME_WAITS:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(seconds)
    move(target)


def remedy(error: OSError) -> str:
    """What the user can do about a failed write."""
    if isinstance(error, PermissionError) and sys.platform == "win32":
        return "close any program that has it open, and check permissions"
    return "check permissions and free space"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """An open file that takes the name `path` only if the block ends without an error."""
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as file:
            yield file
        rename(partial, path, overwrite=True)
    except OSError as error:
        raise ComcscError(
            f"cannot write {path}: {error.strerror or error}; {remedy(error)}"
        ) from error
    finally:
        if partial.exists():
            partial.unlink()
