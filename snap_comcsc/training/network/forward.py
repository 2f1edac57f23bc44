"""The fast solver in differentiable form. `solvers/fast.py` computes the same thing."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, interpolate, pad, softshrink

from ...solvers.fast.model import (
    CODE_SCALES,
    CODE_STEPS,
    DETAIL_SCALES,
    DETAIL_STEPS,
    ENERGY_FLOOR,
    TREND_CELL,
    VOID_LEVEL,
)
from .layers import analyse, as_real, convolve, local_mean, place_atoms, spread, synthesise

Weights = Mapping[str, Tensor]
State = Sequence[Tensor | None]


class Estimate(NamedTuple):
    """The first pass's image, the second's phase, and the share of the residual to give back.

    `void` is, for each cell of the second pass's `VOID_LEVEL`, the log-odds of no signal at all.
    """

    synthesis: Tensor
    phase: Tensor
    blend: Tensor
    residual: Tensor
    void: Tensor

    @property
    def result(self) -> Tensor:
        return self.phase + self.blend * self.residual


def restore(weights: Weights, noisy: Tensor, smooth_maps: bool, precision: torch.dtype) -> Estimate:
    """Filter patches of shape (batch, rows, columns, 2), with sides that are multiples of 32."""
    real, imaginary = (part.contiguous() for part in noisy.unbind(-1))
    modulus, observed = torch.hypot(real, imaginary), torch.atan2(imaginary, real)
    valid = (modulus > 0).float()
    synthesis, state = _code(weights, noisy, valid[..., None], smooth_maps, precision)

    phase = _angle(synthesis)
    level = (synthesis.square().sum(-1) + 1e-6).sqrt() * valid
    roughness = (_bend(observed, valid, 1) + _bend(observed, valid, 2) + 0.01).log() * valid / 4
    state = [None, *state[:-1]]
    trends = [float(weights["detrend"]) * _trend(phase.detach(), valid, axis) for axis in (2, 1)]
    for step in DETAIL_STEPS:
        residual = wrap(observed - phase)
        channels = (
            modulus * residual.cos() - level,
            modulus * residual.sin(),
            residual * valid / 2,
            (_whole(slope(phase, valid, 2), 2) - trends[0]) * 2,
            (_whole(slope(phase, valid, 1), 1) - trends[1]) * 2,
            level,
            valid - 1,
            roughness,
        )
        image = torch.stack([channel.to(precision) for channel in channels], -1)
        correction, state = _detail(weights, step, image, state)
        phase = phase + _angle(correction + correction.new_tensor([1, 0]))
    finest, context = state[0], state[VOID_LEVEL]
    assert finest is not None
    assert context is not None
    blend = torch.sigmoid(place_atoms(finest, weights["blend"])[..., 0] - 3)
    void = context.float() @ weights["void"][0] + weights["void_bias"]
    return Estimate(synthesis, phase, blend, wrap(observed - phase), void)


def wrap(angle: Tensor) -> Tensor:
    return angle - 2 * math.pi * torch.round(angle.detach() / (2 * math.pi))


def slope(phase: Tensor, valid: Tensor, axis: int) -> Tensor:
    """Wrapped differences between valid neighbours."""
    return wrap(phase.diff(1, axis)) * _all_valid(valid, axis, 2)


def _code(
    weights: Weights, noisy: Tensor, valid: Tensor, smooth_maps: bool, precision: torch.dtype
) -> tuple[Tensor, State]:
    """The first pass: unrolled, reweighted ADMM over the complex atoms."""
    atoms = [as_real(bank.to(precision)) for bank in _each(weights, "atoms")]
    pull, carry = weights["dual"].to(precision)
    state: State = [None] * len(CODE_SCALES)
    sparse: list[Tensor] = []
    dual: list[Tensor] = []
    for step in CODE_STEPS:
        prior = [y - pull * u for y, u in zip(sparse, dual, strict=True)]
        misfit = (noisy - synthesise(prior, atoms, CODE_SCALES)) * valid if prior else noisy
        banks = [as_real(bank.to(precision)) for bank in _each(weights, f"{step}.analysis")]
        maps = analyse(misfit.to(precision), banks, CODE_SCALES)
        if prior:
            maps = [x + b + carry * u for x, b, u in zip(maps, prior, dual, strict=True)]
        if smooth_maps:
            mus = [mu.repeat(2).to(precision) for mu in _each(weights, f"{step}.mu")]
            maps = [x + mu * (local_mean(x) - x) for x, mu in zip(maps, mus, strict=True)]
        sparse, state = _shrink(weights, step, maps, state)
        dual = [v - y for v, y in zip(maps, sparse, strict=True)]
    return synthesise(sparse, atoms, CODE_SCALES), state


def _shrink(
    weights: Weights, step: str, maps: list[Tensor], state: State
) -> tuple[list[Tensor], State]:
    """Complex soft thresholding, each threshold set from the energies around it."""
    pairs = [v.unflatten(-1, (2, -1)) for v in maps]
    energies = [torch.add(*v.square().unbind(-2)) + ENERGY_FLOOR for v in pairs]
    levels = [local_mean(energy).log() / 2 for energy in energies]
    offsets, state = _reweight(weights, step, levels, state)
    gains = [
        (1 - (offset - own.to(level.dtype) * level).clamp(max=8).exp() * energy.rsqrt()).relu()
        for offset, own, level, energy in zip(
            offsets, _each(weights, f"{step}.own"), levels, energies, strict=True
        )
    ]
    # The widest smooth atom is never thresholded, so that the phase is defined everywhere.
    gains[-1] = pad(gains[-1][..., 1:], (1, 0), value=1.0)
    return [(v * g.unsqueeze(-2)).flatten(-2) for v, g in zip(pairs, gains, strict=True)], state


def _detail(weights: Weights, step: str, image: Tensor, state: State) -> tuple[Tensor, State]:
    """One step of the second pass, on the image with the fringes removed."""
    maps = analyse(image, _each(weights, f"{step}.analysis"), DETAIL_SCALES)
    outputs, state = _reweight(weights, step, maps, state)
    threshold = float(weights["detail_threshold"])
    sparse = [
        softshrink(torch.addcmul(shift, x, gate.sigmoid()), threshold)
        for x, (gate, shift) in zip(maps, (output.chunk(2, -1) for output in outputs), strict=True)
    ]
    return synthesise(sparse, _each(weights, f"{step}.atoms"), DETAIL_SCALES), state


def _reweight(
    weights: Weights, step: str, inputs: list[Tensor], state: State
) -> tuple[list[Tensor], State]:
    """Pass context from the fine scales to the coarse ones and back."""

    def layer(name: str, level: int, maps: Tensor, stride: int = 1) -> Tensor:
        bias = weights.get(f"{step}.{name}_bias.{level}")
        return convolve(maps, weights[f"{step}.{name}.{level}"], bias, stride)

    hidden: list[Tensor] = []
    for level, (maps, earlier) in enumerate(zip(inputs, state, strict=True)):
        total = layer("enter", level, maps)
        if earlier is not None:
            total = total + earlier
        if level:
            total = total + layer("down", level, hidden[-1], stride=2)
        hidden.append(total.relu())
    for level in reversed(range(len(hidden))):
        total = hidden[level]
        if level + 1 < len(hidden):
            total = total + spread(layer("up", level + 1, hidden[level + 1]))
        hidden[level] = total + layer("mix", level, total).relu()
    return [layer("leave", level, maps) for level, maps in enumerate(hidden)], hidden


def _each(weights: Weights, name: str) -> list[Tensor]:
    return [weights[f"{name}.{level}"] for level in range(len(CODE_SCALES))]


def _trend(phase: Tensor, valid: Tensor, axis: int) -> Tensor:
    """The mean slope over 3 x 3 cells, wherever there is a slope."""
    known = _whole(_all_valid(valid, axis, 2), axis)
    cells = avg_pool2d(torch.stack([_whole(slope(phase, valid, axis), axis), known], 1), TREND_CELL)
    total, area = avg_pool2d(cells, 3, 1, 1).chunk(2, 1)
    mean = interpolate(total / (area + 1e-6), scale_factor=float(TREND_CELL), mode="bilinear")
    trend: Tensor = mean[:, 0] * known
    return trend


def _whole(slopes: Tensor, axis: int) -> Tensor:
    return pad(slopes, (0, 1) if axis == 2 else (0, 0, 0, 1))


def _bend(phase: Tensor, valid: Tensor, axis: int) -> Tensor:
    bend = wrap(phase.diff(2, axis)).abs() * _all_valid(valid, axis, 3)
    return pad(bend, (1, 1) if axis == 2 else (0, 0, 1, 1))


def _all_valid(valid: Tensor, axis: int, run: int) -> Tensor:
    length = valid.shape[axis] - run + 1
    product = valid.narrow(axis, 0, length)
    for start in range(1, run):
        product = product * valid.narrow(axis, start, length)
    return product


class _Angle(torch.autograd.Function):
    """atan2 with a gradient that stays bounded at a residue, where the modulus vanishes."""

    @staticmethod
    def forward(context: Any, pairs: Tensor) -> Tensor:
        real, imaginary = (part.contiguous() for part in pairs.unbind(-1))
        context.save_for_backward(real, imaginary)
        return torch.atan2(imaginary, real)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> Tensor:
        real, imaginary = context.saved_tensors
        gradient = gradients[0] / (real.square() + imaginary.square() + 1e-3)
        return torch.stack([-imaginary * gradient, real * gradient], -1)


_angle: Callable[[Tensor], Tensor] = _Angle.apply
