"""GeoTIFF through rasterio: complex bands, I/Q pairs or wrapped phase."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ...filtering.layers import Layer
from .. import TIFF_SIGNATURES, signature
from ..content.selection import are_unnamed, band_names, select_pairs
from ..gdal import described, opened
from ..limits import check_chunks, check_raster
from ..options import InputOptions
from ..pairs import Band, Mask
from ..paths import locate
from ..planes import ChunkedPlane, RawPlane, windows
from ..product import Plan, Product, Request, declared_no_data, packed_plan


def read(path: Path, options: InputOptions) -> Product:
    with opened(path, "GTiff") as dataset:
        check_raster(dataset.height, dataset.width, dataset.count)
        check_whole(path, dataset)
        check_companions(path, dataset)
        if len(pages := dataset.subdatasets) > 1 and not options.bands:
            raise ComcscError(
                f"it has {len(pages)} pages, of which only the first could be filtered; save them "
                "as the bands of one image, or choose bands of the first with --bands"
            )
        dtype = np.dtype(dataset.dtypes[0].replace("complex_int16", "complex64"))
        width = dataset.block_shapes[0][1]
        plain = [
            Band(name, ChunkedPlane(partial(_load, path, number), dtype, dataset.shape, width))
            for number, name in enumerate(band_names(dataset.descriptions), 1)
        ]
        bands = described(plain, dataset)
        if any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[0]):
            masks = (Mask("by its mask band", partial(_load_mask, path)),)
            bands = [replace(band, masks=masks) for band in bands]
        files = [Path(file) for file in dataset.files[1:]]
    own = (file for file in files if file.parent == path.absolute().parent)
    sidecars = [f for f in own if f.name.startswith(f"{path.stem}.") and f.suffix.lower() != ".ovr"]
    pairs = select_pairs(bands, options, unnamed=are_unnamed(bands))
    return Product(path, pairs, [path, *sidecars], partial(_plan, bands, sidecars))


def _load(path: Path, number: int, window: Window) -> Array:
    with opened(path, "GTiff") as dataset:
        return np.asarray(dataset.read(number, window=_ranges(window)))


def _load_mask(path: Path, window: Window) -> Array:
    with opened(path, "GTiff") as dataset:
        return np.asarray(dataset.read_masks(1, window=_ranges(window)) == 0)


def _ranges(window: Window) -> tuple[tuple[int, int], tuple[int, int]]:
    return (window.top, window.bottom), (window.left, window.right)


def _last_block_end(dataset: Any) -> int:
    """Where the last block ends in the file; 0 if it was never written."""
    rows, columns = dataset.block_shapes[-1]
    block = f"{(dataset.width - 1) // columns}_{(dataset.height - 1) // rows}"
    items = (f"BLOCK_OFFSET_{block}", f"BLOCK_SIZE_{block}")
    return sum(int(dataset.get_tag_item(item, "TIFF", bidx=dataset.count) or 0) for item in items)


def check_whole(path: Path, dataset: Any) -> None:
    sample = np.dtype(dataset.dtypes[0].replace("complex_int16", "complex64"))
    check_chunks(
        path.name, dataset.block_shapes[0], sample.itemsize, "gdal_translate -co TILED=YES"
    )
    size, end = path.stat().st_size, _last_block_end(dataset)
    if size < end:
        raise ComcscError(f"it holds {size} bytes, but its header needs {end}; it is truncated")


def check_companions(path: Path, dataset: Any) -> None:
    """GDAL opens overviews and masks in any format, and so would follow one to any address."""
    if "OVERVIEW_FILE" in map(str.upper, dataset.tags(ns="OVERVIEWS")):
        raise ComcscError(
            "its metadata names another file for its overviews; remove OVERVIEW_FILE from its "
            ".aux.xml, or copy it with gdal_translate"
        )
    for suffix in (".ovr", ".msk"):
        companion = locate(path.parent, path.name + suffix)
        if companion and signature(companion) not in TIFF_SIGNATURES:
            raise ComcscError(f"{companion.name} beside it is not a TIFF; remove that file")


def _plan(bands: list[Band], sidecars: list[Path], product: Product, request: Request) -> Plan:
    write, write_layer = partial(_write, product.path, bands), partial(_write_layer, product.path)
    return packed_plan(product, request, write, write_layer, sidecars)


def _write(path: Path, bands: list[Band], filtered: Mapping[str, RawPlane], target: Path) -> None:
    planes = [filtered.get(band.name, band.plane) for band in bands]
    with opened(path, "GTiff") as source:
        stale = source.overviews(1) or any(
            "STATISTICS_MEAN" in source.tags(n) for n in source.indexes
        )
        if source.compression is None and not stale:
            # Overwriting a copy also keeps the tags that GDAL does not know, such as SNAP's.
            shutil.copyfile(path, target)
            with opened(target, "GTiff", "r+", IGNORE_COG_LAYOUT_BREAK="YES") as output:
                _fill(output, planes)
            return
        with opened(target, "GTiff", "w", **_profile(path, source)) as output:
            _copy_metadata(source, output)
            _fill(output, planes)
            if source.mask_flag_enums[0][0].name == "per_dataset":
                for window in map(_ranges, windows(source.shape)):
                    output.write_mask(source.read_masks(1, window=window), window=window)
            if source.overviews(1):
                output.build_overviews(source.overviews(1))  # nearest, so no wrap is averaged
    check_written(target)


def _write_layer(path: Path, layer: Layer, planes: Mapping[str, RawPlane], target: Path) -> None:
    with opened(path, "GTiff") as source:
        profile = _profile(path, source)
        profile.update(
            count=len(planes), dtype="float32", nodata=declared_no_data(layer), predictor=1
        )
        with opened(target, "GTiff", "w", **profile) as output:
            output.update_tags(AREA_OR_POINT=source.tags().get("AREA_OR_POINT", "Area"))
            output.descriptions = [f"{layer.name} of {name}" for name in planes]
            output.units = [layer.unit] * len(planes)
            output.update_tags(TIFFTAG_IMAGEDESCRIPTION=layer.description)
            _fill(output, list(planes.values()))
    check_written(target)


def _profile(path: Path, source: Any) -> dict[str, Any]:
    start = signature(path)
    profile = {key: value for key, value in source.profile.items() if key != "driver"}
    if source.transform.is_identity:
        del profile["transform"]
    if not profile.get("tiled"):
        profile.pop("blockxsize", None)  # GDAL warns if strips are given a width
    if source.gcps[0]:
        profile["gcps"], profile["crs"] = source.gcps[0], source.gcps[1] or {}
    return profile | {
        "rpcs": source.rpcs,
        "predictor": source.tags(ns="IMAGE_STRUCTURE").get("PREDICTOR", 1),
        "endianness": "BIG" if start.startswith(b"MM") else "LITTLE",
        "bigtiff": "YES" if b"+" in start else "IF_SAFER",
    }


def _copy_metadata(source: Any, output: Any) -> None:
    for number in (0, *source.indexes):
        tags = {k: v for k, v in source.tags(number).items() if not k.startswith("STATISTICS_")}
        output.update_tags(number, **{k: v for k, v in tags.items() if k not in ("bidx", "ns")})
    output.descriptions = [text or "" for text in source.descriptions]
    output.units = [unit or "" for unit in source.units]
    output.scales, output.offsets = source.scales, source.offsets


def _fill(output: Any, planes: list[Any]) -> None:
    for window in windows(output.shape, output.block_shapes[0]):
        output.write(np.stack([plane.read(window) for plane in planes]), window=_ranges(window))


def check_written(target: Path) -> None:
    """GDAL writes its last blocks as it closes, when rasterio no longer reports a full disk."""
    try:
        with opened(target, "GTiff") as dataset:
            whole = 0 < _last_block_end(dataset) <= target.stat().st_size
    except ComcscError:
        whole = False
    if not whole:
        raise OSError("GDAL could not finish the output; the disk may be full")
