"""The fast solver: strided, unrolled, reweighted ADMM, then a pass on what it leaves.

The first pass finds sparse complex maps x with s ~ sum_m d_m * x_m, for atoms of 8 to 64 pixels.
The second removes those fringes and codes the rest of the phase, which sharpens steps and
follows dense fringes. docs/method.md has the equations.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ...base.arrays import Array, BlockSolver, Restored
from ...base.errors import ComcscError
from ...base.settings import Settings
from ..simd.memory import empty, zeros
from .banks import Banks, analyse, cells, pack_model, sparse_atoms, synthesise, synthesise_sparse
from .border_polynomial import steady_edges
from .carrier import find_carrier
from .cell_alignment import with_steady_borders
from .kernels import pixels, resampling, shrinkage
from .kernels.tile import ADD, ADD_THEN_RECTIFY, RECTIFY_THEN_ADD, SET
from .model import (
    CODE_SCALES,
    CODE_STEPS,
    DETAIL_SCALES,
    DETAIL_STEPS,
    TREND_CELL,
    Model,
    load_model,
)
from .voids import mark_voids

_LOADING = threading.Lock()
_LARGEST_KEPT_CHUNK = 2**25 - 2**16


@dataclass(frozen=True)
class Solver:
    model: Model
    banks: Banks
    atoms: list[Array]


@dataclass(frozen=True)
class _Block:
    """A normalised block, padded with no-data to whole cells of the coarsest scale."""

    pairs: Array
    modulus: Array
    phase: Array


def block_solver(settings: Settings) -> BlockSolver:
    """The function that restores a normalised block. It may run in many threads at once."""
    solver = load_solver(settings)

    def solve(normalised: Array) -> Array:
        return restore(solver, settings.strength, normalised, find_carrier(normalised))

    def restore_block(normalised: Array, kept: tuple[slice, slice]) -> Restored:
        restored = with_steady_borders(solve, normalised)
        steady_edges(normalised, restored, kept)
        return Restored(restored)

    return restore_block


def load_solver(settings: Settings) -> Solver:
    """The model of these settings, ready to run."""
    path = settings.weights
    assert isinstance(path, Path)
    with _LOADING:
        solver = _load(path.absolute(), path.stat().st_mtime_ns if path.exists() else None)
    if solver.model.method != settings.method:
        raise ComcscError(
            f"{path} was trained for method {solver.model.method}; choose that method"
        )
    return solver


@lru_cache(maxsize=4)
def _load(path: Path, _modified: int | None) -> Solver:
    model = load_model(path)
    solver = Solver(model, pack_model(model), sparse_atoms(model))
    restore(solver, 1, np.ones((1, 1), np.complex64))  # compile before any thread starts
    # glibc keeps twice the largest chunk that was ever freed, if that is under 32 MiB. After this
    # one, a block reuses the last one's memory, and the system need not clear new pages for it.
    np.empty(_LARGEST_KEPT_CHUNK, np.uint8)
    return solver


def restore(
    solver: Solver, strength: float, normalised: Array, carrier: Array | None = None
) -> Array:
    """The restored complex block. Both passes work without the `carrier`."""
    inside = np.s_[: normalised.shape[0], : normalised.shape[1], 0]
    block = _pad(normalised if carrier is None else normalised * carrier.conj())
    sparse, state = _code(solver, block, strength)
    synthesis = synthesise_sparse(sparse, solver.atoms)
    del sparse
    restored, state = _refine(solver, block, synthesis, state, strength)
    if carrier is not None:  # before the voids, or their noise would be striped with it
        restored.view(np.complex64)[inside] *= carrier
        block.pairs.view(np.complex64)[inside] = normalised
    mark_voids(solver.model, state, block.pairs, strength, restored)
    return restored.view(np.complex64)[inside]


def coefficient_maps(solver: Solver, strength: float, normalised: Array) -> list[Array]:
    """The first pass's complex maps, as (atoms, rows, columns) for each scale."""
    sparse, _ = _code(solver, _pad(normalised), strength)
    halves = (np.split(maps.transpose(2, 0, 1), 2) for maps in sparse)
    return [real + 1j * imaginary for real, imaginary in halves]


def _pad(normalised: Array) -> _Block:
    cell = CODE_SCALES[-1].stride
    rows, columns = (n + -n % cell for n in normalised.shape)
    block = _Block(zeros(rows, columns, 2), empty(rows, columns), empty(rows, columns))
    block.pairs.view(np.complex64)[: normalised.shape[0], : normalised.shape[1], 0] = normalised
    pixels.to_polar(block.pairs, np.float32(0), block.modulus, block.phase)
    return block


def _code(solver: Solver, block: _Block, strength: float) -> tuple[list[Array], list[Array]]:
    """The first pass: the sparse maps, and the reweighting's state."""
    weights, banks = solver.model.weights, solver.banks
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
            if solver.model.method == "comcsc-gr":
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


def _refine(
    solver: Solver, block: _Block, synthesis: Array, state: list[Array], strength: float
) -> tuple[Array, list[Array]]:
    """The second pass: from the first one's image and state to its own."""
    banks = solver.banks
    rows, columns = block.modulus.shape
    level, phase, rough = (empty(rows, columns) for _ in range(3))
    pixels.to_polar(synthesis, np.float32(1e-6), level, phase)
    pixels.roughness(block.modulus, block.phase, rough)
    maps = [empty(*cells((rows, columns), scale), scale.maps) for scale in DETAIL_SCALES]
    state = [zeros(*maps[0].shape[:2], DETAIL_SCALES[0].hidden), *state[:-1]]
    image, trust = empty(rows, columns, 8), np.float32(min(1, 1 / strength))
    threshold = solver.model.weights["detail_threshold"][0]
    trends = _trends(block, phase, solver.model.weights["detrend"][0])
    for step in DETAIL_STEPS:
        pixels.remove_fringes(block.modulus, block.phase, rough, level, phase, trends, trust, image)
        analyse(image, banks, f"{step}.analysis", DETAIL_SCALES, maps, SET)
        _reweight(banks, step, maps, state)
        for i, v in enumerate(maps):
            leave = banks[f"{step}.leave.{i}"]
            shrinkage.shrink_detail(v, state[i], leave.filters, leave.bias, threshold)
        pixels.correct(synthesise(maps, banks, f"{step}.atoms", DETAIL_SCALES), phase)
    blend = banks["blend"].correlate(state[0], zeros(rows, columns, 1), ADD)
    pixels.finish(block.phase, level, phase, blend, np.float32(strength), synthesis)
    return synthesis, state


def _trends(block: _Block, phase: Array, share: float) -> Array:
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
