"""The layout of a fast model, and its file: an .npz of named arrays, without pickle.

Every filter bank is (maps, rows, columns, channels); a complex one has the real and imaginary
part as its two channels. docs/method.md says what each array does.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...base.archives import read_arrays, write_arrays
from ...base.arrays import Array
from ...base.errors import ComcscError

FORMAT = "snap-comcsc fast model"
VERSION = 3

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
PIXEL_CHANNELS = 16
PIXEL_OUTPUTS = 3  # the log-odds of the share given back, the logit of the error bar, a correction
LARGEST_STD = 1.9  # that the network can give; a little over that of pure chance
BRIGHTNESS_FLOOR = 2e-4  # keeps the rounding of a clipped modulus from showing
VOID_LEVEL = 1  # in formats 1 and 2, the detail scale whose state tells where there is no signal


@dataclass(frozen=True, eq=False)
class Model:
    """`method` is None where one model serves both, as from format 3 on."""

    version: int
    method: str | None
    recipe: str
    weights: Mapping[str, Array]

    @property
    def has_pixel_step(self) -> bool:
        """Whether it has the last step, which keeps point targets and gives the error bars."""
        return self.version >= 3


def weight_shapes(version: int = VERSION) -> Shapes:
    """The name and shape of every array of a model."""
    shapes: Shapes = {"dual": (2,), "detail_threshold": (1,)}
    for level, scale in enumerate(CODE_SCALES):
        shapes[f"atoms.{level}"] = bank = (scale.maps, scale.size, scale.size, 2)
        for step in CODE_STEPS:
            shapes[f"{step}.analysis.{level}"] = bank
            shapes[f"{step}.own.{level}"] = (scale.maps,)
            shapes |= _reweighting_shapes(step, CODE_SCALES, level, scale.maps)
    for level, scale in enumerate(DETAIL_SCALES):
        for step in DETAIL_STEPS:
            shapes[f"{step}.analysis.{level}"] = (scale.maps, *[scale.size] * 2, DETAIL_CHANNELS)
            shapes[f"{step}.atoms.{level}"] = (scale.maps, scale.size, scale.size, 2)
            shapes |= _reweighting_shapes(step, DETAIL_SCALES, level, 2 * scale.maps)
    return shapes | (_pixel_shapes() if version >= 3 else _older_shapes())


def _pixel_shapes() -> Shapes:
    return {
        "blend": (DETAIL_SCALES[0].hidden, 4, 4, 2),
        "pixel.enter.0": (PIXEL_CHANNELS, 3, 3, DETAIL_CHANNELS),
        "pixel.enter_bias.0": (PIXEL_CHANNELS,),
        "pixel.up.0": (PIXEL_CHANNELS, 1, 1, DETAIL_SCALES[0].hidden),
        "pixel.mix.0": (PIXEL_CHANNELS, 1, 1, PIXEL_CHANNELS),
        "pixel.mix_bias.0": (PIXEL_CHANNELS,),
        "pixel.leave.0": (PIXEL_OUTPUTS, 1, 1, PIXEL_CHANNELS),
        "pixel.leave_bias.0": (PIXEL_OUTPUTS,),
    }


def _older_shapes() -> Shapes:
    """The arrays that only formats 1 and 2 have."""
    return {
        "blend": (DETAIL_SCALES[0].hidden, 4, 4, 1),
        "void": (1, DETAIL_SCALES[VOID_LEVEL].hidden),
        "void_bias": (1,),
        "detrend": (1,),
    } | {
        f"{step}.mu.{level}": (scale.maps,)
        for step in CODE_STEPS
        for level, scale in enumerate(CODE_SCALES)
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
    header = {"format": FORMAT, "version": model.version, "recipe": model.recipe}
    if model.method is not None:
        header["method"] = model.method
    write_arrays(path, header | {name: w.astype(np.float16) for name, w in model.weights.items()})


def stored_model(path: Path) -> Model:
    """`load_model`, which gives the same object for as long as the file does not change."""
    return _cached_model(path.absolute(), path.stat().st_mtime_ns if path.exists() else None)


@lru_cache(maxsize=4)
def _cached_model(path: Path, _modified: int | None) -> Model:
    return load_model(path)


def load_model(path: Path) -> Model:
    """Read and check a model file."""
    fix = "give a file written by snap-comcsc train"
    entries = read_arrays(path, "fast model")
    if str(entries.get("format")) != FORMAT:
        raise ComcscError(f"{path} is not a fast model; {fix}")
    stated = str(entries.get("version"))
    if stated not in map(str, range(1, VERSION + 1)):
        raise ComcscError(f"{path} is a model of format {stated}; upgrade snap-comcsc to read it")
    version = int(stated)
    shapes = weight_shapes(version)
    if version == 1:  # it kept the slopes whole, and gets a detector of voids that finds none
        entries |= {"detrend": np.zeros(1)}
        entries |= {"void": np.zeros(shapes["void"]), "void_bias": np.full(1, -30.0)}
    for name, shape in shapes.items():
        weight = entries.get(name, np.empty(0))
        if weight.shape != shape or weight.dtype.kind != "f" or not np.isfinite(weight).all():
            raise ComcscError(f"the array {name} of the model {path} is damaged; {fix}")
    weights = {name: entries[name].astype(np.float32) for name in shapes}
    method = str(entries.get("method")) if version < 3 else None
    return Model(version, method, str(entries.get("recipe")), weights)
