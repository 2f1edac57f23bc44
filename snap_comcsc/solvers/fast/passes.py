"""The fast solver's two passes. docs/method.md has the equations.

The first finds sparse complex maps x with s ~ sum_m d_m * x_m, for atoms of 8 to 64 pixels, by
strided, unrolled, reweighted ADMM. The second removes those fringes and codes the rest of the
phase, which sharpens steps, follows dense fringes and finds small signals.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, Restored
from ..simd.memory import empty, zeros
from .banks import Banks, analyse, cells, synthesise
from .kernels import pixel_step, pixels, resampling, shrinkage
from .kernels.tile import ADD, ADD_THEN_RECTIFY, RECTIFY_THEN_ADD, SET
from .model import (
    CODE_SCALES,
    CODE_STEPS,
    DETAIL_SCALES,
    DETAIL_STEPS,
    PIXEL_CHANNELS,
    TREND_CELL,
    Model,
)

_BAND_ROWS = 30  # the pixel step's maps stay in the processor's cache for so many rows


@dataclass(frozen=True)
class Network:
    """A model, packed for the kernels."""

    model: Model
    banks: Banks
    atoms: list[Array]


@dataclass(frozen=True)
class Block:
    """A normalised block, padded with no-data to whole cells of the coarsest scale."""

    pairs: Array
    modulus: Array
    phase: Array


def padded_block(normalised: Array) -> Block:
    cell = CODE_SCALES[-1].stride
    rows, columns = (n + -n % cell for n in normalised.shape)
    block = Block(zeros(rows, columns, 2), empty(rows, columns), empty(rows, columns))
    block.pairs.view(np.complex64)[: normalised.shape[0], : normalised.shape[1], 0] = normalised
    pixels.to_polar(block.pairs, np.float32(0), block.modulus, block.phase)
    return block


def code(network: Network, block: Block, strength: float) -> tuple[list[Array], list[Array]]:
    """The first pass: the sparse maps, and the reweighting's state."""
    weights, banks = network.model.weights, network.banks
    grids = [(cells(block.modulus.shape, scale), scale) for scale in CODE_SCALES]
    maps, sparse = ([empty(*grid, 2 * scale.maps) for grid, scale in grids] for _ in range(2))
    levels = [empty(*grid, scale.maps) for grid, scale in grids]
    state = [zeros(*grid, scale.hidden) for grid, scale in grids]
    for step in CODE_STEPS:
        misfit, mode = block.pairs, SET
        if step != CODE_STEPS[0]:
            for before, after in zip(maps, sparse, strict=True):
                shrinkage.advance(before, after, *weights["dual"])
            misfit, mode = synthesise(sparse, banks, "atoms", CODE_SCALES), ADD
            pixels.misfit(block.pairs, block.modulus, misfit)
        analyse(misfit, banks, f"{step}.analysis", CODE_SCALES, maps, mode)
        for i, v in enumerate(maps):
            if network.model.method == "comcsc-gr":
                shrinkage.smooth(v, weights[f"{step}.mu.{i}"])
            shrinkage.measure(v, levels[i])
        _reweight(banks, step, levels, state)
        for i, v in enumerate(maps):
            leave, own = banks[f"{step}.leave.{i}"], weights[f"{step}.own.{i}"]
            offset = state[i], leave.filters, leave.bias
            shrinkage.shrink(v, levels[i], *offset, own, np.float32(strength), sparse[i])
        # The widest smooth atom is never thresholded, so that the phase is defined everywhere.
        count = CODE_SCALES[-1].maps
        sparse[-1][..., ::count] = maps[-1][..., ::count]
    return sparse, state


