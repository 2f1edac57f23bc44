"""Where an OPERA CSLC or a NISAR SLC keeps its image, and the date of its pass."""

from __future__ import annotations

import re
from datetime import date
from pathlib import Path

from .. import format_of
from ..content.dates import dates_in
from ..hdf5.file import datasets, is_inside, opened, plain

_IMAGE = re.compile(r"(data|science/[LS]SAR/[RG]SLC/(swaths|grids)/frequency[AB])/[HV]{2}")
_START = re.compile(r"(science/[LS]SAR/)?identification/zero_?doppler_?start_?time", re.IGNORECASE)


def slc_datasets(path: Path) -> tuple[str, ...]:
    """The datasets that such a product marks as its images; none in any other file."""
    if format_of(path).name != "HDF5":
        return ()
    with opened(path) as file:
        return tuple(filter(_IMAGE.fullmatch, datasets(file)))


def pass_date(path: Path) -> date | None:
    if format_of(path).name != "HDF5":
        return None
    with opened(path) as file:
        for name, dataset in datasets(file).items():
            if _START.fullmatch(name) and dataset.size == 1 and is_inside(dataset):
                return next(iter(dates_in(str(plain(dataset[()])))), None)
    return None
