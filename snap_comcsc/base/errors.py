"""The one error that users are meant to see."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType


class ComcscError(ValueError):
    """Bad input or set-up. The message is one line that names the cause and the fix."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ComcscError(
            f"this needs the package {module.partition('.')[0]}, which did not load ({error}); "
            f"run pip install '.[{extra}]' in the snap-comcsc folder"
        ) from error
