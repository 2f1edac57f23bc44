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
from ...solvers.fast.model import Model
from . import soap
from .forward import restore
from .objective import (
    edge_loss,
    loss,
    make_batch,
    mean_psnr,
    residue_loss,
    tempered_residue_loss,
    void_loss,
)
from .patches import Stock, make_stock
from .start import relative_rate, starting_weights

_CHECKPOINT_VERSION = 1
_WARM_UP = 60
_FIRST_STAGE, _FIRST_RATE = 2250, 3e-3
_SECOND_STAGE, _SECOND_RATE = 6000, 1.6e-3
_THIRD_STAGE = 10000
_LAST_RATE, _LAST_PART = 8e-4, 11  # the last stage is at least one part in so many
_SHARED_PART = 0.925
_BATCHES = ((96, 5), (128, 3), (96, 5), (160, 2))  # side and count, in turn
_STOCK_LIFE = 250
_DETAIL_THRESHOLD, _THRESHOLD_RAMP = 0.125, 3000
_VALIDATION_STREAM = 2**31
_DECAYS = {1: 0.0, 2: 0.3, 3: 0.3, 4: 0.12}  # of the weights, by stage
_TERMS = {
    1: (loss,),
    2: (loss,),
    3: (loss, residue_loss),
    4: (loss, tempered_residue_loss, void_loss, edge_loss),
}


class Progress(TypedDict):
    """All that a run needs to go on. The random numbers follow from the seed and the step."""

    version: int
    seed: int
    step: int
    smoothed: bool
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
    method: str, steps: int, seed: int, checkpoint: Path, report: Callable[[int, float], object]
) -> Model:
    """Run to `steps`, from `checkpoint` if it exists. `report` gets steps and validation PSNRs.

    A first stage at a high, steady rate finds the atoms. In the second, harder scenes join, the
    weights decay, and the rate starts to fall to zero. The third also penalises false residues.
    The fourth, with a rate that falls anew, takes the trend out of the slopes, attends to borders
    and learns to find voids. The gradient term of ComCSC-GR joins last, so an earlier checkpoint
    serves both methods.
    """
    progress = _resume(checkpoint, method, steps, seed) if checkpoint.exists() else _begin(seed)
    main = min(_THIRD_STAGE, steps - steps // _LAST_PART)
    while progress["step"] < steps:
        step = progress["step"] = progress["step"] + 1
        progress["smoothed"] = method == "comcsc-gr" and step > _SHARED_PART * steps
        _take_step(progress, *_schedule(step, main, steps))
        if step % _STOCK_LIFE == 0 or step == steps:
            with replacing(checkpoint) as file:
                torch.save(progress, file)
            report(step, _validate(progress))
    recipe = f"snap-comcsc train {method}.npz --method {method} --steps {steps} --seed {seed}"
    return Model(method, recipe, {name: w.numpy() for name, w in progress["average"].items()})


def _schedule(step: int, main: int, steps: int) -> tuple[int, float]:
    """The stage and the learning rate of a step. The last stage starts after `main`."""
    if step > main:
        falling = (steps + 1 - step) / (steps - main)
        return 4, _LAST_RATE * min((step - main) / _WARM_UP, falling)
    if step <= _FIRST_STAGE:
        return 1, _FIRST_RATE * min(step / _WARM_UP, 1)
    return 2 + (step > _SECOND_STAGE), _SECOND_RATE * (main + 1 - step) / (main - _FIRST_STAGE)


def _begin(seed: int) -> Progress:
    weights = {
        name: torch.from_numpy(weight)
        for name, weight in starting_weights(np.random.default_rng(seed)).items()
    }
    return Progress(
        version=_CHECKPOINT_VERSION,
        seed=seed,
        step=0,
        smoothed=False,
        weights=weights,
        average={name: weight.clone() for name, weight in weights.items()},
        optimiser={name: soap.initial_state(weight) for name, weight in weights.items()},
    )


def _resume(checkpoint: Path, method: str, steps: int, seed: int) -> Progress:
    try:
        progress: Progress = torch.load(checkpoint, weights_only=True)
        fits = (progress["version"], progress["seed"]) == (_CHECKPOINT_VERSION, seed)
        fits &= progress["step"] <= steps and (method == "comcsc-gr" or not progress["smoothed"])
    except (RuntimeError, KeyError, TypeError, IndexError, EOFError, pickle.UnpicklingError):
        fits = False
    if not fits:
        raise ComcscError(
            f"{checkpoint} is no checkpoint of this method, seed and length; "
            "remove it or give another --checkpoint"
        )
    # A run that began with model format 1 lacks the arrays that came later.
    fresh = _begin(seed)
    progress["weights"] = fresh["weights"] | progress["weights"]
    progress["average"] = fresh["average"] | progress["average"]
    progress["optimiser"] = fresh["optimiser"] | progress["optimiser"]
    return progress


def _take_step(progress: Progress, stage: int, rate: float) -> None:
    step, weights = progress["step"], progress["weights"]
    stock = _stock(progress["seed"], (step - 1) // _STOCK_LIFE)
    rng = np.random.default_rng([progress["seed"], 1, step])
    batch = make_batch(rng, stock, *_BATCHES[step % len(_BATCHES)], stage)
    # A threshold from the start would silence the second pass before it has learned anything.
    weights["detail_threshold"].fill_(_DETAIL_THRESHOLD * min(step / _THRESHOLD_RAMP, 1))
    weights["detrend"].fill_(stage > 3)
    for name, weight in weights.items():
        weight.requires_grad_(name not in ("detail_threshold", "detrend")).grad = None
    estimate = restore(weights, batch.noisy, progress["smoothed"], _precision())
    torch.stack([term(estimate, batch) for term in _TERMS[stage]]).sum().backward()
    norm = torch.nn.utils.clip_grad_norm_(list(weights.values()), 1.0)
    with torch.no_grad():
        for name, weight in weights.items():
            if weight.grad is not None and norm.isfinite():
                state = progress["optimiser"][name]
                soap.update(weight, weight.grad, state, rate * relative_rate(name), step)
            if weight.ndim > 1:
                weight.mul_(1 - rate * _DECAYS[stage])
            if ".mu." in name:
                weight.clamp_(0, 1)
            progress["average"][name].lerp_(weight, max(0.01, 10 / (step + 9)))


@torch.no_grad()
def _validate(progress: Progress) -> float:
    rng = np.random.default_rng(_VALIDATION_STREAM)
    stock = _stock(_VALIDATION_STREAM, 0)
    weights, smoothed = progress["average"], progress["smoothed"]
    batches = (make_batch(rng, stock, *_BATCHES[0], stage=2) for _ in range(20))
    scores = [mean_psnr(restore(weights, b.noisy, smoothed, _precision()), b) for b in batches]
    return float(np.mean(scores))


@lru_cache(maxsize=3)
def _stock(seed: int, generation: int) -> Stock:
    return make_stock(np.random.default_rng([seed, 2, generation]))


def _precision() -> torch.dtype:
    """bfloat16 doubles the speed where the processor has it, and is very slow elsewhere."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()
    return torch.bfloat16 if native else torch.float32
