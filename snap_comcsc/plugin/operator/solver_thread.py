"""The Python thread on which the operators import the solver and start it."""

from __future__ import annotations

import gc
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np

from ...base.settings import Settings
from ...filtering import engine

_T = TypeVar("_T")

# One thread for all operators: two that import at once can see partly initialised modules.
# It is started by Python, since a JVM thread's stack is too small for Numba's compiler.
_THREAD = ThreadPoolExecutor(1)
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def load_solver(settings: Settings, layers: Sequence[str]) -> None:
    """Load the solver, and check that it gives these layers.

    The imports for tiles go on while SNAP fetches the first one.
    """
    _THREAD.submit(_with_rare_gc, partial(engine.block_solver, settings)).result()
    run(partial(engine.check_layers, settings, layers))
    _THREAD.submit(_with_rare_gc, _import_for_tiles)


def wait_for_imports() -> None:
    """Wait for those imports. One that failed will fail again where it is needed."""
    run(lambda: None)


def run(work: Callable[[], _T]) -> _T:
    """Run `work` on the thread, after the imports."""
    return _THREAD.submit(work).result()


def _with_rare_gc(work: Callable[[], object]) -> None:
    """Collect garbage less often during `work`: imports make many objects and keep them."""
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
