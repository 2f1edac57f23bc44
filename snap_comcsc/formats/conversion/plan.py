"""The plan of a conversion: filter into scratch files of floats, then hand those to a writer."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...filtering.layers import LAYERS, Layer
from ..georeferencing import Georeferencing
from ..pairs import Band, Pair
from ..planes import RawPlane
from ..product import Plan, Product, Request, declared_no_data, raw, stacked_planes
from ..sidecars import GDAL_CACHES
from .image import Image, crs_of, upside_down

DESCRIPTION = "filtered by snap-comcsc"


@dataclass(frozen=True)
class Files:
    """The files of one image by name, the main one first, and the function that writes them."""

    names: Sequence[str]
    write: Callable[[], None]
    stale: Sequence[str] = ()


# Given no layer, a writer plans the product itself. It refuses now what it could not write later.
Writer = Callable[[Image, Request, Layer | None], Files]


@dataclass(frozen=True)
class _Floats(Pair):
    """A target that marks no-data by NaN or 0, whatever the input stored there."""

    def encode(self, pixels: Array, stored: Sequence[Array]) -> list[Array]:
        if self.is_phase:
            blanks = [np.full(pixels.shape, self.bands[0].no_data)]
        else:
            whole = np.where(np.isnan(pixels), complex(math.nan, math.nan), pixels)
            blanks = [whole] if len(self.bands) == 1 else [whole.real, whole.imag]
        return super().encode(pixels, blanks)


def converting_plan(
    product: Product, request: Request, writer: Writer, locate: Callable[[Pair], Georeferencing]
) -> Plan:
    """The plan for an output that holds the filtered interferograms, and no other band."""
    pairs = list(product.pairs.values())
    place = _common_grid(pairs, locate)
    if place.crs:
        crs_of(place)
    labels = _labels(pairs)
    targets = [
        _target(pair, label, request.folder / str(number))
        for number, (pair, label) in enumerate(zip(pairs, labels, strict=True))
    ]
    layers = {
        layer.name: stacked_planes(product, request.folder / f"{layer.name}.raw", "f4")
        for layer in request.layers
    }

    def files_of(layer: Layer | None, planes: Sequence[RawPlane]) -> Files:
        if layer is None:
            bands = [band for target in targets for band in target.bands]
            return writer(_north_up(Image(bands, place, DESCRIPTION)), request, None)
        names = [layer.name] if len(pairs) == 1 else [f"{layer.name}_{label}" for label in labels]
        bands = [
            Band(name, plane, layer.unit, declared_no_data(layer))
            for name, plane in zip(names, planes, strict=True)
        ]
        return writer(_north_up(Image(bands, place, layer.description)), request, layer)

    outputs = [files_of(None, []), *(files_of(x, layers[x.name]) for x in request.layers)]
    unused = stacked_planes(product, request.folder, "f4")
    older = [*outputs, *(files_of(layer, unused) for layer in LAYERS.values())]

    def finish() -> None:
        for files in outputs:
            files.write()

    size = sum(raw(band).end for target in targets for band in target.bands)
    size += sum(planes[-1].end for planes in layers.values())
    names = [name for files in outputs for name in files.names]
    stale = [name for files in older for name in (*files.names, *files.stale)]
    stale += [name + cache for name in names for cache in GDAL_CACHES]
    return Plan(names, targets, layers, finish, size, stale=stale)


def _common_grid(pairs: Sequence[Pair], locate: Callable[[Pair], Georeferencing]) -> Georeferencing:
    # The images of a stack, `name[0]` and so on, share their grid.
    arrays = {pair.bands[0].name.partition("[")[0]: pair for pair in reversed(pairs)}
    first, *others = reversed(arrays.values())
    place = locate(first)
    for pair in others:
        if pair.shape != first.shape or locate(pair) != place:
            raise ComcscError(
                f"{first.name} and {pair.name} lie on different grids, which one output of this "
                "format cannot hold; choose with --bands, or keep the input's format"
            )
    return place


def _labels(pairs: Sequence[Pair]) -> list[str]:
    """Distinct names that any format can store, less the HDF5 groups that all pairs share."""
    paths = [pair.name.split("/") for pair in pairs]
    while all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    labels = [re.sub(r"[^A-Za-z0-9]+", "_", "_".join(path)).strip("_")[:200] for path in paths]
    is_usable = all(re.match(r"(?!band_?\d|[xyz]$|crs$)[a-z]", label, re.I) for label in labels)
    if is_usable and len(set(labels)) == len(labels):
        return labels
    return ["ifg"] if len(pairs) == 1 else [f"ifg_{n}" for n in range(1, len(pairs) + 1)]


def _target(pair: Pair, label: str, stem: Path) -> Pair:
    marker = pair.bands[0].no_data
    no_data = marker if marker in (None, 0) else math.nan
    parts: list[tuple[str, str, float | None]]
    if pair.is_phase:
        name = label if "phase" in label.lower() else f"phase_{label}".removesuffix("_ifg")
        parts = [(name, "rad", math.nan if no_data is None else no_data)]
    elif len(pair.bands) == 2:
        parts = [(f"{part}_{label}", "", no_data) for part in "iq"]
    else:
        parts = [(label, "", no_data)]
    sample = pair.dtype if pair.bands[0].is_complex else np.finfo(pair.dtype).dtype
    bands = tuple(
        Band(name, RawPlane.packed(stem.with_suffix(f".{n}.raw"), sample, pair.shape), unit, fill)
        for n, (name, unit, fill) in enumerate(parts)
    )
    return _Floats(pair.name, bands, pair.phase_start)


def _north_up(image: Image) -> Image:
    """A map whose first row is the southernmost is turned over, as GDAL does in reading it."""
    if not image.georeferencing.is_south_up:
        return image
    place = image.georeferencing.flipped(image.shape[0])
    bands = [replace(band, plane=upside_down(band.plane)) for band in image.bands]
    return replace(image, bands=bands, georeferencing=place)
