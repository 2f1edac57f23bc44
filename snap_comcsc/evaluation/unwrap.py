"""Phase unwrapping by SNAPHU, from the extra `unwrap`."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError, require
from ..base.phase import phasors

_UNIFORM_COHERENCE = 0.5
_STDOUT = 1
_STDOUT_LOCK = threading.Lock()


def unwrap(
    ifg: Array, coherence: Array | float | None = None, looks: float = 25.0, cost: str = "smooth"
) -> Array:
    """The unwrapped phase in radians as float32, with NaN at no-data.

    `coherence`, estimated from `looks` independent samples, tells SNAPHU where a cut is cheap.
    Without it every pixel has the same weight. `cost` is "smooth" or "defo".
    """
    snaphu = require("snaphu", "unwrap")
    unit = phasors(ifg)
    valid = unit != 0
    if not valid.any():
        return np.full(unit.shape, np.nan, np.float32)
    weights = np.where(valid, _UNIFORM_COHERENCE if coherence is None else coherence, 0)
    try:
        with _silenced():
            phase, _ = snaphu.unwrap(unit, weights.astype(np.float32), looks, cost, mask=valid)
    except RuntimeError as error:
        raise ComcscError(f"SNAPHU failed: {' '.join(str(error).split())}") from error
    return np.where(valid, phase, np.nan).astype(np.float32)


@contextmanager
def _silenced() -> Iterator[None]:
    """SNAPHU is a child process that logs to our standard output, and has no quiet option."""
    with _STDOUT_LOCK, Path(os.devnull).open("wb") as sink:
        sys.stdout.flush()
        saved = os.dup(_STDOUT)
        try:
            os.dup2(sink.fileno(), _STDOUT)
            yield
        finally:
            os.dup2(saved, _STDOUT)
            os.close(saved)
