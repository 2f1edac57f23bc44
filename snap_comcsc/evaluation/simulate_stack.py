"""Simulated stacks of coregistered SLCs, whose phase history is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.settings import check_count
from .simulate import Shape, mountain, speckle

_REVISIT, _YEAR = 12, 365  # days


@dataclass(frozen=True)
class SimulatedStack:
    """`slcs` and their unwrapped `phase` are (date, row, column). `days` count from the first.

    `parts` are masks of the places that are worth a score of their own.
    """

    slcs: Array
    phase: Array
    days: Array
    parts: Mapping[str, Array]


@dataclass(frozen=True)
class _Ground:
    """Each pixel has a `cover`, which is an index into the coherence matrices and `brightness`."""

    days: Array
    phase: Array
    cover: Array
    coherence: list[Array]
    brightness: Array
    oversampling: float = 1.0
    targets: Array | float = 0.0  # the amplitude of stable scatterers, which follow `phase`
    own_phase: Array | float = 0.0  # what those add to it
    seen: Array | bool = True
    texture: Array | float = 1.0  # each pixel's own brightness, on all dates
    parts: Mapping[str, Array] = field(default_factory=dict)


def simulate_stack(kind: str, shape: Shape, dates: int, rng: Generator) -> SimulatedStack:
    """A stack of one of the `KINDS`: motion under a new atmosphere on each date, and speckle."""
    if kind not in KINDS:
        raise ComcscError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    check_count("dates", dates)
    ground = KINDS[kind](_fields(shape, dates, rng), rng)
    echoes = np.array([speckle(shape, ground.oversampling, rng) for _ in range(dates)], "c8")
    for cover, coherence in enumerate(ground.coherence):
        where = ground.cover == cover
        echoes[:, where] = (
            ground.brightness[cover] * np.linalg.cholesky(coherence) @ echoes[:, where]
        )
    echoes *= ground.texture
    echoes += ground.targets * np.exp(1j * ground.own_phase)
    slcs = (ground.seen * echoes * np.exp(1j * ground.phase)).astype(np.complex64)
    rest = ~np.any([np.zeros(shape, bool), *ground.parts.values()], axis=0)
    parts = {"ground": rest, **ground.parts}
    return SimulatedStack(slcs, ground.phase + ground.own_phase, ground.days, parts)


def _fields(shape: Shape, dates: int, rng: Generator) -> _Ground:
    """Fields of five crops over a wide bowl, with one pass in five skipped."""
    gaps = rng.choice([1, 2, 3], dates, p=[0.8, 0.15, 0.05])
    days = _REVISIT * (np.cumsum(gaps) - gaps[0])
    seeds = rng.random(shape) < 1 / 1500
    seeds[0, 0] = True
    nearest = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    cover = rng.integers(0, 5, shape)[tuple(nearest)]
    crops = zip(
        (0.5, 0.6, 0.7, 0.8, 0.85), (0.05, 0.25, 0.1, 0.2, 0.4), (40, 20, 30, 60, 45), strict=True
    )
    coherence = [_decay(days, *crop) for crop in crops]
    air = np.array([_atmosphere(shape, rng) for _ in days])
    bowl = _bowl(shape, rng.uniform(0.35, 0.65, 2) * shape, min(shape) / 6)
    phase = air - 25 * days[:, None, None] / _YEAR * bowl
    return _Ground(days, phase, cover, coherence, rng.uniform(0.6, 1.8, 5))


def _meadow(ground: _Ground, rng: Generator) -> _Ground:
    """Nothing lasts, so only short pairs are clear."""
    return _with_one_cover(ground, _decay(ground.days, 0.65, 0, 35))


def _steppe(ground: _Ground, rng: Generator) -> _Ground:
    """Lasting coherence, and speckle that neighbours share."""
    return replace(_with_one_cover(ground, _decay(ground.days, 0.85, 0.5, 50)), oversampling=1.3)


def _seasons(ground: _Ground, rng: Generator) -> _Ground:
    """Growth lowers the coherence each summer, and the winters agree with each other."""
    bare = np.sqrt(0.6 + 0.4 * np.cos(2 * np.pi * ground.days / _YEAR))
    coherence = np.outer(bare, bare) * _decay(ground.days, 0.8, 0.35, 25)
    return _with_one_cover(ground, coherence + np.diag(1 - bare**2))


def _snow(ground: _Ground, rng: Generator) -> _Ground:
    """Snow wipes out the middle date everywhere, and the next one on the high ground."""
    dates = len(ground.days)
    high = mountain(ground.cover.shape, rng) > 0
    low_ground = [_without(matrix, dates // 2) for matrix in ground.coherence]
    high_ground = [_without(matrix, min(dates // 2 + 1, dates - 1)) for matrix in low_ground]
    return replace(
        ground,
        cover=ground.cover + len(low_ground) * high,
        coherence=low_ground + high_ground,
        brightness=np.tile(ground.brightness, 2),
    )


def _ploughed(ground: _Ground, rng: Generator) -> _Ground:
    """The left half is ploughed in mid-stack: no pair across that day holds any signal."""
    late = np.arange(len(ground.days)) >= len(ground.days) / 2
    left = np.indices(ground.cover.shape)[1] < ground.cover.shape[1] / 2
    return replace(
        ground,
        cover=ground.cover + len(ground.coherence) * left,
        coherence=ground.coherence + [m * (late[:, None] == late) for m in ground.coherence],
        brightness=np.tile(ground.brightness, 2),
        parts={"ploughed": left},
    )


def _frames(ground: _Ground, rng: Generator) -> _Ground:
    """Every third date, from the second on, misses one side of the scene."""
    rows, columns = np.indices(ground.cover.shape) / np.reshape(ground.cover.shape, (2, 1, 1)) - 0.5
    seen = np.ones(ground.phase.shape, bool)
    for frame in seen[1::3]:
        heading = rng.uniform(0, 2 * np.pi)
        frame &= np.cos(heading) * rows + np.sin(heading) * columns < rng.uniform(0, 0.3)
    return replace(ground, seen=seen)


def _town(ground: _Ground, rng: Generator) -> _Ground:
    """Stable scatterers of 10 to 30 dB. Half of them settle and swell with the seasons."""
    shape = ground.cover.shape
    stable = rng.random(shape) < 0.01
    moving = stable & (rng.random(shape) < 0.5)
    years = ground.days[:, None, None] / _YEAR
    settling, swelling = rng.normal(0, 4, shape), rng.normal(0, 0.5, shape)
    return replace(
        ground,
        targets=stable * ground.brightness[ground.cover] * 10 ** rng.uniform(0.5, 1.5, shape),
        own_phase=moving * (settling * years + swelling * np.sin(2 * np.pi * years)),
        parts={"still targets": stable & ~moving, "moving targets": moving},
    )


def _scrub(ground: _Ground, rng: Generator) -> _Ground:
    """Rough ground, whose brightness varies by 4 dB from pixel to pixel. No pixel is stable."""
    return replace(ground, texture=10 ** rng.normal(0, 0.2, ground.cover.shape))


def _sinkholes(ground: _Ground, rng: Generator) -> _Ground:
    """Bowls 2 to 5 pixels in radius, which sink by 0.15 to 0.6 rad a pass."""
    shape = ground.cover.shape
    rate, inside = np.zeros(shape), np.zeros(shape, bool)
    for _ in range(1 + rate.size // 3000):
        bowl = _bowl(shape, rng.uniform(0.1, 0.9, 2) * shape, rng.uniform(2, 5))
        rate += rng.uniform(0.15, 0.6) / _REVISIT * bowl
        inside |= bowl > 0.5
    phase = ground.phase - ground.days[:, None, None] * rate
    return replace(ground, phase=phase, parts={"bowls": inside})


def _lake(ground: _Ground, rng: Generator) -> _Ground:
    """Dark water, where nothing is known."""
    shape = ground.cover.shape
    water = _bowl(shape, rng.uniform(0.3, 0.7, 2) * shape, min(shape) / 4) > 0.5
    return replace(
        ground,
        cover=np.where(water, len(ground.coherence), ground.cover),
        coherence=[*ground.coherence, np.eye(len(ground.days))],
        brightness=np.append(ground.brightness, 0.2),
        parts={"water": water},
    )


def _orbits(ground: _Ground, rng: Generator) -> _Ground:
    """Flat-earth and topographic phase, in proportion to each date's baseline."""
    shape = ground.cover.shape
    geometry = 0.5 * np.arange(shape[1]) + mountain(shape, rng, 0.2)
    baselines = rng.uniform(-1, 1, (len(ground.days), 1, 1))
    return replace(ground, phase=ground.phase + baselines * geometry, oversampling=1.15)


