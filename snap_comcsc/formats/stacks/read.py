"""Open the files of a stack, and check that they are one."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.phase import phasors
from ...base.windows import Window
from .. import check_values, main_file, naming, read_headers
from ..content.checks import complex_doubt, fringe_doubt, type_doubt
from ..content.derived import with_derived
from ..content.no_data import with_undeclared_no_data
from ..content.words import words_of
from ..options import InputOptions
from ..pairs import Band, Pair
from ..planes import ChunkedPlane
from ..product import Product
from . import bands, lists
from .hdf5_slc import slc_datasets
from .stack import Reading, Stack

_INTERFEROGRAM_WORDS = {"ifg", "ifgram", "interferogram", "interferograms"}


def read_stack(paths: Sequence[Path], options: InputOptions, reading: Reading) -> Stack:
    """Read the headers. `paths` are one product of many dates, or a product for each date."""
    products = [_product(path, options) for path in paths]
    if len(products) > 1:
        channels = [lists.channel_of(products, reading)]
    else:
        with naming(products[0].path):
            channels = bands.channels_of(products[0], reading)
        used = {image.pair for channel in channels for image in channel.images}
        pairs = {name: pair for name, pair in products[0].pairs.items() if name in used}
        products = [replace(products[0], pairs=pairs)]
    for product in products if not reading.interferograms else ():
        with naming(product.path):
            _check_names(product, insists=bool(options.bands))
    if not reading.keep_order and any(channel.images[0].time is None for channel in channels):
        logging.getLogger("snap_comcsc").warning(
            "no dates were found, so the images are taken to be in order of time as they are "
            "given; --keep-order says that they are"
        )
    return Stack(products, channels)


def examined(stack: Stack, reading: Reading) -> Stack:
    """The stack with the no-data that its files do not declare. This looks at the pixels."""
    check = check_values if reading.interferograms else _checked_slcs
    stack = replace(stack, products=[with_derived(check(p), False) for p in stack.products])
    for channel in stack.channels if not reading.interferograms else ():
        _warn_if_incoherent(stack.pairs(channel), channel.images[0].label)
    return stack


def _product(path: Path, options: InputOptions) -> Product:
    with naming(path):
        bands = options.bands or slc_datasets(main_file(path))
    return read_headers(path, replace(options, bands=bands))


def _check_names(product: Product, insists: bool) -> None:
    is_named = ".int" in map(str.lower, product.path.suffixes)
    for pair in product.pairs.values():
        if pair.is_phase:
            raise ComcscError(
                f"{pair.name} is not complex, so it is no SLC image; give the SLC images, choose "
                "them with --bands, or add --interferograms for wrapped phases against one date"
            )
        says_so = not pair.assumed and _INTERFEROGRAM_WORDS & set(words_of(pair.name))
        if (is_named or says_so) and not insists:
            raise ComcscError(
                "by its name it holds interferograms, not SLC images; add --interferograms if all "
                "have one reference date, or insist with --bands"
            )


def _checked_slcs(product: Product) -> Product:
    with naming(product.path):
        pairs = {name: _checked_slc(pair, product) for name, pair in product.pairs.items()}
    return replace(product, pairs=pairs)


def _checked_slc(pair: Pair, product: Product) -> Pair:
    """Unlike an interferogram, an SLC image shows no fringes."""
    odd_type = type_doubt(pair)
    if product.options.no_data is None:
        pair = with_undeclared_no_data(pair)
    for doubt in (odd_type, complex_doubt(pair, product.path)):
        if doubt and doubt.advice and not product.options.bands:
            raise ComcscError(f"{doubt.text}; give SLC images, or insist with --bands 1,2")
        if doubt and doubt.kind != "slc":
            logging.getLogger("snap_comcsc").warning("%s: %s", product.path, doubt.text)
    return pair


def _warn_if_incoherent(dates: Sequence[Pair], label: str) -> None:
    """Only their interferograms can show that dates are misaligned, or misread."""
    doubts = (fringe_doubt(_interferogram(*pair)) for pair in pairwise(dates))
    if all(doubt and doubt.kind == "no fringes" for doubt in doubts):
        is_whole = dates[0].bands[0].plane.dtype.kind == "i"
        logging.getLogger("snap_comcsc").warning(
            "a sample of the stack that begins with %s shows no coherent phase between any two "
            "consecutive dates; check that they are coregistered%s",
            label,
            ", and --byte-order" * is_whole,
        )


def _interferogram(first: Pair, second: Pair) -> Pair:
    def load(window: Window) -> Array:
        return np.asarray(phasors(first.pixels(window)) * phasors(second.pixels(window)).conj())

    return Pair("", (Band("", ChunkedPlane(load, first.dtype, first.shape, 1)),))
