"""Flat binary rasters: ISCE, ENVI, ROI_PAC, GAMMA and headerless, told apart by their sidecars."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

from ...base.errors import ComcscError
from ...filtering.layers import LAYERS, Layer
from .. import SIDECARS, signature
from ..content.selection import are_unnamed, select_pairs
from ..headers.markup import read_xml
from ..options import InputOptions
from ..pairs import Band
from ..paths import locate
from ..planes import RawPlane
from ..product import Plan, Product, Request, raw, stacked_planes, twin_plan
from ..sidecars import GDAL_CACHES, carry, twin_name
from . import byte_order, envi, isce, untyped, vrt

_VIRTUAL = ".virtual.vrt"
# Files that are no flat raster, by their first bytes.
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive, as an .npz is; unpack it",
    b"\x1f\x8b\x08": "compressed with gzip; unpack it",
    b"\x89PNG": "a picture; give the interferogram that it was drawn from",
    b"\xff\xd8\xff\xe0": "a picture; give the interferogram that it was drawn from",
    b"\x93NUM": "a NumPy array; end its name in .npy",
    b"MATL": "a MATLAB file; save the array with h5write, or with fwrite and give --width",
}


def read(path: Path, options: InputOptions) -> Product:
    sidecars = _sidecars(path, options)
    kind = ".par" if options.par else next((kind for kind in SIDECARS if kind in sidecars), "")
    header = options.par or sidecars.get(kind)
    if header is None:
        if options.width is None:
            for start, what in _OTHER_FILES.items():
                if signature(path).startswith(start):
                    raise ComcscError(f"it is {what}")
            raise ComcscError(
                f"its format is unknown, and there is no {', '.join(SIDECARS)} beside it; "
                "give --width or --par if it is a headerless raster"
            )
        bands = untyped.headerless_bands(path, options.width, options)
    else:
        bands = _described_bands(path, kind, header, options)
        _check_agreement(raw(bands[0]), header, options)
    assumed = kind in ("", ".rsc", ".par") and options.dtype is None
    declared = bands[0].plane.dtype
    bands = [
        replace(band, plane=raw(band).in_order(options.byte_order), type_assumed=assumed)
        for band in bands
    ]
    pairs = select_pairs(bands, options, unnamed=kind == ".hdr" and are_unnamed(bands))
    files = [path, *sidecars.values(), *filter(None, [options.par])]
    return Product(path, pairs, files, partial(_plan, sidecars, bands[0].plane.dtype != declared))


def _sidecars(path: Path, options: InputOptions) -> dict[str, Path]:
    """The raster's own sidecars by suffix. Those of XML are parsed now, not after filtering."""
    found = {kind: locate(path.parent, path.name + kind) for kind in (*SIDECARS, ".aux.xml")}
    if found[".xml"] and not isce.is_header(found[".xml"]):
        found[".other.xml"] = found.pop(".xml")
    # A VRT from gdal_translate only refers to the raster, which needs a header of its own.
    virtual = found.pop(".vrt") if found[".vrt"] and not vrt.is_raw(found[".vrt"]) else None
    # `a.hdr` may belong to another raster of the same stem, so it is the last resort.
    for kind in (".hdr",) if options.width else (".hdr", ".vrt"):
        if not options.par and not any(map(found.get, SIDECARS)):
            found[kind] = locate(path.parent, path.stem + kind)
    if virtual and not (options.width or options.par or any(map(found.get, SIDECARS))):
        found[".vrt"] = virtual  # reading it says what is wrong
    elif virtual and _refers_only_to(virtual, path):
        found[_VIRTUAL] = virtual
    for xml in filter(None, (found.get(".vrt"), found[".aux.xml"])):
        read_xml(xml)
    return {kind: sidecar for kind, sidecar in found.items() if sidecar}


