"""The signs that pixels are not an interferogram, or not of the type that they were read as."""

from __future__ import annotations

import math
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Array, is_valid
from ...base.errors import ComcscError
from ...base.phase import phasors
from ..pairs import Band, Pair
from ..planes import RawPlane
from .arrangement import misarranged
from .sampling import PATCH_SIDE, Extent, extent, patches, scan
from .words import STACK_INDEX, band_words, other_content

_ROUNDING = 0.03  # a byte holds a cycle in steps of 0.025 rad
_ENOUGH = 100  # fewer values than this are evidence of nothing
_LEAST_CYCLE = 5.3  # the span of a phase in eight steps is 5.5 rad
# The highest bin of a patch's spectrum over the mean bin. White noise gives about 9, and
# straight fringes of coherence 0.2 about 100.
_FRINGE_PEAK = 50
_GIVE = "give the interferogram, or its wrapped phase in radians"


@dataclass(frozen=True)
class Doubt:
    """With `advice` it is a refusal that `--bands` overrides, and without, a warning."""

    kind: str
    text: str
    advice: str = ""


def type_doubt(pair: Pair) -> Doubt | None:
    """Floats read in the wrong byte order or type spread over all exponents."""
    for band in (band for band in pair.bands if band.plane.dtype.kind in "fc"):
        samples = np.concatenate([band.plane.read(w).ravel() for w in patches(pair.shape)])
        samples = samples[~band.marks(samples)]
        if band.type_assumed and band.is_complex and _are_doubles(samples):
            raise ComcscError(
                "it looks like numbers of 64 bits; give --dtype float64 or complex128, or insist "
                "with --dtype complex64"
            )
        if _tiny_share(samples) <= 0.03:
            if band.type_assumed and band.is_complex and _are_floats(samples):
                raise ComcscError(
                    "it looks like real floats, such as a phase, and not complex pixels; give "
                    "--dtype float32, or insist with --dtype complex64"
                )
            continue
        other = "little" if band.plane.dtype.str[0] == ">" else "big"
        if _tiny_share(samples.byteswap()) < 0.01:
            is_raw = isinstance(band.plane, RawPlane)
            fix = f"give --byte-order {other}" if is_raw else "convert the original again"
            raise ComcscError(f"{band.name} makes sense only in the other byte order; {fix}")
        text = f"many values of {band.name} are below 1e-30, so its type may be wrong"
        if band.type_assumed:
            raise ComcscError(f"{text}; give --dtype, and check --byte-order")
        return Doubt("type", text)
    return None


def phase_doubt(band: Band, values: Extent) -> Doubt | None:
    """Why a real band may be something other than a wrapped phase."""
    low, high = values.low, values.high
    if not values.count:
        return _empty(band.name)
    name = STACK_INDEX.sub("", band.name)
    found, advice = _runs(band, values), f"{_GIVE}, or insist with --bands {_as_typed(name)}"
    if _interval(values) is None:
        return None  # `phase_start` refuses it whatever the options
    if content := other_content(band):
        return Doubt("name", f"{band.name} is {content}, by its name, unit or header", advice)
    if "phase" not in band_words(band):
        if -0.05 <= low < high and 0.2 < high <= 1.1:
            return Doubt("coherence", f"{found}, like a coherence", advice)
        if low < high and max(-low, high) < 1e-3:
            return Doubt("tiny", f"{found}, like a displacement or half of a complex pair", advice)
    if values.count >= _ENOUGH and not _wraps(values):
        return Doubt(
            "no wraps",
            f"{found} and never wraps; it is filtered as a phase in radians, but may be a "
            "displacement, an unwrapped phase or an amplitude",
        )
    return None


def phase_start(band: Band, values: Extent) -> float:
    """Where the cycle of a wrapped phase begins. Any other band is refused."""
    if "deg" in band.unit.lower():
        raise ComcscError(f"{band.name} is in degrees; convert it to radians")
    if (start := _interval(values)) is not None:
        return start
    low, high, found = values.low, values.high, _runs(band, values)
    if content := other_content(band):
        raise ComcscError(f"{found}, and is {content} by its name, unit or header; {_GIVE}")
    if high - low > 180 and any(start - 1 <= low and high <= start + 361 for start in (-180, 0)):
        raise ComcscError(f"{found}, which looks like degrees; give a wrapped phase in radians")
    raise ComcscError(
        f"{found}, like an unwrapped phase, a displacement or an amplitude; {_GIVE}, "
        "and any fill value with --no-data"
    )


def complex_doubt(pair: Pair, path: Path) -> Doubt | None:
    """Why a complex band, or an I and a Q, may be something other than an interferogram."""
    sample = [pair.pixels(window) for window in patches(pair.shape)]
    parts = set[str]().union(*map(_nonzero_parts, sample))
    for window in scan(pair.bands[0].plane):
        if len(parts) == 2:
            break
        parts |= _nonzero_parts(pair.pixels(window))
    if not parts:
        return _empty(pair.name)
    if (pair.assumed or len(pair.bands) == len(parts) == 2) and (doubt := _halves_doubt(pair)):
        return doubt
    if len(parts) == 1:
        (missing,) = {"real", "imaginary"} - parts
        return Doubt(
            "one part",
            f"{pair.name} has no {missing} part, so it holds no phase; it looks like an amplitude "
            "or a phase that was cast to complex",
        )
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]]
    is_slc = {".slc", ".rslc", ".cslc", ".gslc"} & set(suffixes) and ".int" not in suffixes
    if is_slc or pair.bands[0].label.lower() == "slc":
        return Doubt(
            "slc",
            "by its name or header it is an SLC image, not an interferogram; multiply it by the "
            "conjugate of a coregistered one first",
        )
    return None


