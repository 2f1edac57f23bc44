"""The filter's options, checked once for the library, the command and the operators."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import ComcscError
from .resources import AUXDATA

if TYPE_CHECKING:
    from .arrays import Array

METHODS = ("comcsc-gr", "comcsc")
SOLVERS = ("fast", "exact")
MODULI = ("input", "restored")
MAX_STRENGTH = 10.0

_EXACT_ONLY = ("lmbda", "mu", "max_iterations", "dictionary")


@dataclass(frozen=True, eq=False)
class Settings:
    """Everything that decides the output pixels; see `filter_interferogram` for the meanings."""

    method: str = "comcsc-gr"
    solver: str = "fast"
    strength: float = 1.0
    modulus: str = "input"
    lmbda: float | None = None
    mu: float | None = None
    max_iterations: int | None = None
    dictionary: str | os.PathLike[str] | Array | None = None
    model: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("solver", self.solver, SOLVERS)
        _check_choice("modulus", self.modulus, MODULI)
        if not (_is_finite(self.strength) and 0 < self.strength <= MAX_STRENGTH):
            raise ComcscError(
                f"strength must be above 0 and at most {MAX_STRENGTH:g}, not {self.strength!r}"
            )
        for name, weight in (("lmbda", self.lmbda), ("mu", self.mu)):
            if weight is not None and not (_is_finite(weight) and weight >= 0):
                raise ComcscError(f"{name} must be a number of 0 or more, not {weight!r}")
        if self.max_iterations is not None:
            check_count("max_iterations", self.max_iterations)
        if self.method == "comcsc" and self.mu:
            raise ComcscError("mu weighs the gradient term of method comcsc-gr; use that method")
        if self.solver == "exact" and self.model is not None:
            raise ComcscError("model is an option of solver fast; the exact one takes a dictionary")
        given = [name for name in _EXACT_ONLY if getattr(self, name) is not None]
        if self.solver == "fast" and given:
            raise ComcscError(
                f"{given[0]} is an option of solver exact; choose that solver, or set strength"
            )

    @property
    def weights(self) -> Path | Array:
        """The fast solver's model or the exact solver's dictionary."""
        if self.solver == "fast":
            return AUXDATA / "fast-model.npz" if self.model is None else Path(self.model)
        if self.dictionary is None:
            return AUXDATA / "dictionary.npz"
        if isinstance(self.dictionary, str | os.PathLike):
            return Path(self.dictionary)
        return self.dictionary

    def describe(self) -> dict[str, str]:
        """The options that are set, as text for a product's history."""
        return {
            name: str(value) if isinstance(value, str | Real | os.PathLike) else "(array)"
            for name, value in vars(self).items()
            if value is not None
        }


def check_count(name: str, value: object) -> None:
    """Refuse anything but a whole number of 1 or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ComcscError(f"{name} must be a whole number of 1 or more, not {value!r}")


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ComcscError(f"{name} must be {' or '.join(choices)}, not {value!r}")


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
