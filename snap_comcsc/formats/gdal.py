"""Open a raster with rasterio, for one driver only and with our own errors."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError, require
from .pairs import Band

_CACHE_BYTES = 64 << 20  # GDAL's default is 5% of the machine's memory


@contextmanager
def opened(
    path: Path, driver: str, mode: str = "r", config: dict[str, str] | None = None, **profile: Any
) -> Iterator[Any]:
    """A rasterio dataset. Failures are `ComcscError` in reading and `OSError` in writing."""
    rasterio = require("rasterio", "formats")
    failures = (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, UnicodeError)
    options = {"GDAL_CACHEMAX": _CACHE_BYTES, "GDAL_PAM_ENABLED": mode == "r", **(config or {})}
    try:
        with warnings.catch_warnings(), rasterio.Env(**options):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.absolute(), mode, driver=driver, **profile) as dataset:
                yield dataset
    except failures as error:
        cause = str(error.__cause__ or error).replace(str(path.absolute()), path.name)
        if mode != "r":
            raise OSError(f"GDAL could not write the output ({cause})") from error
        raise ComcscError(
            f"GDAL cannot read it as {driver}; it is damaged or truncated ({cause})"
        ) from None


def described(bands: Sequence[Band], dataset: Any) -> list[Band]:
    """The bands with the units, no-data value and scaling that GDAL found for them."""
    facts = zip(dataset.units, dataset.nodatavals, dataset.scales, dataset.offsets, strict=True)
    return [
        replace(band, unit=unit or "", no_data=no_data, scale=scale, offset=offset)
        for band, (unit, no_data, scale, offset) in zip(bands, facts, strict=True)
    ]
