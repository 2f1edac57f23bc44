"""The layout of a fast model, and its file: an .npz of named arrays, without pickle.

Every filter bank is (maps, rows, columns, channels); a complex one has the real and imaginary
part as its two channels. docs/method.md says what each array does.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.archives import read_arrays, write_arrays
from ...base.arrays import Array
from ...base.errors import ComcscError

FORMAT = "snap-comcsc fast model"
VERSION = 2

Shapes = dict[str, tuple[int, ...]]


@dataclass(frozen=True)
class Scale:
    """`maps` atoms of `size` pixels, half a size apart, on the image shrunk `shrink` times."""

    maps: int
    size: int
    shrink: int
    hidden: int

    @property
    def stride(self) -> int:
        return self.size // 2 * self.shrink


CODE_SCALES = (
    Scale(32, 8, 1, 32),
    Scale(96, 16, 1, 48),
    Scale(64, 16, 2, 48),
    Scale(32, 16, 4, 48),
)
DETAIL_SCALES = (Scale(16, 4, 1, 32), Scale(32, 8, 1, 32), Scale(32, 8, 2, 48), Scale(32, 8, 4, 48))
CODE_STEPS = ("code0", "code1")
DETAIL_STEPS = ("detail0", "detail1")
DETAIL_CHANNELS = 8
ENERGY_FLOOR = 1e-4
TREND_CELL = 8
VOID_LEVEL = 1  # the detail scale whose state tells where there is no signal


@dataclass(frozen=True, eq=False)
class Model:
    method: str
    recipe: str
    weights: Mapping[str, Array]


def weight_shapes() -> Shapes:
    """The name and shape of every array of a model."""
    shapes: Shapes = {"dual": (2,), "detail_threshold": (1,)}
    shapes["blend"] = (DETAIL_SCALES[0].hidden, 4, 4, 1)
    for level, scale in enumerate(CODE_SCALES):
        shapes[f"atoms.{level}"] = bank = (scale.maps, scale.size, scale.size, 2)
        for step in CODE_STEPS:
            shapes[f"{step}.analysis.{level}"] = bank
            shapes[f"{step}.own.{level}"] = shapes[f"{step}.mu.{level}"] = (scale.maps,)
            shapes |= _reweighting_shapes(step, CODE_SCALES, level, scale.maps)
    for level, scale in enumerate(DETAIL_SCALES):
        for step in DETAIL_STEPS:
            shapes[f"{step}.analysis.{level}"] = (scale.maps, *[scale.size] * 2, DETAIL_CHANNELS)
            shapes[f"{step}.atoms.{level}"] = (scale.maps, scale.size, scale.size, 2)
            shapes |= _reweighting_shapes(step, DETAIL_SCALES, level, 2 * scale.maps)
    return shapes | {
        "void": (1, DETAIL_SCALES[VOID_LEVEL].hidden),
        "void_bias": (1,),
        "detrend": (1,),
    }


def _reweighting_shapes(step: str, scales: tuple[Scale, ...], level: int, outputs: int) -> Shapes:
    hidden = scales[level].hidden
    shapes: Shapes = {
        "enter": (hidden, 1, 1, scales[level].maps),
        "enter_bias": (hidden,),
        "mix": (hidden, 3, 3, hidden),
        "mix_bias": (hidden,),
        "leave": (outputs, 1, 1, hidden),
        "leave_bias": (outputs,),
    }
    if level:
        shapes["down"] = (hidden, 3, 3, scales[level - 1].hidden)
        shapes["up"] = (scales[level - 1].hidden, 1, 1, hidden)
    return {f"{step}.{name}.{level}": shape for name, shape in shapes.items()}


def save_model(path: Path, model: Model) -> None:
    """Write the weights in half precision."""
    header = {"format": FORMAT, "version": VERSION, "method": model.method, "recipe": model.recipe}
    write_arrays(path, header | {name: w.astype(np.float16) for name, w in model.weights.items()})


def load_model(path: Path) -> Model:
    """Read and check a model file."""
    fix = "give a file written by snap-comcsc train"
    entries = read_arrays(path, "fast model")
    if str(entries.get("format")) != FORMAT:
        raise ComcscError(f"{path} is not a fast model; {fix}")
    version = str(entries.get("version"))
    shapes = weight_shapes()
    if version == "1":  # it kept the slopes whole, and gets a detector of voids that finds none
        entries |= {"detrend": np.zeros(1)}
        entries |= {"void": np.zeros(shapes["void"]), "void_bias": np.full(1, -30.0)}
    elif version != str(VERSION):
        raise ComcscError(f"{path} is a model of format {version}; upgrade snap-comcsc to read it")
    for name, shape in shapes.items():
        weight = entries.get(name, np.empty(0))
        if weight.shape != shape or weight.dtype.kind != "f" or not np.isfinite(weight).all():
            raise ComcscError(f"the array {name} of the model {path} is damaged; {fix}")
    weights = {name: entries[name].astype(np.float32) for name in shapes}
    return Model(str(entries.get("method")), str(entries.get("recipe")), weights)
