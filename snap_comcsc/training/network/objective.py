"""What training minimises, and the score on the validation patches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...solvers.fast.model import DETAIL_SCALES, VOID_LEVEL
from .forward import Estimate, slope, wrap
from .patches import Stock, make_patch

_MODULUS_WEIGHT = 0.12
_BLEND_WEIGHT = 0.15
_CALM_WEIGHT = 2.0
_RESIDUE_WEIGHT, _STRAIN_KNEE = 100.0, 2e-3
_VOID_WEIGHT, _VOID_ODDS = 0.7, 0.4
_EDGE_WEIGHT, _EDGE_WIDTH = 0.95, 4


class Batch(NamedTuple):
    noisy: Tensor
    phase: Tensor
    modulus: Tensor
    known: Tensor


def make_batch(rng: np.random.Generator, stock: Stock, side: int, count: int, stage: int) -> Batch:
    patches = [make_patch(rng, stock, side, stage) for _ in range(count)]

    def stacked(name: str, dtype: type) -> Tensor:
        return torch.from_numpy(np.array([getattr(patch, name) for patch in patches], dtype))

    truth = (stacked(name, np.float32) for name in ("phase", "modulus", "known"))
    return Batch(torch.view_as_real(stacked("noisy", np.complex64)), *truth)


def loss(estimate: Estimate, batch: Batch) -> Tensor:
    """The log of each patch's error, so that easy and hard patches count alike in dB."""
    result = estimate.result
    # The floors keep nearly clean patches from drowning the gradients of all others. Only the
    # blend, whose gradient is bounded, is taught to pass clean fringes through exactly.
    accuracy = _log_mean(_distance(result, batch.phase), batch.known, 2e-3)
    blended = estimate.phase.detach() + estimate.blend * estimate.residual.detach()
    passing = _log_mean(_distance(blended, batch.phase), batch.known, 1e-5)
    clean = torch.view_as_real(torch.polar(batch.modulus, batch.phase))
    synthesis = _log_mean((estimate.synthesis - clean).square().sum(-1), batch.known, 4e-3)
    area = batch.known.sum((1, 2))
    fit = area / (area + 500) * (accuracy + _MODULUS_WEIGHT * synthesis) + _BLEND_WEIGHT * passing
    # Where nothing can be known, any pattern in the output is invented.
    unknown = (1 - batch.known) * (batch.noisy != 0).any(-1)
    unrest = sum(slope(result, unknown, axis).abs().mean() for axis in (1, 2))
    total: Tensor = fit.mean() + _CALM_WEIGHT * unrest
    return total


def residue_loss(estimate: Estimate, batch: Batch) -> Tensor:
    """The strain around residues that the truth lacks. Relaxing it draws opposite ones together."""
    return _RESIDUE_WEIGHT * _strain(estimate.result, batch, (batch.noisy != 0).any(-1)).mean()


def tempered_residue_loss(estimate: Estimate, batch: Batch) -> Tensor:
    """The same outside voids, and flattened so that no patch drowns the gradient of the others."""
    size = [length + 1 for length in batch.phase.shape[1:]]
    odds = estimate.void.detach()[:, None]
    void = functional.interpolate(odds, size, mode="bilinear", align_corners=True)[:, 0, 1:, 1:]
    strain = _strain(estimate.result, batch, (batch.noisy != 0).any(-1) & (void < _VOID_ODDS))
    return _RESIDUE_WEIGHT * _STRAIN_KNEE * (strain / _STRAIN_KNEE).log1p().mean()


def void_loss(estimate: Estimate, batch: Batch) -> Tensor:
    """The cross-entropy of the solver's own odds that a cell holds no signal."""
    stride = DETAIL_SCALES[VOID_LEVEL].stride
    valid = (batch.noisy != 0).any(-1).float()
    area, void = (
        functional.avg_pool2d(pixels, stride, stride, stride // 2)
        for pixels in (valid, valid - batch.known)
    )
    share = void / area.clamp(min=1e-6)
    return _VOID_WEIGHT * functional.binary_cross_entropy_with_logits(estimate.void, share, area)


def edge_loss(estimate: Estimate, batch: Batch) -> Tensor:
    """The error beside borders and no-data, which are too few pixels to count otherwise."""
    missing = functional.pad((batch.noisy == 0).all(-1).float(), [_EDGE_WIDTH] * 4, value=1.0)
    edge = functional.max_pool2d(missing, 2 * _EDGE_WIDTH + 1, 1) * batch.known
    area = edge.sum((1, 2))
    error = _log_mean(_distance(estimate.result, batch.phase), edge, 2e-3)
    return _EDGE_WEIGHT * (area / (area + 300) * error).mean()


def mean_psnr(estimate: Estimate, batch: Batch) -> float:
    """The mean over patches in dB, held under 46 dB so that clean ones do not dominate."""
    result = estimate.result
    error = _log_mean(_distance(result, batch.phase), batch.known, 1e-3).mean()
    return float(10 * (np.log10(4 * np.pi**2) - float(error) / np.log(10)))


def _strain(result: Tensor, batch: Batch, counted: Tensor) -> Tensor:
    """For each patch, the error of the slopes around false residues in the `counted` pixels."""
    with torch.no_grad():
        true = _near_residues(batch.phase, batch.known, 6)
        false = _near_residues(result, counted, 4) * (1 - true) * counted
    # Strain is measured from the true slope, or erasing dense fringes would be the way out.
    known = false * (batch.known > 0)
    errors = (slope(result, false, axis) - slope(batch.phase, known, axis) for axis in (1, 2))
    strains = [(1 - error.cos()).mean((1, 2)) for error in errors]
    return strains[0] + strains[1]


def _near_residues(phase: Tensor, weight: Tensor, side: int) -> Tensor:
    """1 in the square of `side` pixels around each residue, an even number."""
    down, across = (wrap(phase.diff(1, axis)) for axis in (1, 2))
    residues = ((down.diff(1, 2) - across.diff(1, 1)).abs() > np.pi) * (weight[:, 1:, 1:] > 0)
    return functional.max_pool2d(residues.float(), side, 1, side // 2)


def _distance(phase: Tensor, truth: Tensor) -> Tensor:
    """The squared distance between unit phasors."""
    return 4 * torch.sin((phase - truth) / 2).square()


def _log_mean(error: Tensor, weight: Tensor, floor: float) -> Tensor:
    return ((error * weight).sum((1, 2)) / (weight.sum((1, 2)) + 1) + floor).log()
