"""Starting values of a fast model, and how quickly each array should learn."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array
from ...solvers.fast.model import CODE_SCALES, DETAIL_SCALES, Model, weight_shapes

# The scales overlap in frequency, and each is four times redundant: they share the signal.
_SHARES = (0.05, 0.12, 0.08, 0.03)


def starting_weights(rng: np.random.Generator, earlier: Model | None = None) -> dict[str, Array]:
    """Gabor atoms and later steps that change almost nothing yet, or what `earlier` has of them."""
    weights = {
        name: _start(rng, name, shape).astype(np.float32) for name, shape in weight_shapes().items()
    }
    for name, weight in earlier.weights.items() if earlier else ():
        if name in weights:  # an older `blend` has only the first channel
            weights[name][..., : weight.shape[-1]] = weight
    return weights


def relative_rate(name: str) -> float:
    """The array's learning rate as a multiple of the schedule's."""
    _, kind, level = _parts(name)
    if name.startswith("pixel"):
        return 3.0
    if name.startswith("atoms"):
        return 0.4 * _SHARES[level]
    if kind == "atoms" or (kind == "analysis" and name.startswith("code")):
        return 0.3
    return 3.0 if kind in ("own", "dual") or kind.endswith("_bias") else 1.0


def _start(rng: np.random.Generator, name: str, shape: tuple[int, ...]) -> Array:
    step, kind, level = _parts(name)
    if name == "pixel.leave_bias.0":
        return np.array([0, -2.0, 0])  # an error bar of 0.2 rad
    if len(shape) == 1 or kind == "blend":
        return np.full(shape, {"own": 1.0, "dual": 0.2}.get(kind, 0.0))
    noise: Array = rng.standard_normal(shape) / np.sqrt(np.prod(shape[1:]))
    if kind not in ("atoms", "analysis"):
        return noise * (0.05 if kind == "leave" else 0.7)
    if not step.startswith("detail"):
        scale = CODE_SCALES[level]
        return _gabors(scale.maps, scale.size) * (_SHARES[level] if kind == "atoms" else 1)
    # Half of the detail maps start as smooth bumps that read and write the residual phase.
    scale = DETAIL_SCALES[level]
    half = scale.maps // 2
    bumps = _sines(half, scale.size)
    if kind == "atoms":
        noise *= 0.005
        noise[:half, :, :, 1] += 0.02 * bumps / scale.shrink
        return noise
    noise *= (1.5, 1.5, 3, 4)[level]
    noise[:half] *= 0.2
    noise[half:, :, :, :3] *= 0.2
    noise[:half, :, :, 1] += bumps * scale.shrink
    return noise


def _parts(name: str) -> tuple[str, str, int]:
    *words, last = name.split(".")
    return (words[0], words[-1], int(last)) if words else ("", last, 0)


def _gabors(count: int, size: int) -> Array:
    """Windowed waves at the lowest frequencies of the grid, zero first."""
    steps = range(-size // 2, size // 2)
    waves = sorted(((y, x) for y in steps for x in steps), key=lambda f: f[0] ** 2 + f[1] ** 2)
    turn = np.pi * (np.arange(size) - (size - 1) / 2) / size
    window = np.outer(np.cos(turn), np.cos(turn)) * 2 / size
    angles = np.array([2 * np.add.outer(y * turn, x * turn) for y, x in waves[:count]])
    return np.stack([window * np.cos(angles), window * np.sin(angles)], -1)


def _sines(count: int, size: int) -> Array:
    steps = range(1, size + 1)
    waves = sorted(((y, x) for y in steps for x in steps), key=lambda f: f[0] ** 2 + f[1] ** 2)
    turn = np.pi * (np.arange(size) + 0.5) / size
    bumps = np.array([np.outer(np.sin(y * turn), np.sin(x * turn)) for y, x in waves[:count]])
    unit: Array = bumps / np.linalg.norm(bumps, axis=(1, 2), keepdims=True)
    return unit
