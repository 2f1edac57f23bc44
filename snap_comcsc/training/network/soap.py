"""The SOAP optimiser (Vyas et al. 2024): Adam in the eigenbasis of Shampoo's preconditioner."""

from __future__ import annotations

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _VARIANCE, _COVARIANCE = 0.92, 0.99, 0.98
_COVARIANCE_EVERY, _BASIS_EVERY = 2, 30

State = dict[str, Tensor]


def initial_state(weight: Tensor) -> State:
    """Zero moments and identity bases, for a weight seen as a matrix or a 3-D tensor."""
    shape = _folded(weight).shape
    state = {"mean": torch.zeros(shape), "variance": torch.zeros(shape)}
    for axis in _axes(shape):
        state[f"covariance{axis}"] = torch.zeros(shape[axis], shape[axis])
        state[f"basis{axis}"] = torch.eye(shape[axis])
    return state


@torch.no_grad()
def update(weight: Tensor, gradient: Tensor, state: State, rate: float, step: int) -> None:
    """Take step number `step`, counted from 1, in place."""
    gradient = _folded(gradient)
    axes = _axes(gradient.shape)
    rotated = _rotate(gradient, state, axes)
    state["mean"].lerp_(rotated, 1 - _MOMENTUM)
    state["variance"].lerp_(rotated.square(), 1 - _VARIANCE)
    direction = state["mean"] / (state["variance"].sqrt() + 1e-10)
    unbias = (1 - _VARIANCE**step) ** 0.5 / (1 - _MOMENTUM**step)
    weight.sub_(_rotate(direction, state, axes, back=True).view_as(weight), alpha=rate * unbias)
    if step % _COVARIANCE_EVERY == 0:
        for axis in axes:
            rows = gradient.movedim(axis, 0).flatten(1)
            state[f"covariance{axis}"].addmm_(rows, rows.T, beta=_COVARIANCE)
    if axes and (step % _BASIS_EVERY == 0 or step in (2, 6)):
        _renew_bases(state, axes)


def _renew_bases(state: State, axes: list[int]) -> None:
    """One power iteration a basis. The moments follow into the new coordinates."""
    for axis in axes:
        old, covariance = state[f"basis{axis}"], state[f"covariance{axis}"]
        product = covariance @ old + old * (1e-6 * covariance.diagonal().mean() + 1e-30)
        order = (old * product).sum(0).argsort(descending=True)
        state[f"basis{axis}"] = new = torch.linalg.qr(product[:, order]).Q.contiguous()
        change = old.T @ new
        state["mean"] = _along(state["mean"], change, axis)
        state["variance"] = _along(state["variance"], change.square(), axis)


def _rotate(tensor: Tensor, state: State, axes: Iterable[int], back: bool = False) -> Tensor:
    for axis in axes:
        basis = state[f"basis{axis}"]
        tensor = _along(tensor, basis.T if back else basis, axis)
    return tensor


def _along(tensor: Tensor, matrix: Tensor, axis: int) -> Tensor:
    if axis == 0:
        return (matrix.T @ tensor.flatten(1)).view_as(tensor)
    return tensor @ matrix if axis == tensor.ndim - 1 else matrix.T @ tensor


def _folded(tensor: Tensor) -> Tensor:
    if tensor.ndim < 3:
        return tensor.reshape(tensor.shape or (1,))
    if tensor.shape[1] == 1:
        return tensor.reshape(tensor.shape[0], -1)
    return tensor.reshape(*tensor.shape[:2], -1)


def _axes(shape: torch.Size) -> list[int]:
    return list(range(len(shape))) if len(shape) > 1 else []
