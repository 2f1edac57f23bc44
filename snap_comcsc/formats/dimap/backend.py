"""`xarray.open_dataset("x.dim")`: every stored band, lazily, with each I/Q pair as one variable."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from ...base.arrays import Array
from ...base.windows import Window
from .. import main_file, naming
from ..content.selection import select_pairs
from ..options import InputOptions
from ..pairs import Band
from ..planes import take
from .header import StoredBand, bursts_of, read_header
from .read import declared_pairs
from .valid_pixels import with_valid_pixels

# xarray's other decoders. A product has no times, strings or coordinate attributes to decode.
_UNUSED = ("decode_times", "decode_timedelta", "use_cftime", "concat_characters", "decode_coords")


class DimapBackend(BackendEntrypoint):
    """Opens SNAP's BEAM-DIMAP products. Values are scaled; no-data other than 0 becomes NaN."""

    description = "Open ESA SNAP's BEAM-DIMAP (.dim) products"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "mask_and_scale", *_UNUSED)

    def guess_can_open(self, filename_or_obj: object) -> bool:
        is_path = isinstance(filename_or_obj, str | os.PathLike)
        return is_path and str(filename_or_obj).lower().endswith(".dim")

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool | Mapping[str, bool] = True,
        **decoders: Any,
    ) -> xr.Dataset:
        if unknown := set(decoders) - set(_UNUSED):
            raise TypeError(f"the BEAM-DIMAP backend has no option {min(unknown)}")

        def decodes(name: str) -> bool:
            return bool(
                mask_and_scale.get(name, True)
                if isinstance(mask_and_scale, Mapping)
                else mask_and_scale
            )

        given = Path(filename_or_obj).expanduser().absolute()
        with naming(given):
            header = read_header(main_file(given))
            declared = declared_pairs(header)
            bands = [stored.band for stored in header.stored]
            pairs = select_pairs(bands, InputOptions(), declared) if declared else {}
            pairs = with_valid_pixels(header, pairs)
            lines, cut = bursts_of(header.root)
        bursts = {"lines_per_burst": lines} if lines and not cut else {}
        if lines and cut and lines - cut < header.shape[0]:
            logging.getLogger("snap_comcsc").warning(
                "%s starts inside a burst; filter its first %d rows alone, and the rest with "
                "lines_per_burst=%d, or use the command",
                *(header.path, lines - cut, lines),
            )
        variables = {}
        for name, pair in pairs.items():
            attributes = dict[str, Any](bursts)
            if not decodes(name):
                attributes |= _encoding(pair.bands[0])
                pair = replace(pair, bands=tuple(Band(b.name, b.plane) for b in pair.bands))
            variables[name] = _variable(
                pair.pixels, pair.shape, pair.dtype, header.shape, attributes
            )
        paired = {band.name for pair in pairs.values() for band in pair.bands}
        for stored in (stored for stored in header.stored if stored.band.name not in paired):
            band = stored.band
            attributes = {"units": band.unit} if band.unit else {}
            if not decodes(band.name):
                attributes |= _encoding(band)
                stored = replace(stored, band=Band(band.name, band.plane), log_scaled=False)
            dtype = _values(stored, Window(0, 0, 1, 1)).dtype
            variables[band.name] = _variable(
                partial(_values, stored), band.plane.shape, dtype, header.shape, attributes
            )
        coordinates = {"y": np.arange(header.shape[0]), "x": np.arange(header.shape[1])}
        dataset = xr.Dataset(variables, coordinates, {"name": header.path.stem, **bursts})
        return dataset.drop_vars(drop_variables or (), errors="ignore")


class _LazyPlane(BackendArray):
    def __init__(self, read: Callable[[Window], Array], shape: tuple[int, int], dtype: Any) -> None:
        self.shape, self.dtype = shape, dtype
        self._take = partial(take, read, shape, dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._take)


def _variable(
    read: Callable[[Window], Array],
    shape: tuple[int, int],
    dtype: Any,
    scene: tuple[int, int],
    attributes: dict[str, Any],
) -> xr.Variable:
    dims = ("y", "x") if shape == scene else (f"y_{shape[0]}", f"x_{shape[1]}")
    data = indexing.LazilyIndexedArray(_LazyPlane(read, shape, dtype))
    return xr.Variable(dims, data, attributes)


def _encoding(band: Band) -> dict[str, float]:
    """The CF attributes that say how to decode the stored samples."""
    scaling = {"scale_factor": band.scale, "add_offset": band.offset} if band.is_scaled else {}
    return scaling | ({"_FillValue": band.no_data} if band.no_data else {})


def _values(stored: StoredBand, window: Window) -> Array:
    band = stored.band
    samples = band.plane.read(window)
    values = band.values(samples)
    if stored.log_scaled:
        values = 10.0**values
    if band.no_data:
        values = np.where(band.marks(samples), np.nan, values)
    return values.astype(values.dtype.newbyteorder("="))
