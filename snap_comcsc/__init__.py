"""InSAR phase filtering by complex convolutional sparse coding.

The names in `__all__` are the public API. Every submodule is private and may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .base.errors import ComcscError
from .base.version import __version__ as __version__

if TYPE_CHECKING:
    from .filtering.components import phase_components
    from .filtering.interferogram import filter_interferogram, phase_quality
    from .filtering.stacks.arrays import filter_stack
    from .solvers.exact.dictionary import load_dictionary, save_dictionary
    from .training.dictionary.ccdl import learn_dictionary

__all__ = [
    "ComcscError",
    "filter_interferogram",
    "filter_stack",
    "learn_dictionary",
    "load_dictionary",
    "phase_components",
    "phase_quality",
    "save_dictionary",
]

# Imported on first use, so that `snap-comcsc --help` loads neither numpy nor Numba.
_MODULES = {
    "filter_interferogram": "filtering.interferogram",
    "filter_stack": "filtering.stacks.arrays",
    "learn_dictionary": "training.dictionary.ccdl",
    "load_dictionary": "solvers.exact.dictionary",
    "phase_components": "filtering.components",
    "phase_quality": "filtering.interferogram",
    "save_dictionary": "solvers.exact.dictionary",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