def refine(
    network: Network, block: Block, synthesis: Array, state: list[Array], strength: float
) -> tuple[Restored, list[Array]]:
    """The second pass: from the first one's image and state to its own."""
    banks = network.banks
    rows, columns = block.modulus.shape
    level, phase, rough = (empty(rows, columns) for _ in range(3))
    pixels.to_polar(synthesis, np.float32(1e-6), level, phase)
    pixels.roughness(block.modulus, block.phase, rough)
    maps = [empty(*cells((rows, columns), scale), scale.maps) for scale in DETAIL_SCALES]
    state = [zeros(*maps[0].shape[:2], DETAIL_SCALES[0].hidden), *state[:-1]]
    image, trust = empty(rows, columns, 8), np.float32(min(1, 1 / strength))
    threshold = network.model.weights["detail_threshold"][0]
    trends = _trends(block, phase, network.model.weights.get("detrend", [1])[0])
    brightness = empty(rows, columns)
    pixels.brightness(block.modulus, np.float32(network.model.has_pixel_step), brightness)
    planes = block.modulus, block.phase, rough, brightness, level, phase
    for step in DETAIL_STEPS:
        pixels.remove_fringes(*planes, trends, trust, image)
        analyse(image, banks, f"{step}.analysis", DETAIL_SCALES, maps, SET)
        _reweight(banks, step, maps, state)
        for i, v in enumerate(maps):
            leave = banks[f"{step}.leave.{i}"]
            shrinkage.shrink_detail(v, state[i], leave.filters, leave.bias, threshold)
        pixels.correct(synthesise(maps, banks, f"{step}.atoms", DETAIL_SCALES), phase)
    restored = synthesis.view(np.complex64)[..., 0]
    if network.model.has_pixel_step:
        pixels.remove_fringes(*planes, trends, trust, image)
        std = _pixel_step(banks, image, state[0], (block.phase, level, phase), synthesis)
        return Restored(restored, std), state
    blend = banks["blend"].correlate(state[0], zeros(rows, columns, 1), ADD)
    pixels.finish(block.phase, level, phase, blend, np.float32(strength), synthesis)
    return Restored(restored), state


def _pixel_step(
    banks: Banks, image: Array, state: Array, planes: tuple[Array, Array, Array], out: Array
) -> Array:
    """Decide each pixel's share of its own phase, write the result to `out`, and return `std`."""
    rows, columns, _ = image.shape
    placed = banks["blend"].correlate(state, zeros(rows, columns, 2), ADD)
    context = banks["pixel.up.0"].project(state, empty(*state.shape[:2], PIXEL_CHANNELS))
    mix, leave = (
        (banks[f"pixel.{n}.0"].filters, banks[f"pixel.{n}.0"].bias) for n in ("mix", "leave")
    )
    hidden, std = empty(_BAND_ROWS + 2, columns, PIXEL_CHANNELS), empty(rows, columns)
    for top in range(0, rows, _BAND_ROWS):
        first, bottom = max(top - 1, 0), min(top + _BAND_ROWS, rows)
        around = image[first : bottom + 1]
        band = banks["pixel.enter.0"].correlate(around, hidden[: len(around)])
        band = band[top - first : bottom - first]
        pixel_step.finish(band, top, context, *mix, *leave, placed, *planes, out, std)
    return std


def _trends(block: Block, phase: Array, share: float) -> Array:
    """The mean slopes across and down. Left in, they would look like a kink beside no-data."""
    trends, means = empty(2, *phase.shape), empty(*(n // TREND_CELL for n in phase.shape))
    for down, trend in enumerate(trends):
        pixels.mean_slopes(block.modulus, phase, down, means)
        resampling.interpolate(means * share, TREND_CELL, np.float32(TREND_CELL / 2 - 0.5), trend)
    return trends


def _reweight(banks: Banks, step: str, inputs: list[Array], state: list[Array]) -> None:
    """Update the state: context passes from the fine scales to the coarse ones and back."""
    banks[f"{step}.enter.0"].project(inputs[0], state[0], ADD_THEN_RECTIFY)
    for level in range(1, len(state)):
        banks[f"{step}.enter.{level}"].project(inputs[level], state[level], ADD)
        banks[f"{step}.down.{level}"].correlate(state[level - 1], state[level], ADD_THEN_RECTIFY)
    for level, own in reversed(list(enumerate(state))):
        banks[f"{step}.mix.{level}"].correlate(own, own, RECTIFY_THEN_ADD)
        if level:
            finer = state[level - 1]
            news = banks[f"{step}.up.{level}"].project(own, empty(*own.shape[:2], finer.shape[2]))
            resampling.add_spread(news, finer)
