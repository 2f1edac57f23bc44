"""SNAP's rules on bands and bursts, shared by the operators and the BEAM-DIMAP writer."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...base.errors import ComcscError
from ...filtering.layers import LAYERS, Layer

# For a layer that is a pure number. SnaphuExport fails on a band without a unit, and exports
# every band whose unit contains "phase" or "coherence".
QUALITY_UNIT = "quality"

# The names that coregistration gives to single images: mst and slv, or ref and sec since SNAP 14.
_SINGLE_IMAGE = re.compile(r"_(mst|slv\d*|ref|sec\d*)(_|$)")


@dataclass(frozen=True)
class VirtualBand:
    """A float32 band that SNAP computes on demand."""

    name: str
    unit: str
    description: str
    expression: str


@dataclass(frozen=True)
class LayerBand:
    """A stored float32 band that describes a filtered pair."""

    name: str
    unit: str
    description: str
    no_data: float


def find_pairs(bands: Sequence[tuple[str, str | None]]) -> list[tuple[int, int]]:
    """The positions of I and Q, given the name and the unit of each band that is not virtual.

    As in SNAP's Goldstein filter, a band of unit `real` is followed by one of unit `imaginary`.
    """
    units = [(unit or "").lower() for _, unit in bands]
    reals = {position for position, unit in enumerate(units) if "real" in unit}
    imaginaries = {position for position, unit in enumerate(units) if "imaginary" in unit}
    lone = [p for p in reals if p + 1 not in imaginaries or p in imaginaries]
    lone += [p for p in imaginaries if p - 1 not in reals]
    if lone:
        raise ComcscError(
            f"band {bands[min(lone)][0]} is half of a complex pair; keep each band of unit real "
            "directly before its band of unit imaginary"
        )
    return [(position, position + 1) for position in sorted(reals)]


def why_no_interferogram(i_names: Sequence[str], is_stack: bool) -> str | None:
    """What a product with these I bands is instead, and the step that it lacks."""
    if any("ifg" in name.lower() for name in i_names):
        return None
    if all(_SINGLE_IMAGE.search(name) for name in i_names):
        return "is a stack of SLC images, not an interferogram; run Interferogram first"
    if not is_stack:
        return (
            "is a single SLC image, not an interferogram; coregister it with a second one "
            "(Back-Geocoding or Coregistration), then run Interferogram"
        )
    return None


def pair_name(i_name: str) -> str:
    """`ifg_VV` for the pair whose I band is `i_ifg_VV`."""
    return _suffix(i_name)[1:] or i_name


def layer_band(layer: Layer, i_name: str) -> LayerBand:
    """The band that holds a layer of the pair with this I band."""
    description = layer.description[:1].upper() + layer.description[1:]
    if layer.replaces_coherence:  # SnaphuExport pairs Phase_ifg_X with coh_X
        name = "coh" + re.sub(r"^_ifg(?=_|$)", "", _suffix(i_name))
        return LayerBand(name, "coherence", description, layer.no_data)
    unit = layer.unit or QUALITY_UNIT
    return LayerBand(f"{layer.name}{_suffix(i_name)}", unit, description, layer.no_data)


def older_layer_bands(i_name: str) -> list[LayerBand]:
    """The layers that an earlier run may have added, and that a new run makes untrue.

    A coherence is not among them, since it may be the measured one.
    """
    return [layer_band(layer, i_name) for layer in LAYERS.values() if not layer.replaces_coherence]


def virtual_bands(i_name: str, q_name: str, no_data: float) -> tuple[VirtualBand, VirtualBand]:
    """The intensity and phase bands that follow a filtered pair, as after the Goldstein filter."""
    missing = java_number(no_data)
    test = f"nan({i_name})" if math.isnan(no_data) else f"{i_name} == {missing}"
    decibels = f"10.0*log10({i_name} * {i_name} + {q_name} * {q_name})"
    return (
        VirtualBand(
            f"Intensity{_suffix(i_name)}_db",
            "intensity",
            "Intensity in dB from complex data",
            f"{test} ? {missing} : {decibels}" if not math.isinf(no_data) else decibels,
        ),
        VirtualBand(
            f"Phase{_suffix(i_name)}",
            "phase",
            "Phase from complex data",
            f"atan2({q_name},{i_name})",
        ),
    )


def burst_layout(
    timings: Iterable[tuple[int, int]], height: int, first_line: int = 0
) -> tuple[int | None, int]:
    """The rows in each Sentinel-1 burst, and the rows that a Subset has cut from the first.

    A product that is debursted gives None and 0. `timings` holds `linesPerBurst` and the `count`
    of `burstList` from each annotation's `swathTiming`. `first_line` is `subset_offset_y` of the
    abstracted metadata.
    """
    swaths = [(lines, count) for lines, count in timings if lines > 0 and count > 0]
    if not swaths:
        return None, 0
    # The annotations of other subswaths may still be present; ours is the one that fits.
    lines, count = min(swaths, key=lambda s: (s[0] * s[1] != height, height % s[0] != 0))
    return lines, 0 if lines * count == height else first_line % lines


def java_number(value: float) -> str:
    """A number as Java's `Double.parseDouble` reads it."""
    return repr(float(value)).replace("nan", "NaN").replace("inf", "Infinity")


def _suffix(i_name: str) -> str:
    return i_name[i_name.index("_") :] if "_" in i_name else ""