def _pit(ground: _Ground, rng: Generator) -> _Ground:
    """A steep bowl, whose fringes grow denser by 0.12 rad a pixel with each pass."""
    shape = ground.cover.shape
    bowl = _bowl(shape, rng.uniform(0.4, 0.6, 2) * shape, 18)
    sunk = 0.12 * 18 * np.sqrt(np.e) * bowl * ground.days[:, None, None] / _REVISIT
    return replace(ground, phase=ground.phase - sunk, parts={"pit": bowl > 0.1})


KINDS: dict[str, Callable[[_Ground, Generator], _Ground]] = {
    "fields": lambda ground, rng: ground,
    "meadow": _meadow,
    "steppe": _steppe,
    "seasons": _seasons,
    "snow": _snow,
    "ploughed": _ploughed,
    "frames": _frames,
    "town": _town,
    "scrub": _scrub,
    "sinkholes": _sinkholes,
    "lake": _lake,
    "orbits": _orbits,
    "pit": _pit,
}


def _decay(days: Array, first: float, lasting: float, span: float) -> Array:
    """A coherence that falls from `first` to `lasting`, by 1/e in `span` days."""
    coherence: Array = (first - lasting) * np.exp(-abs(days[:, None] - days) / span) + lasting
    np.fill_diagonal(coherence, 1)
    return coherence


