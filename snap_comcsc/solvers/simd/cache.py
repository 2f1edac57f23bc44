"""The disk cache of compiled kernels.

Numba's own cache looks only at the file that defines a kernel, so it misses a change to an
inlined helper, and it fails on a damaged entry. Ours keeps Numba's choice of folder and its
serialisation, and signs each entry with its content and with every source under `solvers/`.
"""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from ...base.errors import ComcscError
from ...base.files import replacing

_DIGEST_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        own = Path(function.__code__.co_filename)  # some kernels lie outside solvers/
        name = f"{function.__module__}.{function.__qualname__}".rpartition("snap_comcsc.")[2]
        self._cache_file = _Entries(Path(self.cache_path), name, _sources_digest(own))


@dataclass(frozen=True)
class _Entries:
    """One file for each signature and processor, so that concurrent runs share no index."""

    folder: Path
    name: str
    sources: bytes

    def load(self, key: tuple[Any, ...]) -> Any:
        """The entry, or None if it is missing, stale or damaged."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        signature, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return pickle.loads(content) if signature == self._sign(content) else None

    def save(self, key: tuple[Any, ...], entry: Any) -> None:
        content = dumps(entry)
        # A full disk costs the next run a compilation, and must not stop this one.
        with suppress(ComcscError), replacing(self._path(key)) as file:
            file.write(self._sign(content) + content)

    def _sign(self, content: bytes) -> bytes:
        return hashlib.sha256(self.sources + content).digest()

    def _path(self, key: tuple[Any, ...]) -> Path:
        # The key holds the argument types, the processor and the Python bytecode.
        return (
            self.folder / f"{self.name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"
        )


@cache
def _sources_digest(own: Path) -> bytes:
    return _solvers_digest() + hashlib.sha256(own.read_bytes()).digest()


@cache
def _solvers_digest() -> bytes:
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__} {sys.hexversion}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()
