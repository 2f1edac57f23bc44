"""A stack that is one product: a SNAP stack, a cube, or a file with a band for each date."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from ...base.errors import ComcscError
from .. import format_of
from ..content import snap_stack
from ..content.words import STACK_INDEX
from ..pairs import Pair
from ..product import Product
from .cubes import times_of
from .names import check_all_or_none, dates_by_name
from .stack import Channel, Image, Reading, Time, in_order, polarisation_in

_SWATH = re.compile(r"(?<![A-Z])[IE]W\d")


def channels_of(product: Product, reading: Reading) -> list[Channel]:
    """Each array, or each swath and polarisation, that has two dates or more."""
    pairs, is_dimap = list(product.pairs.values()), format_of(product.path).name == "BEAM-DIMAP"
    are_snap_dates = all(snap_stack.is_stack_band(pair.bands[0].name) for pair in pairs)
    if are_snap_dates and reading.interferograms:
        raise ComcscError("it is a stack of SLC images; leave --interferograms out")
    if is_dimap and not (are_snap_dates or reading.interferograms or reading.keep_order):
        _check_no_interferograms(pairs)
        return _snap_channels(pairs)  # says what the names lack
    if are_snap_dates and not reading.keep_order and all(len(p.bands) == 2 for p in pairs):
        return _snap_channels(pairs)
    groups: dict[str, list[Pair]] = {}
    for pair in pairs:
        groups.setdefault(_group_of(pair), []).append(pair)
    stacks = {name: group for name, group in groups.items() if len(group) > 1}
    if not stacks:
        raise ComcscError(
            "it holds a single date, and a stack needs two or more; give all the files, and "
            "then a folder for the output"
        )
    for name in groups.keys() - stacks.keys():
        logging.getLogger("snap_comcsc").warning(
            "%s: %s is a single date, and is not filtered", product.path, groups[name][0].name
        )
    channels = []
    for name, group in stacks.items():
        channel = Channel(name, _images(product, group, reading))
        stem = "tempCoh" if is_dimap else channel.coherence_name
        tag = re.sub(r"\W", "_", name) if is_dimap or len(stacks) > 1 else ""
        channels.append(replace(channel, coherence_name=f"{stem}_{tag}".rstrip("_")))
    return channels


def array_of(pair: Pair) -> str:
    """The name of the array that holds an image, or its I."""
    return STACK_INDEX.sub("", pair.bands[0].name)


def _check_no_interferograms(pairs: Sequence[Pair]) -> None:
    for pair in pairs:
        if "ifg" in pair.name.lower():
            raise ComcscError(
                f"{pair.name} is an interferogram, not an SLC image; give the stack as it was "
                "before Interferogram, or add --interferograms if all have one reference date"
            )


def _snap_channels(pairs: Sequence[Pair]) -> list[Channel]:
    names = {pair.bands[0].name: pair.name for pair in pairs}
    return [
        Channel(
            found.name,
            tuple(Image(0, names[i.i_name], i.i_name, i.date) for i in found.images),
            found.coherence.name,
            found.reference,
        )
        for found in snap_stack.channels_of([(p.bands[0].name, p.bands[-1].name) for p in pairs])
    ]


def _group_of(pair: Pair) -> str:
    if STACK_INDEX.search(pair.name):
        return STACK_INDEX.sub("", pair.name)
    return "_".join(filter(None, [*_SWATH.findall(pair.name), polarisation_in(pair.name)]))


def _images(product: Product, pairs: Sequence[Pair], reading: Reading) -> tuple[Image, ...]:
    if len({pair.shape for pair in pairs}) > 1:
        other = next(pair for pair in pairs if pair.shape != pairs[0].shape)
        raise ComcscError(
            f"the sizes of {pairs[0].name} and {other.name} differ; coregister all the dates to "
            "one grid, or choose with --bands"
        )
    times = _times(product, pairs, reading) or [None] * len(pairs)
    return in_order([Image(0, p.name, p.name, t) for p, t in zip(pairs, times, strict=True)])


def _times(product: Product, pairs: Sequence[Pair], reading: Reading) -> Sequence[Time] | None:
    names = [pair.name for pair in pairs]
    if not STACK_INDEX.search(names[0]):
        if reading.keep_order:
            return None
        check_all_or_none(names)
        return dates_by_name(names, reading.interferograms)
    indices = [list(map(int, re.findall(r"\d+", name.rpartition("[")[2]))) for name in names]
    varying = [
        axis for axis, column in enumerate(zip(*indices, strict=True)) if len(set(column)) > 1
    ]
    if len(varying) > 1:
        raise ComcscError(
            f"{array_of(pairs[0])} has {len(varying)} axes besides its rows and columns; save each "
            "polarisation as an array of (time, row, column)"
        )
    places = [index[varying[0]] for index in indices]
    if reading.keep_order:
        return None
    array, count = array_of(pairs[0]), max(places) + 1
    times = times_of(product, array, varying[0], count, reading.interferograms)
    return [times[place] for place in places] if times else None
