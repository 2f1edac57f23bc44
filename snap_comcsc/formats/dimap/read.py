"""BEAM-DIMAP, SNAP's own format: a `.dim` header beside a `.data` folder of big-endian bands."""

from __future__ import annotations

import logging
import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...base.errors import ComcscError
from ..content.bands import (
    find_pairs,
    layer_band,
    older_layer_bands,
    pair_name,
    virtual_bands,
    why_no_interferogram,
)
from ..content.selection import select_pairs
from ..flat.envi import float_header, georeferencing
from ..options import InputOptions
from ..pairs import Band, Pair
from ..planes import RawPlane
from ..product import Plan, Product, Request, raw, total_size
from .edit import filtered_header
from .header import Header, bursts_of, envi_header, is_stack, read_header
from .parts import write_dim
from .valid_pixels import with_valid_pixels


def read(path: Path, options: InputOptions) -> Product:
    header = read_header(path)
    bands = [stored.band for stored in header.stored]
    pairs = select_pairs(bands, options, () if options.bands else declared_pairs(header))
    pairs = {name: _in_order(pair, options.byte_order) for name, pair in pairs.items()}
    pairs = with_valid_pixels(header, pairs)
    filtered = {band.name for pair in pairs.values() for band in pair.bands}
    for stored in header.stored:
        if stored.log_scaled and stored.band.name in filtered:
            raise ComcscError(f"band {stored.band.name} is log-scaled, which no phase can be")
    images = [*(stored.image for stored in header.stored), *header.grids]
    files = [path, *images, *filter(None, map(envi_header, images)), *header.vectors.values()]
    return Product(path, pairs, files, partial(_plan, header), *bursts_of(header.root))


def _in_order(pair: Pair, byte_order: str | None) -> Pair:
    """A script may have rewritten the bands in its machine's order. We write them big-endian."""
    bands = (replace(band, plane=raw(band).in_order(byte_order)) for band in pair.bands)
    return replace(pair, bands=tuple(bands))


def declared_pairs(header: Header) -> list[Pair]:
    """The I/Q pairs that the bands' units mark."""
    bands = [stored.band for stored in header.stored]
    positions = find_pairs([(band.name, band.unit) for band in bands])
    return [Pair(pair_name(bands[i].name), (bands[i], bands[q])) for i, q in positions]


def _plan(header: Header, product: Product, request: Request) -> Plan:
    names = [request.destination.name, f"{request.destination.stem}.data"]
    data = request.staged(names[1])
    pairs = list(product.pairs.values())
    i_names = [pair.bands[0].name for pair in pairs]
    if not request.of_stack and (reason := why_no_interferogram(i_names, is_stack(header.root))):
        logging.getLogger("snap_comcsc").warning("%s, by its header, %s", header.path, reason)

    def float_band(band: Band, stem: str) -> Band:
        plane = RawPlane.packed(data / f"{stem}.img", ">f4", band.plane.shape)
        return replace(band, plane=plane, scale=1.0, offset=0.0)

    targets = [
        replace(pair, bands=tuple(float_band(band, raw(band).path.stem) for band in pair.bands))
        for pair in pairs
    ]
    # A file is named after a file, never after a band, whose name could be a path.
    layers = {
        layer.name: [
            float_band(
                Band(layer_band(layer, first.name).name, first.plane),
                layer_band(layer, raw(first).path.stem).name,
            )
            for first in (pair.bands[0] for pair in pairs)
        ]
        for layer in request.layers
    }
    for added in request.added_bands:
        stem = re.sub(r"\W", "_", added.name)
        layers[added.name] = [float_band(Band(added.name, pairs[0].bands[0].plane), stem)]
    written = [band for target in targets for band in target.bands]
    written += [band for bands in layers.values() for band in bands]
    outdated = {name for pair in pairs for name in _names_of(pair)} | {b.name for b in written}
    older_layers = {(band.name, band.unit) for name in i_names for band in older_layer_bands(name)}
    kept = [
        band
        for band in (stored.band for stored in header.stored)
        if band.name not in outdated and (band.name, band.unit) not in older_layers
    ]
    stems = [raw(band).path.stem for band in (*written, *kept)]
    if len({stem.casefold() for stem in stems}) < len(stems):
        raise ComcscError(
            "the layers of two pairs would share a name; give each pair its own suffix"
        )
    links = {
        band.name: f"{names[1]}/{stem}.hdr"
        for band, stem in zip((*written, *kept), stems, strict=True)
    }
    derived = {
        band.name: replace(raw(band), path=data / f"{raw(band).path.stem}.img")
        for band in kept
        if any(band.name == derived.band.name for derived in product.derived)
    }
    copies = _copies(header, kept)
    for plane in derived.values():
        del copies[plane.path.relative_to(data)]

    def finish() -> None:
        for place, source in copies.items():
            (data / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, data / place)
        extra = georeferencing(envi_header(raw(pairs[0].bands[0]).path))
        for band in written:
            text = float_header([band.name], band.plane.shape, ">", extra)
            raw(band).path.with_suffix(".hdr").write_text(text, "utf-8", newline="\n")
        root = filtered_header(header, pairs, links, request, derived)
        write_dim(root, names[0], request.staged(names[0]))

    size = total_size([header.path, *copies.values()])
    planes = {name: list(map(raw, bands)) for name, bands in layers.items()}
    return Plan(names, targets, planes, finish, size, derived=derived)


def _names_of(pair: Pair) -> list[str]:
    """A pair's bands, and those derived from it, which must not outlive its old pixels."""
    names = [band.name for band in pair.bands]
    virtual = () if pair.is_phase else virtual_bands(names[0], names[1], 0)
    return [*names, *(band.name for band in virtual)]


def _copies(header: Header, kept: list[Band]) -> dict[Path, Path]:
    """The files that pass through byte for byte, by their place in the new data folder."""
    copies = dict(header.vectors)
    for folder, images in (
        (Path(), [raw(band).path for band in kept]),
        (Path("tie_point_grids"), header.grids),
    ):
        for image in images:
            copies[folder / f"{image.stem}.img"] = image
            if envi := envi_header(image):
                copies[folder / f"{image.stem}.hdr"] = envi
    return copies
