"""Decide from names, units, headers and pixels whether a pair is what it was taken for.

Every format comes through `examined`. What cannot be an interferogram is refused. What is
unlikely to be one is refused unless an option insists, and then gets a warning.
"""

from __future__ import annotations

import logging
from collections import Counter
from dataclasses import replace

from ...base.errors import ComcscError
from ..flat.untyped import gamma_shape
from ..pairs import Pair
from ..planes import RawPlane
from ..product import Product
from .checks import Doubt, complex_doubt, fringe_doubt, phase_doubt, phase_start, type_doubt
from .no_data import with_undeclared_no_data
from .sampling import extent
from .words import STACK_INDEX


def examined(product: Product) -> Product:
    """The product with the no-data and the phase interval of each pair, or a `ComcscError`."""
    _check_size_options(product)
    _warn_of_idle_options(product)
    _warn_of_axes(product)
    pairs, warnings, counts = {}, dict[str, str](), Counter[str]()
    for name, pair in product.pairs.items():
        pairs[name], doubt = _examined_pair(pair, product)
        if doubt:
            counts[doubt.kind] += 1
            warnings.setdefault(doubt.kind, doubt.text)
    for kind, text in warnings.items():
        others = f" (and so for {counts[kind] - 1} more)" if counts[kind] > 1 else ""
        logging.getLogger("snap_comcsc").warning("%s: %s%s", product.path, text, others)
    return replace(product, pairs=pairs)


def reading(product: Product) -> str:
    """How an examined product is read, for the summary line."""
    pairs = product.pairs.values()
    no_data = [value for pair in pairs for value in _no_data(pair)]
    text = f"read as {' and '.join(dict.fromkeys(map(_content, pairs)))}"
    text += f", no-data {' and '.join(dict.fromkeys(no_data))}" if no_data else ""
    return text + (f", {product.unwrapped} not filtered" if product.unwrapped else "")


def _examined_pair(pair: Pair, product: Product) -> tuple[Pair, Doubt | None]:
    def allowed(doubt: Doubt | None) -> Doubt | None:
        if doubt and doubt.advice and not product.options.bands:
            raise ComcscError(f"{doubt.text}; {doubt.advice}")
        return doubt

    odd_type = type_doubt(pair)
    if product.options.no_data is None:
        pair = with_undeclared_no_data(pair)
    if not pair.is_phase:
        return pair, allowed(complex_doubt(pair, product.path)) or odd_type or fringe_doubt(pair)
    values, hint = extent(pair.bands[0]), _hint_of_halves(product)
    try:
        doubt = allowed(phase_doubt(pair.bands[0], values))
        pair = replace(pair, phase_start=phase_start(pair.bands[0], values))
    except ComcscError as error:
        raise ComcscError(f"{error}{hint}") from None
    if doubt:
        return pair, replace(doubt, text=doubt.text + hint)
    return pair, odd_type or fringe_doubt(pair)


def _hint_of_halves(product: Product) -> str:
    """An array of two real images may be one complex image."""
    names = list(product.pairs)
    if len(names) != 2 or product.options.bands or "," in names[0]:
        return ""
    is_one_array = STACK_INDEX.sub("", names[0]) == STACK_INDEX.sub("", names[1])
    return f'; if its two images are I and Q, give --bands "{",".join(names)}"' * is_one_array


def _warn_of_axes(product: Product) -> None:
    """Many narrow images are more likely a few wide ones whose last axis counts them."""
    name, pair = next(iter(product.pairs.items()))
    count = sum(other.startswith(f"{STACK_INDEX.sub('', name)}[") for other in product.pairs)
    rows, columns = pair.shape
    if not product.options.axes and 2 * columns <= min(count, rows):
        logging.getLogger("snap_comcsc").warning(
            "%s: it is read as %d images that are %d pixels wide; if its last axis counts the "
            "images, give --axes 1,2",
            *(product.path, count, columns),
        )


def _warn_of_idle_options(product: Product) -> None:
    """These options may be meant for other files of a batch, so they are no error."""
    options, plane = product.options, next(iter(product.pairs.values())).bands[0].plane
    idle = []
    if options.byte_order and not isinstance(plane, RawPlane):
        idle.append("--byte-order")
    if options.dtype not in (None, plane.dtype.name, f"c{plane.dtype.name}"):
        idle.append("--dtype")
    if idle:
        logging.getLogger("snap_comcsc").warning(
            "%s: it describes its own samples (%s), so it is read without %s",
            *(product.path, plane.dtype.name, " and ".join(idle)),
        )


def _check_size_options(product: Product) -> None:
    """An option that contradicts the file was meant for another one."""
    options, shapes = product.options, [pair.shape for pair in product.pairs.values()]
    rows, columns = shapes[0]
    if options.width not in (None, *(shape[1] for shape in shapes)):
        raise ComcscError(f"--width is {options.width}, but it is {columns} wide; drop --width")
    if options.par and (shape := gamma_shape(options.par)) not in shapes:
        raise ComcscError(
            f"{options.par.name} gives {shape[1]} x {shape[0]} pixels, but it has "
            f"{columns} x {rows}; drop --par"
        )


def _content(pair: Pair) -> str:
    if pair.is_phase:
        return "wrapped phase"
    if len(pair.bands) == 1:
        return "complex"
    return "I and Q (two unnamed bands)" if pair.assumed else "I and Q"


def _no_data(pair: Pair) -> list[str]:
    declared = [f"{band.no_data:g}" for band in pair.bands if band.no_data is not None]
    masks = [mask.name for band in pair.bands for mask in band.masks]
    return [value for value in declared if value != "nan"] + masks
