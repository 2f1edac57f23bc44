"""The pieces of a BEAM-DIMAP product that we write, as SNAP writes them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from ..content.bands import java_number, virtual_bands
from ..headers.markup import add, ensure, put, write_xml


def band_info(
    name: str, unit: str, shape: tuple[int, int], no_data: float = 0, description: str = ""
) -> Element:
    """The Spectral_Band_Info of a float32 band; `number_bands` gives it its index."""
    info = Element("Spectral_Band_Info")
    put(
        info,
        BAND_INDEX="",
        BAND_DESCRIPTION=description,
        BAND_NAME=name,
        BAND_RASTER_WIDTH=shape[1],
        BAND_RASTER_HEIGHT=shape[0],
        DATA_TYPE="float32",
        PHYSICAL_UNIT=unit,
        SOLAR_FLUX=0.0,
        BAND_WAVELEN=0.0,
        BANDWIDTH=0.0,
        SCALING_FACTOR=1.0,
        SCALING_OFFSET=0.0,
        LOG10_SCALED="false",
        NO_DATA_VALUE_USED="true",
        NO_DATA_VALUE=java_number(no_data),
    )
    return info


def virtual_infos(
    i_name: str, q_name: str, shape: tuple[int, int], no_data: float
) -> list[Element]:
    """The intensity and the phase that follow a pair."""
    infos = []
    for band in virtual_bands(i_name, q_name, no_data):
        infos.append(band_info(band.name, band.unit, shape, no_data, band.description))
        put(infos[-1], VIRTUAL_BAND="true", EXPRESSION=band.expression)
    return infos


def number_bands(root: Element, bands: list[tuple[Element, str | None]]) -> None:
    """Make these the product's bands, each with the link to its file unless it is virtual."""
    ensure(root, "Image_Interpretation")[:] = [info for info, _ in bands]
    put(ensure(root, "Raster_Dimensions"), NBANDS=len(bands))
    links = Element("links")
    for index, (info, href) in enumerate(bands):
        put(info, BAND_INDEX=index)
        if href is not None:
            link = add(links, "Data_File")
            add(link, "DATA_FILE_PATH", href=href)
            add(link, "BAND_INDEX", index)
    access = ensure(root, "Data_Access")
    formats = [child for child in access if not child.tag.lower().endswith("_file")]
    grids = [child for child in access if child.tag.lower() == "tie_point_grid_file"]
    access[:] = [*formats, *links, *grids]


def add_metadata(parent: Element, name: str, values: Mapping[str, object]) -> Element:
    """Append a metadata element with these attributes."""
    element = add(parent, "MDElem", name=name)
    for key, value in values.items():
        kind = {int: "int32", float: "float64"}.get(type(value), "ascii")
        add(element, "MDATTR", value, name=key, type=kind, mode="rw")
    return element


def write_dim(root: Element, name: str, path: Path) -> None:
    """Write the header of the product that will be called `name`."""
    root.tag, root.attrib = "Dimap_Document", {"name": name}
    put(ensure(root, "Dataset_Id"), DATASET_NAME=Path(name).stem)
    write_xml(root, path, '<?xml version="1.0" encoding="ISO-8859-1"?>\n')