def _refers_only_to(header: Path, raster: Path) -> bool:
    sources = (e.text or "" for e in read_xml(header).iter() if e.tag.lower() == "sourcefilename")
    return {PureWindowsPath(source.strip()).name for source in sources} == {raster.name}


def _described_bands(path: Path, kind: str, header: Path, options: InputOptions) -> list[Band]:
    if kind == ".xml":
        return isce.read_bands(path, header)
    if kind == ".vrt":
        return vrt.read_bands(path, header)
    if kind == ".hdr":
        return envi.read_bands(path, header)
    if kind == ".rsc":
        return untyped.roi_pac_bands(path, header, options)
    return untyped.gamma_bands(path, header, options)


def _check_agreement(plane: RawPlane, header: Path, options: InputOptions) -> None:
    """An option that contradicts the header is a mistake in one of the two."""
    sample = f"c{plane.dtype.name}" if plane.dtype.kind == "i" else plane.dtype.name
    for option, given, found in (
        ("--width", options.width, plane.shape[1]),
        ("--dtype", options.dtype, sample),
    ):
        if given not in (None, found):
            raise ComcscError(f"{option} is {given}, but {header.name} gives {found}; drop it")


def _map_entries(product: Product, sidecars: Mapping[str, Path]) -> list[str]:
    """GDAL reads a layer by its ENVI header, so that must hold the map of any other sidecar."""
    from ..conversion.flat import map_entries
    from ..georeferencing.headers import of_sidecars

    try:
        entries = envi.georeferencing(sidecars.get(".hdr"))
        return entries or map_entries(of_sidecars(product.files[1:]), quiet=True)
    except ComcscError as error:
        logging.getLogger("snap_comcsc").warning(
            "%s: the ENVI header of a layer gets no map: %s", product.path, error
        )
        return []


def _plan(
    sidecars: Mapping[str, Path], reordered: bool, product: Product, request: Request
) -> Plan:
    destination = request.destination
    plan = twin_plan(product, request)
    twins = {kind: twin_name(file, product.path, destination) for kind, file in sidecars.items()}
    order = plan.planes[0].dtype.str[0].replace("|", "<")
    rasters = {name: f"{destination.name}.{name}" for name in LAYERS}
    layers = {
        layer.name: stacked_planes(product, request.staged(rasters[layer.name]), f"{order}f4")
        for layer in request.layers
    }
    kinds = [kind for kind in (".xml", ".vrt", ".rsc") if kind in sidecars]
    layer_names = [rasters[name] + kind for name in layers for kind in ("", ".hdr", *kinds)]
    on_map = _map_entries(product, sidecars) if layers else []

    def describe(kind: str, name: str, raster: str, layer: Layer | None = None) -> None:
        planes = layers[layer.name] if layer else []
        source, target = sidecars[kind], request.staged(name)
        if kind == ".xml":
            isce.write_twin(source, target, destination.with_name(raster), len(planes))
        elif kind in (".vrt", _VIRTUAL):
            vrt.write_twin(source, target, raster, planes, layer)
        else:
            carry(source, target)
        if reordered:
            byte_order.declare(kind, target, order == ">")

    def finish() -> None:
        for kind, name in twins.items():
            describe(kind, name, destination.name)
        for layer in request.layers:
            raster, planes = rasters[layer.name], layers[layer.name]
            for kind in kinds:
                describe(kind, raster + kind, raster, layer)
            extra = [*envi.layer_entries(layer), *on_map]
            text = envi.float_header([layer.name] * len(planes), planes[0].shape, order, extra)
            request.staged(f"{raster}.hdr").write_text(text, "utf-8", newline="\n")

    companions = (*SIDECARS, *GDAL_CACHES)
    stale = [name + kind for name in (destination.name, *rasters.values()) for kind in companions]
    return replace(
        plan,
        names=[*plan.names, *twins.values(), *layer_names],
        layers=layers,
        finish=finish,
        stale=[*rasters.values(), *stale],
    )
