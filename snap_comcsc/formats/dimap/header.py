"""What a BEAM-DIMAP header says about its bands, its files and its bursts."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...base.errors import ComcscError
from ..content.bands import burst_layout
from ..headers.markup import attribute, child_fields, find, named, read_xml
from ..headers.text import Fields
from ..limits import check_raster
from ..pairs import Band
from ..paths import check_inside, check_size, files_under, locate
from ..planes import RawPlane

_TYPES = {
    np.dtype(code).name: f">{code}"
    for code in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")
}
_TRUTH = {"true": True, "false": False}


@dataclass(frozen=True)
class StoredBand:
    """A band that has a file, with its BAND_INDEX."""

    band: Band
    index: int
    image: Path
    log_scaled: bool


@dataclass(frozen=True)
class Header:
    """A parsed `.dim`. `grids` and `vectors` are the files that go with it besides the bands."""

    path: Path
    root: Element
    shape: tuple[int, int]
    stored: list[StoredBand]
    grids: list[Path]
    vectors: dict[Path, Path]  # by their place under the data folder


def read_header(path: Path) -> Header:
    """Parse a `.dim`, and check that every file it links to is whole and is the product's own."""
    root = read_xml(path)
    shape = scene_shape(root)
    links = {
        child_fields("a Data_File", link).count("BAND_INDEX"): link
        for link in find(root, "Data_Access/Data_File")
    }
    infos = find(root, "Image_Interpretation/Spectral_Band_Info")
    check_raster(*shape, len(infos))
    stored = []
    for info in infos:
        fields = band_fields(info)
        if fields.choice("VIRTUAL_BAND", _TRUTH, "false") or find(info, "Filter_Band_Info"):
            continue
        if fields.count("BAND_INDEX") not in links:
            raise ComcscError(f"{fields.source} has no Data_File in the header")
        image = _linked_image(path, links[fields.count("BAND_INDEX")], "DATA_FILE_PATH")
        stored.append(_stored_band(fields, image, shape))
    grids = [
        _linked_image(path, link, "TIE_POINT_GRID_FILE_PATH")
        for link in find(root, "Data_Access/Tie_Point_Grid_File")
    ]
    for images in ([band.image for band in stored], grids):
        if len({image.name.casefold() for image in images}) < len(images):
            raise ComcscError("two of its bands or tie-point grids link to files of one name")
    if len({band_fields(info).count("BAND_INDEX") for info in infos}) < len(infos):
        raise ComcscError("two of its bands have the same BAND_INDEX")
    _check_grids(root, grids)
    vectors = _vectors(stored[0].image.parent) if stored else {}
    return Header(path, root, shape, stored, grids, vectors)


def scene_shape(root: Element) -> tuple[int, int]:
    sizes = find(root, "Raster_Dimensions")
    if root.tag.lower() != "dimap_document" or not sizes:
        raise ComcscError("it is not a BEAM-DIMAP header, as it has no Raster_Dimensions")
    fields = child_fields("Raster_Dimensions", sizes[0])
    return fields.count("NROWS"), fields.count("NCOLS")


def band_fields(info: Element) -> Fields:
    """The fields of a Spectral_Band_Info."""
    return child_fields(f"band {child_fields('a band', info).text('BAND_NAME')}", info)


def bursts_of(root: Element) -> tuple[int | None, int]:
    """The rows in each Sentinel-1 burst if there are any, and the rows cut from the first."""
    timings = [
        (_attributes(timing).count("linesPerBurst", 0), _attributes(bursts).count("count", 0))
        for annotations in metadata(root, "Original_Product_Metadata", "annotation")
        for annotation in find(annotations, "MDElem")
        for product in named(annotation, "MDElem", "product")
        for timing in named(product, "MDElem", "swathTiming")
        for bursts in named(timing, "MDElem", "burstList")
    ]
    abstracts = metadata(root, "Abstracted_Metadata") if timings else []
    first_line = _attributes(abstracts[0]).count("subset_offset_y", 0) if abstracts else 0
    return burst_layout(timings, scene_shape(root)[0], first_line)


def is_stack(root: Element) -> bool:
    """False only where the metadata says that the product is not coregistered."""
    abstracts = metadata(root, "Abstracted_Metadata")
    return not abstracts or _attributes(abstracts[0]).text("coregistered_stack", "1") != "0"


