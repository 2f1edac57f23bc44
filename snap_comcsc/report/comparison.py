"""Gather the phases of one pair on one window, filtering and unwrapping as needed."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Literal

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.phase import phase_of
from ..base.settings import Settings
from ..base.windows import Window
from ..evaluation import baselines
from ..evaluation.unwrap import unwrap
from ..filtering import engine
from .inputs import MatchedPair, Raster
from .survey import Survey, fixed_window, fullest_window

METHOD_NAMES = {"comcsc-gr": "ComCSC-GR", "comcsc": "ComCSC"}


@dataclass(frozen=True)
class Entry:
    """One wrapped phase on the window, with the survey of its file if the scene is larger.

    `std` holds the error bars in radians, where we ran a solver that has them.
    """

    role: Literal["input", "result", "truth"]
    label: str
    phase: Array
    detail: str = ""
    survey: Survey | None = None
    unwrapped: Array | None = None
    std: Array | None = None


@dataclass(frozen=True)
class Comparison:
    """The input first, then the results, then the truth if there is one."""

    name: str
    scene: Window
    window: Window
    entries: tuple[Entry, ...]
    not_unwrapped: str = "Unwrapping was not asked for."
    unwrapping_failed: bool = False

    @property
    def truth(self) -> Entry | None:
        return self.entries[-1] if self.entries[-1].role == "truth" else None


def place_window(
    raster: Raster, request: Sequence[int] | None, run_survey: Callable[[Raster], Survey]
) -> tuple[Window, Survey | None]:
    """The window to look at, and the raster's survey if it took one to choose it."""
    window = fixed_window(raster.shape, request)
    if window is not None:
        return window, None
    counts = run_survey(raster)
    return fullest_window(raster.shape, counts), counts


def gather(
    pair: MatchedPair,
    request: Sequence[int] | None,
    settings: Settings,
    threads: int | None,
    run_survey: Callable[[Raster], Survey],
) -> Comparison:
    """Read the pair's window. With no results to read, run ours and the two baselines."""
    scene = Window(0, 0, *pair.noisy.shape)
    window, counts = place_window(pair.noisy, request, run_survey)

    def surveyed(raster: Raster) -> Survey | None:
        return None if window == scene else run_survey(raster)

    noisy = phase_of(pair.noisy[window.slices])
    entries = [Entry("input", "Input", noisy, "unfiltered", counts or surveyed(pair.noisy))]
    entries += [
        Entry("result", label, phase_of(raster[window.slices]), survey=surveyed(raster))
        for label, raster in pair.results.items()
    ]
    if not pair.results:
        entries.append(_run_ours(pair, scene, window, settings, threads))
        entries += _run_baselines(pair, scene, window)
    if pair.truth is not None:
        entries.append(Entry("truth", "Truth", phase_of(pair.truth[window.slices])))
    return Comparison(pair.name, scene, window, tuple(entries))


def with_unwrapped(comparison: Comparison) -> Comparison:
    """Add the unwrapped phases, or the reason for none. The input is too slow to unwrap."""
    if find_spec("snaphu") is None:
        advice = "To see them, run pip install '.[unwrap]' in the snap-comcsc folder."
        if sys.platform == "win32":
            advice = "They need the Python package snaphu, which has no build for Windows."
        return replace(comparison, not_unwrapped=advice)
    noisy, *others = comparison.entries
    try:
        phases = [unwrap(entry.phase) for entry in others]
    except ComcscError as error:
        return replace(comparison, not_unwrapped=str(error), unwrapping_failed=True)
    reference = phases[-1 if comparison.truth else 0]
    unwrapped = [
        replace(entry, unwrapped=_align_cycles(reference, phase))
        for entry, phase in zip(others, phases, strict=True)
    ]
    return replace(comparison, entries=(noisy, *unwrapped), not_unwrapped="")


def _align_cycles(reference: Array, phase: Array) -> Array:
    """Shift `phase` by the whole cycles that make it agree with `reference` at most pixels."""
    cycles = np.rint((phase - reference) / math.tau)
    values, counts = np.unique(cycles[~np.isnan(cycles)], return_counts=True)
    return phase - math.tau * float(values[counts.argmax()]) if values.size else phase


def _run_ours(
    pair: MatchedPair, scene: Window, window: Window, settings: Settings, threads: int | None
) -> Entry:
    grid = engine.block_grid(scene.shape, settings, pair.lines_per_burst, pair.lines_cut)
    source = pair.noisy[grid.source_window(window).slices]
    layers = ["std"] if engine.has_error_bars(settings) else []
    filtered = engine.filter_window(source, grid, window, settings, threads=threads, layers=layers)
    defaults = Settings(method=settings.method).describe().items()
    changes = [f"{k} {v}" for k, v in settings.describe().items() if (k, v) not in defaults]
    detail = (", ".join(changes) or "defaults") + ("" if layers else "; has no error bars")
    phase, std = phase_of(filtered.values), filtered.layers.get("std")
    return Entry("result", METHOD_NAMES[settings.method], phase, detail, std=std)


def _run_baselines(pair: MatchedPair, scene: Window, window: Window) -> list[Entry]:
    # The margin lies on Goldstein's block grid, so the result equals that of the whole scene.
    block, box = baselines.GOLDSTEIN_BLOCK, baselines.BOXCAR_WINDOW
    top, left = (start - start % block - block for start in (window.top, window.left))
    padded = Window(top, left, window.bottom + block, window.right + block).overlap(scene)
    source = pair.noisy[padded.slices]
    return [
        Entry("result", label, phase_of(run(source)[window.within(padded)]), detail)
        for label, run, detail in (
            ("Goldstein", baselines.goldstein, f"alpha 1, blocks of {block}"),
            ("Boxcar", baselines.boxcar, f"{box} \N{MULTIPLICATION SIGN} {box}"),
        )
    ]
