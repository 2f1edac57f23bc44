"""What people look for in an interferogram: small bowls, narrow lines, roofs and point targets.

They cover too few pixels to count in a patch's mean error, so those that stand clear of the noise
are given more weight. The faint ones are not, or the solver would learn to invent them.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ....base.arrays import Array
from .canvas import Canvas, log_uniform
from .ground import Ground
from .speckle import Speckle, circular_noise

# In standard deviations of a matched filter: the range drawn, and where the extra weight sets in.
_SIGNIFICANCE, _CLEAR = (4.5, 28.0), (5.5, 8.0)
_BOWL_EMPHASIS, _LINE_EMPHASIS, _ROOF_EMPHASIS, _POINT_EMPHASIS = 8.0, 3.5, 8.0, 40.0
_DOMINANT = 40.0  # an echo's power over the clutter's
_LINE_STRETCH = 16  # the pixels along a line over which its significance is counted


def add_bowls(canvas: Canvas, ground: Ground, speckle: Speckle) -> None:
    """Sinkholes and wells: round or oval, pointed or flat-bottomed."""
    rng = canvas.rng
    typical = log_uniform(rng, 1.1, 5.5)
    for _ in range(_count(canvas, 1, 14)):
        across, along = canvas.axes(0)
        width, oval = typical * log_uniform(rng, 0.7, 1.4), np.exp(rng.normal(0, 0.15))
        spread = (across**2 * oval + along**2 / oval) / (2 * width**2)
        if canvas.chance(0.8):
            shape = np.exp(-np.minimum(spread ** (1 if canvas.chance(0.8) else 2), 30))
        else:
            shape = (1 + spread) ** -1.5
        area = float(np.sum(shape**2))
        _add_shape(canvas, ground, speckle, shape, area, min(2 * width, 7), _BOWL_EMPHASIS)


def add_lines(canvas: Canvas, ground: Ground, speckle: Speckle) -> None:
    """Dikes, roads and railways that settle."""
    rng = canvas.rng
    for _ in range(rng.integers(1, 6)):
        across, along = canvas.axes(0.1)
        across = across + along**2 * rng.normal(0, 0.002)
        half_width = log_uniform(rng, 0.6, 3.5)
        if canvas.chance(0.65):
            shape = (abs(across) < half_width).astype(np.float32)
        else:
            shape = np.exp(-np.minimum((across / half_width) ** 2, 30))
        if canvas.chance(0.25):
            shape *= np.exp(-np.minimum((along / log_uniform(rng, 10, 60)) ** 4, 30))
        area = 2 * half_width * _LINE_STRETCH
        _add_shape(canvas, ground, speckle, shape, area, 2.2, _LINE_EMPHASIS)


def add_roofs(canvas: Canvas, ground: Ground) -> None:
    """Buildings, brighter and steadier than the ground, each with a height of its own."""
    rng = canvas.rng
    crowded = canvas.chance(0.2)
    size, tallest = log_uniform(rng, 2, 6), log_uniform(rng, 0.3, 4) if crowded else np.pi
    decibels = rng.uniform(3, 20)
    count = _count(canvas, 60, 400) if crowded else _count(canvas, 1, 30)
    for row, column in rng.integers(0, canvas.x.size, (count, 2)):
        rows, columns = np.maximum(np.rint(size * rng.lognormal(0, 0.35, 2)), 1).astype(int)
        roof = np.s_[row : row + rows, column : column + columns]
        ground.phase[roof] += rng.uniform(-tallest, tallest)
        ground.coherence[roof] = max(1 - log_uniform(rng, 0.02, 0.3), ground.coherence[row, column])
        ground.power[roof] = 10 ** (max(rng.normal(decibels, 4), 0) / 10)
        ground.emphasis[roof] = 1 if crowded else np.interp(decibels, (3, 10), (2, _ROOF_EMPHASIS))


def add_point_targets(canvas: Canvas, ground: Ground, speckle: Speckle, clutter: Array) -> Array:
    """The interferogram about the true phase, once stable echoes have joined the `clutter`."""
    rng = canvas.rng
    echoes, offsets = np.zeros((2, *canvas.shape), np.float32)
    spots = tuple(rng.integers(0, canvas.x.size, (2, _count(canvas, 2, 80))))
    echoes[spots] = 10 ** (rng.normal(rng.uniform(12, 36), 4, len(spots[0])) / 10)
    offsets[spots] = rng.uniform(-np.pi, np.pi, len(spots[0])) * (1 if canvas.chance(0.8) else 0.1)
    stable = echoes * np.exp(1j * offsets)
    if speckle.area > 1.2 and canvas.chance(0.5):  # oversampling spreads an echo too
        stable = ndimage.gaussian_filter(stable, rng.uniform(0.3, 0.55, 2), radius=1)
    echoes = abs(stable)
    beat = np.sqrt(2 * echoes / speckle.looks) * circular_noise(rng, *canvas.shape)
    turn = np.angle(stable + ground.coherence + 1e-6)
    ground.phase[:] += turn
    ground.coherence[:] = (ground.coherence + echoes) / (1 + echoes)
    emphasis = np.interp(echoes, (10, 50), (1, _POINT_EMPHASIS))
    np.maximum(ground.emphasis, emphasis, out=ground.emphasis, casting="same_kind")
    ground.targets[:] = echoes > _DOMINANT
    total: Array = (clutter + stable + beat) * np.exp(-1j * turn)
    return total


def _add_shape(
    canvas: Canvas,
    ground: Ground,
    speckle: Speckle,
    shape: Array,
    area: float,
    deepest: float,
    emphasis: float,
) -> None:
    rng = canvas.rng
    squared = float(np.sum(ground.coherence**2 * shape) / (np.sum(shape) + 1e-6))
    information = 2 * speckle.looks / speckle.area * squared / (1.001 - squared)
    noise = (information * area + 1e-6) ** -0.5
    depth = min(noise * log_uniform(rng, *_SIGNIFICANCE), deepest * rng.uniform(0.6, 1))
    ground.phase[:] += shape * np.float32(depth * rng.choice([-1, 1]))
    # The rim counts as much as the signal, or the solver would gain by widening it.
    near = ndimage.maximum_filter(shape > 0.25, 3)
    weight = np.interp(depth / noise, _CLEAR, (1, emphasis))
    ground.emphasis[near] = np.maximum(ground.emphasis[near], weight)


def _count(canvas: Canvas, fewest: float, most: float) -> int:
    """A random number of things, given its range for 10,000 pixels."""
    return max(round(log_uniform(canvas.rng, fewest, most) * canvas.x.size**2 / 1e4), 1)
