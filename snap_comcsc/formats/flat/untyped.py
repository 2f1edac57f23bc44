"""Rasters whose header gives at most a size: ROI_PAC's `.rsc`, GAMMA's `.par`, and `--width`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...base.errors import ComcscError
from ..headers.text import read_fields
from ..options import InputOptions
from ..pairs import Band
from .layout import Layout, sample_size

_ORDERS = {"little": "<", "big": ">", "little-endian": "<", "big-endian": ">"}
# ROI_PAC tells the type by the suffix. These hold amplitude, coherence, heights or unwrapped phase.
_ROI_PAC_OTHERS = (".amp", ".cor", ".dem", ".hgt", ".msk", ".trans", ".unw")
# The keys of the width and the height in an offset, image, DEM and DIFF parameter file.
_GAMMA_SIZES = {
    "interferogram_width": "interferogram_azimuth_lines",
    "range_samples": "azimuth_lines",
    "width": "nlines",
    "range_samp_1": "az_samp_1",
}


def roi_pac_bands(raster: Path, header: Path, options: InputOptions) -> list[Band]:
    fields = read_fields(header)
    suffix = Path(raster.name.lower().removesuffix(".geo")).suffix
    if suffix in _ROI_PAC_OTHERS:
        raise ComcscError(f"a ROI_PAC {suffix} file is not complex or wrapped; give the .int")
    layout = Layout(
        (fields.count(fields.first_key("FILE_LENGTH", "LENGTH")), fields.count("WIDTH")),
        options.dtype or ("float32" if suffix == ".phs" else "complex64"),
        fields.choice("BYTE_ORDER", _ORDERS, "little"),
    )
    return _bands(raster, layout, header.name)


def gamma_shape(header: Path) -> tuple[int, int]:
    fields = read_fields(header)
    width = fields.first_key(*_GAMMA_SIZES)
    return fields.count(_GAMMA_SIZES[width]), fields.count(width)


def gamma_bands(raster: Path, header: Path, options: InputOptions) -> list[Band]:
    """`image_format` is ignored: the file that gives the size is often an amplitude's."""
    layout = Layout(gamma_shape(header), options.dtype or "complex64", ">")
    return [replace(band, no_data=0) for band in _bands(raster, layout, header.name)]


def headerless_bands(raster: Path, width: int, options: InputOptions) -> list[Band]:
    sample = options.dtype or "complex64"
    size, line = raster.stat().st_size, width * sample_size(sample)
    if size % line:
        raise ComcscError(
            f"it holds {size} bytes, which is no whole number of lines of {width} {sample} "
            f"({line} bytes each); check --width and --dtype"
        )
    layout = Layout((size // line, width), sample, "<")
    return layout.bands(raster, "--width")


def _bands(raster: Path, layout: Layout, source: str) -> list[Band]:
    try:
        return layout.bands(raster, source)
    except ComcscError as error:
        if raster.stat().st_size != 4 * layout.shape[0] * layout.shape[1]:
            raise
        raise ComcscError(f"{error}, or it needs --dtype float32 or cint16") from None
