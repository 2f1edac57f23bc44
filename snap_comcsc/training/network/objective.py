"""What training minimises, and the score on the validation patches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .forward import Estimate, wrap
from .simulation.patches import Stock, make_patch

_MODULUS_WEIGHT = 0.1
_BLEND_WEIGHT = 0.15
_GUESS_WEIGHT = 0.35
_TARGET_WEIGHT = 0.1
_STD_WEIGHT = 0.5
_STD_FLOOR = 3e-3  # rad
_OUTLIER = 16.0  # in nats: where the cost of an error far outside its bar stops growing as a square


class Batch(NamedTuple):
    noisy: Tensor
    phase: Tensor
    modulus: Tensor
    known: Tensor
    emphasis: Tensor
    targets: Tensor


def make_batch(
    rng: np.random.Generator, stock: Stock, side: int, count: int, kind: str | None = None
) -> Batch:
    patches = [make_patch(rng, stock, side, kind) for _ in range(count)]

    def stacked(name: str, dtype: type) -> Tensor:
        return torch.from_numpy(np.array([getattr(patch, name) for patch in patches], dtype))

    truth = (stacked(name, np.float32) for name in Batch._fields[1:])
    return Batch(torch.view_as_real(stacked("noisy", np.complex64)), *truth)


def loss(estimate: Estimate, batch: Batch) -> Tensor:
    """Mainly the log of each patch's error, so that easy and hard patches count alike in dB."""
    result, weight = estimate.result, batch.known * batch.emphasis
    valid = (batch.noisy != 0).any(-1)
    distance = _distance(result, batch.phase)
    # The floors keep nearly clean patches from drowning the gradients of all others. Only the
    # blend, whose gradient is bounded, is taught to pass clean fringes through exactly.
    accuracy = _log_mean(distance, weight, 1.5e-3)
    blended = estimate.phase.detach() + estimate.blend * estimate.residual.detach()
    passing = _log_mean(_distance(blended, batch.phase), weight, 1e-5)
    clean = torch.view_as_real(torch.polar(batch.modulus, batch.phase))
    synthesis = _log_mean((estimate.synthesis - clean).square().sum(-1), batch.known, 4e-3)
    area = batch.known.sum((1, 2))
    fit = area / (area + 500) * (accuracy + _MODULUS_WEIGHT * synthesis) + _BLEND_WEIGHT * passing
    # Where little can be known, the best guess still counts, but it must not drown the rest.
    guess = (distance * (valid.float() - batch.known)).mean()
    surprise = _surprise(wrap(result.detach() - batch.phase), estimate.std, valid * batch.emphasis)
    # The blend's own gradient vanishes where it is nearly 0, so it is told of the point targets.
    dropped = _mean(functional.softplus(-estimate.odds), batch.targets * valid).mean()
    total: Tensor = (
        fit.mean() + _TARGET_WEIGHT * dropped + _GUESS_WEIGHT * guess + _STD_WEIGHT * surprise
    )
    return total


def psnr(result: Tensor, batch: Batch) -> float:
    """The mean over patches in dB, held under 46 dB so that clean ones do not dominate."""
    error = _log_mean(_distance(result, batch.phase), batch.known * batch.emphasis, 1e-3).mean()
    return float(10 * (np.log10(4 * np.pi**2) - float(error) / np.log(10)))


def _surprise(error: Tensor, std: Tensor, weight: Tensor) -> Tensor:
    """The negative Gaussian log-likelihood of the errors under their bars."""
    std = std + _STD_FLOOR / 10
    misfit = (error.square() + _STD_FLOOR**2) / (2 * std.square())
    return _mean(std.log() + _OUTLIER * (misfit / _OUTLIER).log1p(), weight).mean()


def _distance(phase: Tensor, truth: Tensor) -> Tensor:
    """The squared distance between unit phasors."""
    return 4 * torch.sin((phase - truth) / 2).square()


def _mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values * weight).sum((1, 2)) / (weight.sum((1, 2)) + 1)


def _log_mean(error: Tensor, weight: Tensor, floor: float) -> Tensor:
    return (_mean(error, weight) + floor).log()
