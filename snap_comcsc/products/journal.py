"""The small records that let a run resume, and let a batch skip what it has finished."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..base.files import change_time, rename

# A record of another version is ignored, which at worst repeats work.
_VERSION = 1


def save(path: Path, **fields: object) -> None:
    """Replace a record in one step."""
    draft = path.with_name(f"{path.name}.new")
    draft.write_text(json.dumps({"version": _VERSION, **fields}))
    sync([draft])
    rename(draft, path, overwrite=True)


def load(path: Path) -> dict[str, Any]:
    """A record's fields; none if it is absent or unreadable."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.get("version") == _VERSION else {}


def digest(files: Iterable[Path], *facts: object, strict: bool = False) -> str:
    """A digest of the facts, and of each file's name, size and time of writing.

    `strict` also notices an edit that kept that time, but then a copy of a file differs too.
    """
    states = [
        (file.name, status.st_size, status.st_mtime_ns, strict and change_time(file))
        for file in files
        for status in [file.stat()]
    ]
    return hashlib.sha256(ascii((states, facts)).encode()).hexdigest()


def sync(files: Iterable[Path]) -> None:
    """Wait until these files are on the disk."""
    for path in files:
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def files_of(entry: Path) -> list[Path]:
    """A file itself, or the files below a folder."""
    return sorted(path for path in (entry, *entry.rglob("*")) if path.is_file())
