"""A stack that is one file for each date."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np

from ...base.errors import ComcscError
from ..georeferencing.products import georeferencing
from ..pairs import Pair
from ..product import Product
from .hdf5_slc import pass_date
from .names import check_all_or_none, dates_by_name
from .stack import Channel, Image, Reading, in_order, polarisation_in

_SHIFT = 0.05  # of a pixel


def channel_of(products: Sequence[Product], reading: Reading) -> Channel:
    """The one image of each product, in order of time."""
    pairs = list(map(_only_pair, products))
    _check_sizes(products, pairs)
    _check_polarisations(products, pairs)
    _check_grids(products, pairs)
    dates = None if reading.keep_order else _dates(products, pairs, reading.interferograms)
    images = [
        Image(place, pair.name, str(product.path), dates[place] if dates else None)
        for place, (product, pair) in enumerate(zip(products, pairs, strict=True))
    ]
    return Channel("", in_order(images))


def _only_pair(product: Product) -> Pair:
    first, *others = product.pairs.values()
    if others:
        raise ComcscError(
            f"{product.path} holds {len(product.pairs)} images ({first.name}, {others[0].name}), "
            "and each file of a list must be one date; choose with --bands, or give a stack alone"
        )
    return first


def _check_sizes(products: Sequence[Product], pairs: Sequence[Pair]) -> None:
    shapes = [pair.shape for pair in pairs]
    usual = Counter(shapes).most_common(1)[0][0]
    for product, (rows, columns) in zip(products, shapes, strict=True):
        if (rows, columns) != usual:
            raise ComcscError(
                f"the sizes differ: {product.path} has {columns} x {rows} pixels, and "
                f"{products[shapes.index(usual)].path} has {usual[1]} x {usual[0]}; coregister "
                "all the dates to one grid"
            )


def _check_polarisations(products: Sequence[Product], pairs: Sequence[Pair]) -> None:
    found = {
        polarisation_in(pair.name) or polarisation_in(product.path.name): product.path
        for product, pair in zip(products, pairs, strict=True)
    }
    named = [f"{path} is {name}" for name, path in found.items() if name]
    if len(named) > 1:
        raise ComcscError(f"{named[0]} and {named[1]}; give the files of one polarisation")


def _check_grids(products: Sequence[Product], pairs: Sequence[Pair]) -> None:
    """Maps of one size may show different ground, as two bursts of OPERA's can."""
    corners = {}
    rows, columns = pairs[0].shape
    for product, pair in zip(products, pairs, strict=True):
        with suppress(ComcscError):  # a map that cannot be read is copied as it is
            place = georeferencing(product, pair)
            if place.transform and place.crs:
                matrix = np.reshape(place.transform, (2, 3))
                corners[product.path] = matrix @ [[1, 1, 1], [0, columns, 0], [0, 0, rows]]
                pixel = np.hypot(*matrix[:, 1:]).min()
    for path, found in corners.items():
        first = next(iter(corners))
        if np.abs(found - corners[first]).max() > _SHIFT * pixel:
            raise ComcscError(
                f"{first} and {path} lie on different map grids; give the dates of one burst or "
                "frame, coregistered to one grid"
            )


def _dates(
    products: Sequence[Product], pairs: Sequence[Pair], interferograms: bool
) -> list[date] | None:
    """From the headers, or else from the names of the files, of the bands or of the folders."""
    if len(passes := list(filter(None, (pass_date(p.path) for p in products)))) == len(products):
        return passes
    sources = [p.path.name for p in products], [pair.name for pair in pairs], _folders(products)
    for names in sources:
        if dates := dates_by_name(names, interferograms):
            return dates
    for names in sources:
        check_all_or_none(names)
    return None


def _folders(products: Sequence[Product]) -> list[str]:
    """Each path from where it differs from the others."""
    paths = [Path(os.path.normpath(product.path.absolute())) for product in products]
    shared = set.intersection(*(set(path.parents) for path in paths))
    return ["/".join(path.parts[len(shared) :]) for path in paths]
