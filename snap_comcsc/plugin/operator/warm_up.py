"""The operators' heavy imports, which take longer than filtering a small scene."""

from __future__ import annotations

import gc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

from ...base.settings import Settings
from ...filtering import engine

_T = TypeVar("_T")

# One thread for all operators: two that import at once can meet half-made modules.
# It is Python's own, since a JVM thread's stack is too small for Numba's compiler.
_IMPORTER = ThreadPoolExecutor(1)
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def begin(settings: Settings) -> None:
    """Load the solver. The imports for tiles go on while SNAP fetches the first one."""
    _IMPORTER.submit(_collecting_rarely, partial(engine.block_solver, settings)).result()
    _IMPORTER.submit(_collecting_rarely, _import_for_tiles)


def finish() -> None:
    """Wait for those imports. One that failed will fail again where it is needed."""
    after_imports(lambda: None)


def after_imports(work: Callable[[], _T]) -> _T:
    """Run `work` on the importing thread, whose stack suits BLAS and Numba's compiler."""
    return _IMPORTER.submit(work).result()


def _collecting_rarely(work: Callable[[], object]) -> None:
    """Imports make many objects and little garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        work()
    finally:
        gc.set_threshold(*usual)


def _import_for_tiles() -> None:
    import xarray

    from ...solvers import normalise  # noqa: F401

    xarray.DataArray(np.zeros(1), {"x": [0]})  # the first one imports Dask, if it is installed
