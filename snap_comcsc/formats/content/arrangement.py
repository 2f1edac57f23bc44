"""The signs that a raster was read with the wrong width or interleave, which its size cannot show.

In an interferogram that is read rightly, adjacent pixels are the most alike.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Array
from ...base.phase import phasors
from ...base.windows import Window
from ..pairs import Pair

_RUN = 32  # pixels over which a fringe rate is taken to be constant
_LEAST_RUNS = 50
_COMPARED = 8192  # pixels in each of `_PLACES` parts of the scene
_PLACES = 4
_WIDEST = 100_000
# White noise has a likeness of 0, within 0.005 over `_LEAST_RUNS` runs.
_MARGIN = 0.03


def misarranged(pair: Pair, sample: Sequence[Array]) -> str | None:
    """What is wrong with the order of the pair's samples, given some patches of its pixels."""
    units = np.array([phasors(patch) for patch in sample])
    across, second = (_likeness(units[..., lag:], units[..., :-lag]) for lag in (1, 2))
    if second > 2 * across + _MARGIN:
        return (
            f"every second pixel of {pair.name} is more alike than neighbours are, so its samples "
            "may be interleaved; check the type and the interleave"
        )
    down = _likeness(units[:, 1:], units[:, :-1])
    if down < 0.7 * across and (width := _better_width(pair)):
        return (
            f"the rows of {pair.name} do not line up at a width of {pair.shape[1]}, but do at "
            f"{width}; check the width"
        )
    if not pair.is_phase and _are_parts_alike(units[units != 0]):
        return (
            f"the real and imaginary parts of {pair.name} are alike, so they may be neighbours in "
            "one real image; check the type and the interleave"
        )
    return None


def _likeness(first: Array, second: Array) -> float:
    """The mean squared coherence of two sets of phasors along their last axis; NaN if too few."""
    products = (first * second.conj())[..., : first.shape[-1] // _RUN * _RUN].reshape(-1, _RUN)
    products = products[(products != 0).all(axis=1)]
    if len(products) < _LEAST_RUNS:
        return np.nan
    return float(np.mean(np.abs(products.mean(axis=1)) ** 2)) - 1 / _RUN


def _better_width(pair: Pair) -> int | None:
    """Another width that divides the pixels into whole rows, and makes those far more alike."""
    rows, columns = pair.shape
    widths = np.arange(_RUN, min(rows * columns // _RUN, _WIDEST) + 1)
    widths = np.union1d(widths[rows * columns % widths == 0], columns)
    height = min(-(-(int(widths[-1]) + _COMPARED) // columns), rows)
    tops = set(np.linspace(0, rows - height, _PLACES).astype(int).tolist())
    parts = (pair.pixels(Window(top, 0, top + height, columns)) for top in tops)
    lines = np.array([phasors(part).ravel() for part in parts])
    count = min(lines.shape[1] - widths[-1], _COMPARED)
    likeness = {int(w): _likeness(lines[:, w : w + count], lines[:, :count]) for w in widths}
    better = [w for w in likeness if likeness[w] > 1.5 * likeness[columns] + _MARGIN]
    return max(better, key=likeness.__getitem__, default=None)


def _are_parts_alike(units: Array) -> bool:
    """Whether the phases bunch at both 45 and 225 degrees, pixel by pixel or run by run."""
    turned = units[: units.size // _RUN * _RUN].reshape(-1, _RUN) * np.exp(-0.25j * np.pi)
    if len(turned) < _LEAST_RUNS:
        return False
    means = turned.mean(axis=1)
    at_both = min(np.mean(means.real > 0.3), np.mean(means.real < -0.3)) > 0.02
    is_on_line = at_both and np.mean(means.imag**2) < min(0.5 / _RUN, np.var(means.real) / 8)
    return bool(is_on_line or np.mean(turned**2).real > abs(means.mean()) + 0.15)
