"""The operators' parameters as Python sees them. A test holds these, Java and XML together."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..base.settings import Settings

ALIASES = {"comcsc-gr": "ComCSC-GR", "comcsc": "ComCSC"}

# The field of `Settings` behind each parameter that decides the pixels.
SETTINGS = {
    "strength": "strength",
    "modulus": "modulus",
    "solver": "solver",
    "model": "model",
    "dictionary": "dictionary",
    "maxIterations": "max_iterations",
    "lambda": "lmbda",
    "mu": "mu",
}


def defaults(method: str) -> dict[str, str]:
    """Every parameter of a method's operator, with its default as a graph holds it."""
    values = {name: str(getattr(Settings, field) or "") for name, field in SETTINGS.items()}
    if method == "comcsc":
        del values["mu"]
    return values | {"outputQuality": "false", "threads": "0"}


def read_settings(parameter: Callable[[str], Any]) -> Settings:
    """The checked settings, given a function that returns a parameter's value or None."""
    given = {field: parameter(name) for name, field in SETTINGS.items()}
    return Settings(
        method=parameter("method"),
        **{field: value for field, value in given.items() if value is not None},
    )
