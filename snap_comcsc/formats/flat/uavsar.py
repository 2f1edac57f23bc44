"""UAVSAR's `.int` in slant range and `.int.grd` on the ground, sized by their `.ann`."""

from __future__ import annotations

import filecmp
import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

from ...base.errors import ComcscError
from ...filtering.layers import LAYERS
from .. import SIDECARS, annotation_of
from ..content.selection import select_pairs
from ..conversion.flat import envi_header, map_entries
from ..conversion.image import Image
from ..conversion.plan import DESCRIPTION
from ..georeferencing import WGS84, Georeferencing
from ..georeferencing.headers import of_sidecars
from ..headers.text import Fields, read_text
from ..options import InputOptions
from ..pairs import Band, Pair
from ..product import Plan, Product, Request, declared_no_data, stacked_planes, twin_plan
from ..sidecars import GDAL_CACHES
from . import read as flat
from .layout import Layout

_SLANT = ("Slant Range Data Azimuth Lines", "Slant Range Data Range Samples")
_GROUND = ("Ground Range Data Latitude Lines", "Ground Range Data Longitude Samples")
_MAP = [
    f"Ground Range Data {key}"
    for key in ("Starting Longitude", "Starting Latitude", "Longitude Spacing", "Latitude Spacing")
]
_ORDERS = {"little endian": "<", "big endian": ">"}
_OTHERS = {
    ".amp1": "an amplitude",
    ".amp2": "an amplitude",
    ".cor": "a coherence",
    ".hgt": "a height",
    ".mlc": "a product of polarisations",
    ".slc": "an SLC image",
    ".unw": "an unwrapped phase",
}


def read(path: Path, options: InputOptions) -> Product:
    annotation = annotation_of(path)
    if annotation is None or options.width or options.par:
        return flat.read(path, options)
    if content := _OTHERS.get(Path(path.name.lower().removesuffix(".grd")).suffix):
        raise ComcscError(f"by its name it is {content}; give UAVSAR's .int or .int.grd")
    if options.dtype not in (None, "complex64"):
        raise ComcscError(f"--dtype is {options.dtype}, but UAVSAR's pixels are complex64; drop it")
    fields = read_annotation(annotation)
    order = fields.choice("val_endi", _ORDERS, "little endian")
    order = {"little": "<", "big": ">"}.get(options.byte_order or "", order)
    geometry = _geometry(path, fields)
    layout = Layout(_shape(fields, geometry), "complex64", order)
    bands = layout.bands(path, annotation.name, ["ifg"])
    missing = [key for key in _MAP if key.lower() not in fields.values]
    if geometry is _GROUND and missing:
        raise ComcscError(
            f"{annotation.name} gives no {missing[0]}, so it may be truncated; copy it again, or "
            f"give --width {layout.shape[1]} to filter without a map"
        )
    return Product(path, select_pairs(bands, options), [path, annotation], _plan)


def read_annotation(path: Path) -> Fields:
    """The lines of `key (unit) = value ; comment`."""
    entries = (line.partition(";")[0].partition("=") for line in read_text(path).split("\n"))
    items = ((key.partition("(")[0].split(), value.split()) for key, _, value in entries)
    return Fields.of(path.name, ((" ".join(key), " ".join(value)) for key, value in items))


def georeferencing(product: Product, pair: Pair) -> Georeferencing:
    annotation = annotation_of(product.path)
    if annotation not in product.files or annotation is None:
        return of_sidecars(product.files[1:])
    fields = read_annotation(annotation)
    if _geometry(product.path, fields) is _SLANT:
        return Georeferencing()
    return Georeferencing.of_centres(WGS84, *map(fields.number, _MAP))


def _geometry(path: Path, fields: Fields) -> tuple[str, str]:
    """By the file's ending, unless it was renamed and only the other geometry fits its size."""
    named, other = (_GROUND, _SLANT) if path.suffix.lower() == ".grd" else (_SLANT, _GROUND)

    def fits(keys: tuple[str, str]) -> bool:
        is_given = all(key.lower() in fields.values for key in keys)
        return is_given and 8 * math.prod(_shape(fields, keys)) == path.stat().st_size

    return other if not fits(named) and fits(other) else named


def _shape(fields: Fields, keys: tuple[str, str]) -> tuple[int, int]:
    return fields.count(keys[0]), fields.count(keys[1])


def _plan(product: Product, request: Request) -> Plan:
    """The `.ann` goes with the output, and an ENVI header lets GDAL read it."""
    plan, name = twin_plan(product, request), request.destination.name
    (target,), annotation = plan.targets, product.files[1]
    place = georeferencing(product, target)
    entries = map_entries(place)
    images = {name: Image(target.bands, place, DESCRIPTION)}
    layers = {}
    for layer in request.layers:
        raster = f"{name}.{layer.name}"
        layers[layer.name] = stacked_planes(product, request.staged(raster), "<f4")
        band = Band(layer.name, layers[layer.name][0], layer.unit, declared_no_data(layer))
        images[raster] = Image([band], place, layer.description)
    # A pair's slant and ground files share one `.ann`, so the same one may be there already.
    twin = request.destination.with_name(
        re.sub(r"(\.\w+)?(\.grd)?$", ".ann", name, count=1, flags=re.I)
    )
    twins = [] if twin.is_file() and filecmp.cmp(twin, annotation, shallow=False) else [twin.name]

    def finish() -> None:
        for raster, image in images.items():
            request.staged(f"{raster}.hdr").write_text(
                envi_header(image, entries), "utf-8", newline="\n"
            )
        for copy in twins:
            shutil.copyfile(annotation, request.staged(copy))

    rasters = [name, *(f"{name}.{layer}" for layer in LAYERS)]
    stale = [raster + kind for raster in rasters for kind in ("", *SIDECARS, *GDAL_CACHES)]
    names = [*images, *(f"{raster}.hdr" for raster in images), *twins]
    return replace(plan, names=names, layers=layers, finish=finish, stale=stale)