def _without(coherence: Array, date: int) -> Array:
    kept = np.arange(len(coherence)) != date
    return np.asarray(coherence * np.outer(kept, kept) + np.diag(~kept))


def _with_one_cover(ground: _Ground, coherence: Array) -> _Ground:
    return replace(ground, cover=0 * ground.cover, coherence=[coherence])


def _bowl(shape: Shape, centre: Array, radius: float) -> Array:
    rows, columns = np.indices(shape)
    return np.asarray(
        np.exp(-((rows - centre[0]) ** 2 + (columns - centre[1]) ** 2) / radius**2 / 2)
    )


def _atmosphere(shape: Shape, rng: Generator) -> Array:
    """Turbulence with a power law of its own, and slopes of 0.02 to 0.08 rad a pixel."""
    rows, columns = (fft.next_fast_len(side + 64) for side in shape)
    frequency = np.hypot(fft.fftfreq(rows)[:, None], fft.rfftfreq(columns))
    spectrum = (frequency**2 + 0.004**2) ** -rng.uniform(0.65, 0.95)
    spectrum /= 1 + (frequency / rng.uniform(0.03, 0.1)) ** 4
    delay = fft.irfft2(spectrum * fft.rfft2(rng.standard_normal((rows, columns))), (rows, columns))
    slope = np.sqrt(np.mean(np.square(np.gradient(delay)).sum(axis=0)))
    return np.asarray(rng.uniform(0.02, 0.08) / slope * delay[: shape[0], : shape[1]])
