"""The fast solver in differentiable form. `solvers/fast/` computes the same thing."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, interpolate, pad, softshrink

from ...solvers.fast.model import (
    BRIGHTNESS_FLOOR,
    CODE_SCALES,
    CODE_STEPS,
    DETAIL_SCALES,
    DETAIL_STEPS,
    ENERGY_FLOOR,
    LARGEST_STD,
    TREND_CELL,
)
from ...solvers.normalise import CLIP
from .layers import analyse, as_real, convolve, local_mean, place_atoms, spread, synthesise

Weights = Mapping[str, Tensor]
State = Sequence[Tensor | None]


class Estimate(NamedTuple):
    """The first pass's image, the refined phase, the log-odds of the residual's share that is
    given back, and the standard deviation of the result's error."""

    synthesis: Tensor
    phase: Tensor
    odds: Tensor
    residual: Tensor
    std: Tensor

    @property
    def blend(self) -> Tensor:
        return torch.sigmoid(self.odds)

    @property
    def result(self) -> Tensor:
        return self.phase + self.blend * self.residual


def restore(weights: Weights, noisy: Tensor, precision: torch.dtype) -> Estimate:
    """Filter patches of shape (batch, rows, columns, 2), with sides that are multiples of 32."""
    real, imaginary = (part.contiguous() for part in noisy.unbind(-1))
    modulus, observed = torch.hypot(real, imaginary), torch.atan2(imaginary, real)
    valid = (modulus > 0).float()
    synthesis, state = _code(weights, noisy, valid[..., None], precision)

    phase = _angle(synthesis)
    level = (synthesis.square().sum(-1) + 1e-6).sqrt() * valid
    roughness = (_bend(observed, valid, 1) + _bend(observed, valid, 2) + 0.01).log() * valid / 4
    state = [None, *state[:-1]]
    trends = [_trend(phase.detach(), valid, axis) for axis in (2, 1)]
    # What the clip took: about 0 in speckle, up to 2 at a bright target, and -1 at no-data.
    brightness = valid - 1 - (1 + BRIGHTNESS_FLOOR - (modulus / CLIP).square()).log() * valid / 4

    def without_fringes(phase: Tensor) -> Tensor:
        residual = wrap(observed - phase)
        channels = (
            modulus * residual.cos() - level,
            modulus * residual.sin(),
            residual * valid / 2,
            (_whole(slope(phase, valid, 2), 2) - trends[0]) * 2,
            (_whole(slope(phase, valid, 1), 1) - trends[1]) * 2,
            level,
            brightness,
            roughness,
        )
        return torch.stack([channel.to(precision) for channel in channels], -1)

    for step in DETAIL_STEPS:
        correction, state = _detail(weights, step, without_fringes(phase), state)
        phase = phase + _angle(correction + correction.new_tensor([1, 0]))
    assert state[0] is not None
    odds, spread_logit, turn = _pixel_step(weights, without_fringes(phase.detach()), state[0])
    phase = phase + turn / 4
    std = LARGEST_STD * torch.sigmoid(spread_logit)
    return Estimate(synthesis, phase, odds - 3, wrap(observed - phase), std)


def wrap(angle: Tensor) -> Tensor:
    return angle - 2 * math.pi * torch.round(angle.detach() / (2 * math.pi))


def slope(phase: Tensor, valid: Tensor, axis: int) -> Tensor:
    """Wrapped differences between valid neighbours."""
    return wrap(phase.diff(1, axis)) * _all_valid(valid, axis, 2)


def _code(
    weights: Weights, noisy: Tensor, valid: Tensor, precision: torch.dtype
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


def _pixel_step(weights: Weights, image: Tensor, finest: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The three outputs of each pixel, from its 3 x 3 neighbours and the second pass's state."""

    def layer(name: str, maps: Tensor) -> Tensor:
        return convolve(maps, weights[f"pixel.{name}.0"], weights.get(f"pixel.{name}_bias.0"))

    hidden = (layer("enter", image) + spread(layer("up", finest))[:, :-1, :-1]).relu()
    hidden = (hidden + layer("mix", hidden)).relu()
    odds, spread_logit, turn = layer("leave", hidden).float().unbind(-1)
    placed = place_atoms(finest, weights["blend"]).unbind(-1)
    return odds + placed[0], spread_logit + placed[1], turn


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
