"""Train a fast model on simulated patches, resumably."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

import numpy as np
import torch
from torch import Tensor

from ...base.errors import ComcscError
from ...base.files import replacing
from ...solvers.fast.model import VERSION, Model
from . import soap
from .forward import restore
from .objective import loss, make_batch, psnr
from .simulation.patches import KINDS, Stock, make_stock
from .start import relative_rate, starting_weights

_CHECKPOINT_VERSION = 2
_WARM_UP, _RATE, _DECAY = 100, 1.1e-3, 0.1
_BATCHES = ((96, 5), (128, 3), (160, 2))  # side and count, in turn
_STOCK_LIFE = 250
_DETAIL_THRESHOLD, _THRESHOLD_RAMP = 0.125, 3000
_AVERAGING = 0.003
# The first pass is half of the work. Once it is trained, it need not learn at every step.
_FIRST_PASS_EVERY = 4
_VALIDATION_STREAM, _VALIDATION_PATCHES = 2**31, 8  # of each kind


class Progress(TypedDict):
    """All that a run needs to go on. The random numbers follow from the seed and the step."""

    version: int
    seed: int
    step: int
    origin: str  # the recipe of the model that the run started from
    weights: dict[str, Tensor]
    average: dict[str, Tensor]
    optimiser: dict[str, soap.State]


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """They are very slow. The switch belongs to the whole thread, so it is put back."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_without_subnormals()
def fit(
    steps: int,
    seed: int,
    start: Model | None,
    checkpoint: Path,
    report: Callable[[int, float], object],
) -> Model:
    """Run to `steps`, from `checkpoint` if it exists. `report` gets steps and validation PSNRs."""
    progress = (
        _resume(checkpoint, steps, seed, start) if checkpoint.exists() else _begin(seed, start)
    )
    while progress["step"] < steps:
        step = progress["step"] = progress["step"] + 1
        _take_step(progress, _RATE * min(step / _WARM_UP, (steps + 1 - step) / steps))
        if step % _STOCK_LIFE == 0 or step == steps:
            with replacing(checkpoint) as file:
                torch.save(progress, file)
            report(step, _validate(progress["average"]))
    recipe = f"snap-comcsc train --steps {steps} --seed {seed}"
    if start is not None:
        recipe += f" --start ({start.recipe})"
    weights = {name: weight.numpy() for name, weight in progress["average"].items()}
    return Model(VERSION, None, recipe, weights)


def _begin(seed: int, start: Model | None) -> Progress:
    arrays = starting_weights(np.random.default_rng(seed), start)
    weights = {name: torch.from_numpy(array) for name, array in arrays.items()}
    return Progress(
        version=_CHECKPOINT_VERSION,
        seed=seed,
        step=0,
        origin=start.recipe if start else "",
        weights=weights,
        average={name: weight.clone() for name, weight in weights.items()},
        optimiser={name: soap.initial_state(weight) for name, weight in weights.items()},
    )


def _resume(checkpoint: Path, steps: int, seed: int, start: Model | None) -> Progress:
    expected = _CHECKPOINT_VERSION, seed, start.recipe if start else ""
    try:
        progress: Progress = torch.load(checkpoint, weights_only=True)
        fits = (progress["version"], progress["seed"], progress["origin"]) == expected
        fits &= progress["step"] <= steps
    except (RuntimeError, KeyError, TypeError, IndexError, EOFError, pickle.UnpicklingError):
        fits = False
    if not fits:
        raise ComcscError(
            f"{checkpoint} is no checkpoint of this release, seed, start and length; "
            "remove it or give another --checkpoint"
        )
    return progress


def _take_step(progress: Progress, rate: float) -> None:
    step, weights = progress["step"], progress["weights"]
    stock = _stock(progress["seed"], (step - 1) // _STOCK_LIFE)
    rng = np.random.default_rng([progress["seed"], 1, step])
    batch = make_batch(rng, stock, *_BATCHES[step % len(_BATCHES)])
    # A threshold from the start would silence the second pass before it has learned anything.
    weights["detail_threshold"].clamp_(min=_DETAIL_THRESHOLD * min(step / _THRESHOLD_RAMP, 1))
    every = _FIRST_PASS_EVERY if progress["origin"] else 1
    turns = {name: every if name.startswith(("atoms", "code", "dual")) else 1 for name in weights}
    for name, weight in weights.items():
        weight.requires_grad_(name != "detail_threshold" and step % turns[name] == 0).grad = None
    loss(restore(weights, batch.noisy, _precision()), batch).backward()
    norm = torch.nn.utils.clip_grad_norm_(list(weights.values()), 1.0)
    with torch.no_grad():
        for name, weight in weights.items():
            if weight.grad is not None and norm.isfinite():
                state = progress["optimiser"][name]
                own_rate, own_step = rate * relative_rate(name), step // turns[name]
                soap.update(weight, weight.grad, state, own_rate, own_step)
                if weight.ndim > 1:
                    weight.mul_(1 - rate * _DECAY)
            progress["average"][name].lerp_(weight, max(_AVERAGING, 10 / (step + 9)))


@torch.no_grad()
def _validate(weights: dict[str, Tensor]) -> float:
    """The mean PSNR on fixed patches of every kind."""
    rng = np.random.default_rng(_VALIDATION_STREAM)
    stock = _stock(_VALIDATION_STREAM, 0)
    batches = (make_batch(rng, stock, 96, _VALIDATION_PATCHES, kind) for kind in KINDS)
    return float(
        np.mean([psnr(restore(weights, b.noisy, _precision()).result, b) for b in batches])
    )


@lru_cache(maxsize=3)
def _stock(seed: int, generation: int) -> Stock:
    return make_stock(np.random.default_rng([seed, 2, generation]))


def _precision() -> torch.dtype:
    """bfloat16 doubles the speed where the processor has it, and is very slow elsewhere."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    return torch.bfloat16 if native else torch.float32
