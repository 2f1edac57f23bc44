"""An opened stack: products of any format, and their images in order of time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from ...base.errors import ComcscError
from ..content.dates import dates_in
from ..pairs import Pair
from ..product import Product

# A cube's time axis may hold plain numbers. None is an image whose time is not known.
Time = date | float | None

_POLARISATION = re.compile(r"(?<![a-z])(hh|hv|vh|vv)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """What the user says about a stack; see `docs/stacks.md`."""

    interferograms: bool = False
    keep_order: bool = False


@dataclass(frozen=True)
class Image:
    """One date: the place of its product in the stack, and the name of its pair there."""

    product: int
    pair: str
    label: str  # what messages call it
    time: Time = None


@dataclass(frozen=True)
class Channel:
    """The images that are filtered together, the earliest first."""

    name: str  # such as IW1_VV; may be empty
    images: tuple[Image, ...]
    coherence_name: str = "temporal_coherence"
    reference: int = 0  # the place of the stack's own reference date

    def place_of(self, text: str) -> int:
        """The place of the image that `--reference` names, by its date or its number from 1."""
        times = [image.time for image in self.images]
        for day in dates_in(text)[:1]:
            if day in times:
                return times.index(day)
        if text.strip() in (numbers := [str(place + 1) for place in range(len(times))]):
            return numbers.index(text.strip())
        dated = f"one of its dates, {times[0]} to {times[-1]}, or " * isinstance(times[0], date)
        raise ComcscError(
            f"the stack has no date {text!r}; give --reference {dated}a number from 1 to "
            f"{len(times)}"
        )


@dataclass(frozen=True)
class Stack:
    """One product that holds all the dates, or one product for each date."""

    products: Sequence[Product]
    channels: Sequence[Channel]

    def pairs(self, channel: Channel) -> list[Pair]:
        return [self.products[image.product].pairs[image.pair] for image in channel.images]


def in_order(images: Sequence[Image]) -> tuple[Image, ...]:
    """By time, or as they are if they have none. A repeated date is refused."""
    if any(image.time is None for image in images):
        return tuple(images)
    ordered = tuple(sorted(images, key=lambda image: image.time or 0))
    for first, second in pairwise(ordered):
        if first.time == second.time:
            raise ComcscError(
                f"the date {first.time} is repeated, in {first.label} and {second.label}; leave "
                "one out, or give --keep-order if they are different passes, in order of time"
            )
    return ordered


def polarisation_in(name: str) -> str:
    """`VV` for `data/vv`; empty if the name has none."""
    return "_".join(_POLARISATION.findall(name)).upper()
