"""The operators' parameters as Python sees them. A test checks that Java and XML agree."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from ..base.settings import Settings
from ..filtering.layers import LAYERS

ALIASES = {"comcsc-gr": "ComCSC-GR", "comcsc": "ComCSC"}
STACK_METHOD = "stack"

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

# The layer that each switch adds: `outputStd` for `std`.
LAYER_SWITCHES = {f"output{name.title().replace('_', '')}": LAYERS[name] for name in LAYERS}


def defaults(method: str) -> dict[str, str]:
    """Every parameter of a method's operator, with its default as a graph holds it."""
    if method == STACK_METHOD:
        return {"outputStd": "false", "nanToZero": "false", "threads": "0", "model": ""}
    values = {name: str(getattr(Settings, field) or "") for name, field in SETTINGS.items()}
    if method == "comcsc":
        del values["mu"]
    return values | dict.fromkeys([*LAYER_SWITCHES, "nanToZero"], "false") | {"threads": "0"}


def graph_parameters(method: str) -> dict[str, str]:
    """What a graph's node must hold, since Graph Builder reads an absent parameter as zero.

    Switches that are off are left out, so that the graph also runs with an older plugin.
    """
    return {name: value for name, value in defaults(method).items() if value != "false"}


def with_layers(content: bytes, template: str) -> bytes:
    """`content` with its `LAYERS:` comment line, if any, replaced by `template` for each layer."""
    text = "".join(
        template.format(switch=switch, name=layer.name, description=layer.description)
        for switch, layer in LAYER_SWITCHES.items()
    )
    return re.sub(rb"(?m)^ *(//|<!--) LAYERS:.*\n", lambda _: text.encode(), content)


def read_settings(parameter: Callable[[str], Any]) -> Settings:
    """The checked settings, given a function that returns a parameter's value or None."""
    given = {field: parameter(name) for name, field in SETTINGS.items()}
    return Settings(
        method=parameter("method"),
        **{field: value for field, value in given.items() if value is not None},
    )
