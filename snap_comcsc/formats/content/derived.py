"""Bands that were computed from a pair, such as its phase, and must follow it when it is filtered.

They are recognised by their pixels, since many files do not name their bands.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.windows import Window
from ..pairs import Band, Derived, Pair
from ..planes import RawPlane
from ..product import Product
from .sampling import patches, scan, valid_values
from .selection import is_called_phase

Formula = Callable[[Array], Array]

# Each formula has the length of its cycle, or 0 if it does not wrap.
_OF_PHASE: list[tuple[Formula, float]] = [
    (np.angle, math.tau),
    (lambda pixels: np.angle(pixels) % math.tau, math.tau),
    (lambda pixels: np.degrees(np.angle(pixels)), 360),
    (lambda pixels: np.degrees(np.angle(pixels)) % 360, 360),
]
_OF_MODULUS: list[tuple[Formula, float]] = [
    (np.abs, 0),
    (lambda pixels: np.abs(pixels) ** 2, 0),
    (lambda pixels: 20 * np.log10(np.abs(pixels)), 0),
]


def with_derived(product: Product, modulus_changes: bool) -> Product:
    """The product with the bands that filtering would make stale."""
    formulas = _OF_PHASE + (_OF_MODULUS if modulus_changes else [])
    found: dict[str, Derived] = {}
    candidates: dict[str, Band] = {}
    for name, pair in product.pairs.items():
        others = [] if pair.is_phase else _candidates(pair)
        candidates |= {band.name: band for band in others}
        for band, formula in _matches(pair, others, formulas):
            found.setdefault(band.name, Derived(name, band, formula))
    strays = [n for n, band in candidates.items() if n not in found and is_called_phase(band)]
    if strays and not product.options.bands:
        logging.getLogger("snap_comcsc").warning(
            "%s: %s is not the phase of a filtered pair, and is not filtered; --bands can name it",
            product.path,
            strays[0],
        )
    return replace(product, derived=tuple(found.values()))


def write_derived(
    product: Product, targets: Sequence[Pair], planes: Mapping[str, RawPlane]
) -> None:
    """Compute each derived band that has a plane from the filtered pixels of its pair."""
    filtered = dict(zip(product.pairs, targets, strict=True))
    for derived in (derived for derived in product.derived if derived.band.name in planes):
        band = derived.band
        for window in scan(band.plane):
            pixels, stored = filtered[derived.pair].pixels(window), band.plane.read(window)
            keep = ~is_valid(pixels) | np.isnan(valid_values(band, window))
            with np.errstate(all="ignore"):
                samples = band.avoiding_no_data(band.samples(derived.formula(pixels)))
            planes[band.name].write(window, np.where(keep, stored, samples))


def _candidates(pair: Pair) -> list[Band]:
    return [b for b in pair.others if b.plane.shape == pair.shape and not b.is_complex]


def _matches(
    pair: Pair, bands: list[Band], formulas: list[tuple[Formula, float]]
) -> Iterator[tuple[Band, Formula]]:
    """A patch rules out most bands. The rest must agree everywhere: an unwrapped phase does not."""
    if not bands:
        return
    windows = (*patches(pair.shape), *scan(pair.bands[0].plane))
    for patch in windows:
        if np.count_nonzero(is_valid(pixels := pair.pixels(patch))) >= min(16, patch.pixels):
            break
    else:
        return
    for band in bands:
        values = valid_values(band, patch)
        for formula, cycle in formulas:
            if _agree(band, values, pixels, formula, cycle) and _agree_everywhere(
                band, pair, formula, cycle, scan(band.plane)
            ):
                yield band, formula
                break


def _agree_everywhere(
    band: Band, pair: Pair, formula: Formula, cycle: float, windows: Iterator[Window]
) -> bool:
    verdicts = set()
    for window in windows:
        verdicts.add(_agree(band, valid_values(band, window), pair.pixels(window), formula, cycle))
        if False in verdicts:
            return False
    return True in verdicts


def _agree(band: Band, values: Array, pixels: Array, formula: Formula, cycle: float) -> bool | None:
    """None where no pixel is valid in both."""
    valid = is_valid(pixels) & np.isfinite(values)
    if not valid.any():
        return None
    with np.errstate(all="ignore"):
        computed, values = formula(pixels[valid]), values[valid]
        step = abs(band.scale) if band.plane.dtype.kind in "iu" else 0
        if not cycle:
            return bool(np.allclose(values, computed, rtol=1e-3, atol=step))
        # At the cut, either end of the cycle is right.
        tolerance, error = min(step, cycle / 50) + cycle / 2000, np.abs(values - computed)
        at_cut = np.abs(np.abs(values + computed) % cycle - cycle / 2) > cycle / 2 - 2 * tolerance
        return bool(np.all((error < tolerance) | (at_cut & (np.abs(error - cycle) < tolerance))))