def fringe_doubt(pair: Pair) -> Doubt | None:
    """Why the phases of neighbouring pixels are not those of an interferogram."""
    sample = [pair.pixels(window) for window in patches(pair.shape)]
    if text := misarranged(pair, sample):
        return Doubt("arrangement", text)
    peaks = [peak for pixels in sample if (peak := _fringe_peak(pixels)) is not None]
    if peaks and max(peaks) < _FRINGE_PEAK:
        first = pair.bands[0]
        check = "; check --width and --dtype" if first.type_assumed else ""
        if isinstance(first.plane, RawPlane) and first.plane.dtype.kind == "i":
            check = "; check --byte-order"  # swapped integers look like any others
        return Doubt(
            "no fringes",
            f"a sample of {pair.name} shows no coherent phase; it looks like an SLC image or "
            f"noise, not an interferogram{check}",
        )
    return None


def _halves_doubt(pair: Pair) -> Doubt | None:
    """I and Q both take either sign, and neither ends at exactly one cycle."""
    extents = [extent(band, patches(pair.shape)) for band in pair.bands]
    if any(values.low >= 0 or _is_cycle(values) for values in extents):
        extents = [extent(band) for band in pair.bands]
    phases = [number for number, values in enumerate(extents, 1) if _is_cycle(values)]
    if phases:
        cause = "both are wrapped phases" if phases[1:] else f"band {phases[0]} is a wrapped phase"
        fix = f"filter the phase with {' '.join(f'--bands {number}' for number in phases)}"
    elif any(values.low >= 0 and values.high > 0 for values in extents):
        cause, fix = "one is never negative, like an amplitude", _GIVE
    else:
        return None
    if not pair.assumed:
        if not phases and min(values.count for values in extents) < _ENOUGH:
            return None
        cause = "one is a wrapped phase" if phases else cause
    text = f"{' and '.join(band.name for band in pair.bands)} do not look like I and Q, as {cause}"
    return Doubt("halves", text, f"{fix}, or insist with --bands 1,2" if pair.assumed else "")


def _as_typed(name: str) -> str:
    """One word of a command. Windows' shell knows only double quotes."""
    return f'"{name}"' if re.fullmatch(r"[\w./-]+( [\w./-]+)+", name) else shlex.quote(name)


def _empty(name: str) -> Doubt:
    return Doubt("empty", f"{name} has no valid pixel, only zeros or no-data, and is left as it is")


def _runs(band: Band, values: Extent) -> str:
    return f"{band.name} runs from {values.low:.4g} to {values.high:.4g}"


def _interval(values: Extent) -> float | None:
    """The start of the cycle that holds all the values."""
    for start in (-math.pi, 0.0):
        if values.low >= start - _ROUNDING and values.high <= start + math.tau + _ROUNDING:
            return start
    return None


def _wraps(values: Extent) -> bool:
    return values.jumps and values.high - values.low > _LEAST_CYCLE


def _is_cycle(values: Extent) -> bool:
    """Whether the values fill one cycle to both its ends, as I or Q would only by chance."""
    return _interval(values) is not None and values.high - values.low > math.tau - 0.1


def _tiny_share(samples: Array) -> float:
    with np.errstate(all="ignore"):
        sizes = np.abs(samples.real[np.isfinite(samples.real) & (samples.real != 0)])
        return float(np.mean(sizes < np.float64(1e-30))) if sizes.size >= _ENOUGH else 0.0


def _are_floats(pixels: Array) -> bool:
    """Whether the two parts of these pixels are really neighbours in one real image."""
    pixels = pixels[is_valid(pixels) & (np.abs(pixels.real) < 900)].astype(np.complex128)
    if pixels.size < _ENOUGH or not pixels.imag.any():
        return False
    floats = pixels.view(np.float64)
    spread = np.median(np.abs(floats - np.median(floats)))
    alike = np.median(np.abs(pixels.real - pixels.imag)) < 0.2 * spread
    return bool(alike or floats.min() >= 0 or _is_cycle(Extent(floats.min(), floats.max())))


def _are_doubles(pixels: Array) -> bool:
    """Whether one part holds the empty end of a double that was made from a single float."""
    for part in (pixels.real, pixels.imag):
        bits = part[np.isfinite(part) & (part != 0)].astype(np.float32).view(np.uint32)
        if len(np.unique(bits)) > 4 and not (bits << 3).any():
            return True
    return False


def _nonzero_parts(pixels: Array) -> set[str]:
    valid = pixels[is_valid(pixels)]
    return {name for name, part in (("real", valid.real), ("imaginary", valid.imag)) if part.any()}


def _fringe_peak(pixels: Array) -> float | None:
    """None where too little of the patch is valid to tell."""
    unit = phasors(pixels)
    if min(unit.shape) < PATCH_SIDE or np.count_nonzero(unit) < 0.9 * PATCH_SIDE**2:
        return None
    pieces = unit.reshape(4, PATCH_SIDE // 4, 4, PATCH_SIDE // 4).swapaxes(1, 2)
    whole, small = (np.abs(np.fft.fft2(part)) ** 2 for part in (unit, pieces))
    # Dense, curved fringes make a peak only in small pieces, where white noise gives about 6.
    return float(max(whole.max() / whole.mean(), 2 * small.max(axis=(2, 3)).mean() / small.mean()))
