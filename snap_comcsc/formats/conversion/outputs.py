"""Choose between a product's own format and a conversion."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module

from .. import ENVI_SUFFIXES, FLAT, format_of
from ..endings import writer_of
from ..georeferencing.products import georeferencing
from ..planes import RawPlane
from ..product import Plan, Product, Request, raw
from . import flat
from .image import Image
from .plan import DESCRIPTION, converting_plan


def plan(product: Product, request: Request) -> Plan:
    name = writer_of(product.path, request.destination.name)
    if name is None and _lacks_envi_header(product, request):
        if _is_one_band(product):
            return _with_envi_header(product, request)
        name = "flat"
    if name is None:
        return product.plan(product, request)
    writer = import_module(f".{name}", __package__).files
    return converting_plan(product, request, writer, partial(georeferencing, product))


def _lacks_envi_header(product: Product, request: Request) -> bool:
    """Whether ENVI is asked for, which the twin of this flat raster would not be."""
    suffix = request.destination.suffix.lower()
    is_asked = suffix in ENVI_SUFFIXES and suffix != product.path.suffix.lower()
    has_header = any(file.suffix.lower() == ".hdr" for file in product.files)
    return is_asked and format_of(product.path) is FLAT and not has_header


def _is_one_band(product: Product) -> bool:
    band, *others = (band for pair in product.pairs.values() for band in pair.bands)
    whole = RawPlane.packed(product.path, band.plane.dtype, band.plane.shape)
    is_whole = raw(band) == whole and whole.end == product.path.stat().st_size
    return is_whole and not others and not band.is_scaled


def _with_envi_header(product: Product, request: Request) -> Plan:
    """The twin keeps its byte order and its headers, so its own processor still reads it."""
    twin = product.plan(product, request)
    (target,) = twin.targets
    place = georeferencing(product, target)
    bands = [replace(band, name="phase" if target.is_phase else "ifg") for band in target.bands]
    text = flat.envi_header(Image(bands, place, DESCRIPTION), flat.map_entries(place))
    header = flat.header_name(request.destination)

    def finish() -> None:
        twin.finish()
        request.staged(header).write_text(text, "utf-8", newline="\n")

    return replace(twin, names=[*twin.names, header], finish=finish)
