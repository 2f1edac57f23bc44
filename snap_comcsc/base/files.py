"""Write a file whole or not at all."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import ComcscError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """An open file that takes the name `path` only if the block ends without an error."""
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise ComcscError(
            f"cannot write {path}: {error.strerror or error}; check permissions and free space"
        ) from error
    finally:
        if partial.exists():
            partial.unlink()
