"""A new BEAM-DIMAP product from arrays, for simulated scenes."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from ..flat.envi import float_header
from ..headers.markup import add, put
from ..planes import windows
from .parts import add_metadata, band_info, number_bands, virtual_infos, write_dim

# What SNAP's InSAR operators check before they accept a product.
_ABSTRACT = {
    "PRODUCT_TYPE": "SLC",
    "MISSION": "Simulated",
    "SAMPLE_TYPE": "COMPLEX",
    "radar_frequency": 5405.0,
    "coregistered_stack": 1,
}


def create_dimap(
    path: Path,
    pairs: Mapping[str, Any],
    coherence: Mapping[str, Any] | None = None,
    lines_per_burst: int | None = None,
) -> None:
    """Write `path` and its `.data` folder, over any files of the same names.

    `pairs` are complex images by names such as `ifg_VV`, and `coherence` are real ones by band
    name. An image is anything with a `shape` that slices, and is read a strip at a time.
    """
    shape = next(iter(pairs.values())).shape
    data = path.with_suffix(".data")
    data.mkdir(parents=True, exist_ok=True)
    bands: list[tuple[Element, str | None]] = []

    def store(name: str, unit: str, image: Any) -> None:
        if image.shape != shape:
            raise ValueError(f"{name} has shape {image.shape}, not {shape}")
        with (data / f"{name}.img").open("wb") as file:
            for window in windows(shape):
                strip = image[window.slices]
                file.write((strip.imag if unit == "imaginary" else strip.real).astype(">f4", "C"))
        (data / f"{name}.hdr").write_text(float_header([name], shape, ">"), "utf-8", newline="\n")
        bands.append((band_info(name, unit, shape), f"{data.name}/{name}.hdr"))

    for name, image in pairs.items():
        store(f"i_{name}", "real", image)
        store(f"q_{name}", "imaginary", image)
        bands += [(info, None) for info in virtual_infos(f"i_{name}", f"q_{name}", shape, 0)]
    for name, image in (coherence or {}).items():
        store(name, "coherence", image)
    root = _skeleton(shape, lines_per_burst)
    number_bands(root, bands)
    write_dim(root, path.name, path)


def _skeleton(shape: tuple[int, int], lines_per_burst: int | None) -> Element:
    root = Element("Dimap_Document")
    identity = add(root, "Metadata_Id")
    add(identity, "METADATA_FORMAT", "DIMAP", version="2.13.0")
    add(identity, "METADATA_PROFILE", "BEAM-DATAMODEL-V1")
    put(add(root, "Dataset_Id"), DATASET_SERIES="BEAM-PRODUCT")
    put(add(root, "Production"), DATASET_PRODUCER_NAME="snap-comcsc", PRODUCT_TYPE="SLC")
    put(add(root, "Raster_Dimensions"), NCOLS=shape[1], NROWS=shape[0])
    put(add(root, "Data_Access"), DATA_FILE_FORMAT="ENVI", DATA_FILE_ORGANISATION="BAND_SEPARATE")
    add(root, "Image_Interpretation")
    element = add_metadata(add(root, "Dataset_Sources"), "metadata", {})
    add_metadata(element, "Abstracted_Metadata", _ABSTRACT)
    if lines_per_burst:
        for name in ("Original_Product_Metadata", "annotation", "simulated.xml", "product"):
            element = add_metadata(element, name, {})
        timing = add_metadata(element, "swathTiming", {"linesPerBurst": str(lines_per_burst)})
        add_metadata(timing, "burstList", {"count": str(-(-shape[0] // lines_per_burst))})
    return root
