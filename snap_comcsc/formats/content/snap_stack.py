"""The bands of a coregistered SNAP stack, shared by the stack operator and the stack command.

Coregistration appends `_mst_<date>` or `_slv<N>_<date>` to each band's name up to SNAP 13, and
`_ref` or `_sec<N>` since 14. N may count bands and not dates, so only the date is used.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from ...base.errors import ComcscError
from ...filtering.stacks.options import STACK_LAYERS
from .bands import QUALITY_UNIT, LayerBand, find_pairs, pair_name
from .dates import dates_in

_COHERENCE = STACK_LAYERS["temporal_coherence"]
# A stack that was coregistered again has two suffixes, and the first is the image's own.
_NAME = re.compile(
    r"(?P<channel>.*?)_?(?<![a-z0-9])(?P<role>mst|ref|slv|sec)\d*_(?P<date>\d\d[a-z]{3}\d{4})", re.I
)
_POLARISATION = re.compile(r"(?<![A-Z])(HH|HV|VH|VV)(?![A-Z])")


@dataclass(frozen=True)
class Image:
    """One date: the names of its I and Q bands."""

    date: date
    i_name: str
    q_name: str
    is_reference: bool


@dataclass(frozen=True)
class Channel:
    """The dates of one swath and polarisation, the earliest first. They are filtered together."""

    name: str  # such as IW1_VV; may be empty
    images: tuple[Image, ...]
    coherence: LayerBand

    @property
    def reference(self) -> int:
        """The place of the stack's own reference date, or else 0."""
        return next((at for at, image in enumerate(self.images) if image.is_reference), 0)


def channels(bands: Sequence[tuple[str, str | None]]) -> list[Channel]:
    """The channels of a stack, given the name and the unit of each band that is not virtual."""
    return channels_of([(bands[i][0], bands[q][0]) for i, q in find_pairs(bands)])


def channels_of(pairs: Sequence[tuple[str, str]]) -> list[Channel]:
    """The same, given the names of each I and Q. A channel with a single date is left out."""
    if not pairs:
        raise ComcscError("it has no I and Q bands; give a coregistered stack of SLC images")
    found: dict[str, list[Image]] = {}
    for i_name, q_name in pairs:
        name, image = _image(i_name, q_name)
        found.setdefault(name, []).append(image)
    stacks = {name: _in_order(images) for name, images in found.items() if len(images) > 1}
    if not stacks:
        raise ComcscError(
            "it has a single date in each swath and polarisation; a stack needs two or more"
        )
    for name in (name for name in found if name not in stacks):
        logging.getLogger("snap_comcsc").warning(
            "%s is the only date of its swath and polarisation, and is not filtered",
            found[name][0].i_name,
        )
    names = _coherence_names(list(stacks))
    description = _COHERENCE.description.capitalize()
    return [
        Channel(name, images, LayerBand(band, QUALITY_UNIT, description, _COHERENCE.no_data))
        for (name, images), band in zip(stacks.items(), names, strict=True)
    ]


def is_stack_band(name: str) -> bool:
    """Whether coregistration has given this name."""
    return _NAME.match(name) is not None


def _image(i_name: str, q_name: str) -> tuple[str, Image]:
    if "ifg" in i_name.lower():
        raise ComcscError(
            f"{i_name} is an interferogram, not an SLC image; give the stack as it was before "
            "Interferogram, or use the filter for single interferograms"
        )
    i, q = _NAME.match(pair_name(i_name)), _NAME.match(pair_name(q_name))
    if i is None or not (days := dates_in(i["date"])):
        raise ComcscError(
            f"{i_name} does not end like _ref_03Jan2020 or _slv1_15Jan2020, so it is no date of a "
            "stack; coregister two or more dates (Back-Geocoding or Coregistration), and keep "
            "the bands' names"
        )
    if q is None or (q["channel"], q["date"]) != (i["channel"], i["date"]):
        raise ComcscError(f"{i_name} is followed by {q_name}; keep each I directly before its Q")
    return i["channel"], Image(days[0], i_name, q_name, i["role"].lower() in ("mst", "ref"))


def _in_order(images: Sequence[Image]) -> tuple[Image, ...]:
    ordered = tuple(sorted(images, key=lambda image: image.date))
    for first, second in pairwise(ordered):
        if first.date == second.date:
            raise ComcscError(
                f"the date {first.date} is repeated, in {first.i_name} and {second.i_name}; "
                "drop one with BandSelect"
            )
    return ordered


def _coherence_names(channels: Sequence[str]) -> list[str]:
    """`tempCoh_VV` as after SNAP's PhaseLinking, with the swath only where it is needed."""
    short = ["_".join(_POLARISATION.findall(name)) for name in channels]
    tags = short if len(set(short)) == len(short) else channels
    return [f"tempCoh_{tag}".rstrip("_") for tag in tags]
