"""Named arrays in `.npz` files, without pickle: dictionaries, models and checkpoints."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from .arrays import Array
from .errors import ComcscError
from .files import replacing

_DAMAGE = (ValueError, EOFError, RuntimeError, TokenError, zipfile.BadZipFile, zlib.error)


def read_arrays(path: Path, kind: str) -> dict[str, Array]:
    """The entries of an `.npz` file, or the array of an `.npy` file under the empty name."""
    try:
        with path.open("rb") as file:
            content = np.load(file, allow_pickle=False)
            return {"": content} if isinstance(content, np.ndarray) else dict(content)
    except OSError as error:
        raise ComcscError(
            f"cannot read the {kind} {path}: {error.strerror or error}; check the path"
        ) from error
    except _DAMAGE as error:
        raise ComcscError(f"{path} is damaged or is not a {kind}; make it again") from error


def write_arrays(path: Path, entries: Mapping[str, Any]) -> None:
    """Write an `.npz` file under exactly this name, whole or not at all."""
    with replacing(path) as file:
        np.savez(file, **entries)
