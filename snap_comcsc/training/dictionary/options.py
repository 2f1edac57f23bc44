"""CCDL's options, checked once for the library and the command."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real

from ...base.errors import ComcscError
from ...base.settings import check_count


@dataclass(frozen=True)
class Options:
    """The defaults are the paper's setting; see `learn_dictionary` for the meanings."""

    atom_count: int = 96
    atom_size: int = 20
    image_count: int = 80
    image_size: int = 100
    lmbda: float = 0.2
    iterations: int = 200
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("atom_count", "atom_size", "image_count", "image_size", "iterations"):
            check_count(name, getattr(self, name))
        lmbda: object = self.lmbda
        if not (isinstance(lmbda, Real) and 0 < float(lmbda) < math.inf):
            raise ComcscError(f"lmbda must be a number above 0, not {lmbda!r}")
        seed: object = self.seed
        if not (isinstance(seed, Integral) and int(seed) >= 0):
            raise ComcscError(f"seed must be a whole number of 0 or more, not {seed!r}")