def metadata(root: Element, *names: str) -> list[Element]:
    """The metadata elements at a path of names."""
    found = find(root, "Dataset_Sources/MDElem")
    for name in names:
        found = [child for parent in found for child in named(parent, "MDElem", name)]
    return found


def _attributes(element: Element) -> Fields:
    items = ((attribute(child, "name"), child.text) for child in find(element, "MDATTR"))
    return Fields.of(attribute(element, "name"), items)


def _stored_band(fields: Fields, image: Path, scene: tuple[int, int]) -> StoredBand:
    rows = fields.count("BAND_RASTER_HEIGHT", scene[0])
    columns = fields.count("BAND_RASTER_WIDTH", scene[1])
    check_raster(rows, columns)
    plane = RawPlane.packed(image, fields.choice("DATA_TYPE", _TYPES), (rows, columns))
    check_size(image, plane.end, f"the header's {columns} x {rows} {plane.dtype.name}")
    if rows > scene[0] or columns > scene[1] or ((rows, columns) != scene and _is_half(fields)):
        raise ComcscError(
            f"{fields.source} has {columns} x {rows} pixels, but the header's scene has "
            f"{scene[1]} x {scene[0]}; resample the product to one size"
        )
    has_no_data = fields.choice("NO_DATA_VALUE_USED", _TRUTH, "false")
    band = Band(
        fields.text("BAND_NAME"),
        plane,
        fields.text("PHYSICAL_UNIT", ""),
        fields.number("NO_DATA_VALUE", 0) if has_no_data else None,
        fields.number("SCALING_FACTOR", 1),
        fields.number("SCALING_OFFSET", 0),
    )
    log_scaled = fields.choice("LOG10_SCALED", _TRUTH, "false")
    return StoredBand(band, fields.count("BAND_INDEX"), image, log_scaled)


def _is_half(fields: Fields) -> bool:
    return fields.text("PHYSICAL_UNIT", "").lower() in ("real", "imaginary")


def _check_grids(root: Element, grids: list[Path]) -> None:
    index = "TIE_POINT_GRID_INDEX"
    links = find(root, "Data_Access/Tie_Point_Grid_File")
    images = {
        child_fields("a Tie_Point_Grid_File", link).count(index): image
        for link, image in zip(links, grids, strict=True)
    }
    for info in find(root, "Tie_Point_Grids/Tie_Point_Grid_Info"):
        fields = child_fields("a tie-point grid", info)
        columns, rows = fields.count("NCOLS"), fields.count("NROWS")
        if image := images.get(fields.count(index)):
            check_size(image, 4 * columns * rows, f"the header's {columns} x {rows} float32")


def _linked_image(dim: Path, link: Element, tag: str) -> Path:
    """The `.img` of a link, which can only ever lie in a `.data` folder beside the `.dim`."""
    href = "".join(attribute(element, "href") for element in find(link, tag)[:1])
    parts = [part for part in re.split(r"[/\\]", href) if part not in ("", ".")]
    folders = [at for at, part in enumerate(parts[:-1]) if part.lower().endswith(".data")]
    if ".." in parts or not folders:
        raise ComcscError(f"its link {href!r} leads outside the product's .data folder")
    # The folder named after the header comes first: both may have been renamed or copied.
    folder = locate(dim.parent, f"{dim.stem}.data") or locate(dim.parent, parts[folders[-1]])
    if folder is None:
        raise ComcscError(f"its folder {dim.stem}.data is missing; keep it beside the .dim")
    inner = [*parts[folders[-1] + 1 : -1], f"{parts[-1].rpartition('.')[0] or parts[-1]}.img"]
    image = folder
    for part in inner:
        found = locate(image, part)
        if found is None:
            raise ComcscError(f"{folder.joinpath(*inner)} is missing; copy the whole product")
        image = found
    check_inside(image, folder)
    if envi := envi_header(image):
        check_inside(envi, folder)
    return image


def envi_header(image: Path) -> Path | None:
    """The `.hdr` of an `.img`. SNAP does not read it, so it may be absent."""
    return locate(image.parent, f"{image.stem}.hdr")


def _vectors(data: Path) -> dict[Path, Path]:
    folder = locate(data, "vector_data")
    files = files_under(folder, data) if folder else []
    return {file.relative_to(data): file for file in files}
