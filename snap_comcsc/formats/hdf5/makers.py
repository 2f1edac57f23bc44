"""Where NISAR, OPERA and MintPy keep their wrapped interferograms, if they have any."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ...base.errors import ComcscError
from .file import is_inside, plain

_NISAR_TYPE = re.compile(r"science/[LS]SAR/identification/productType")
_NISAR_WRAPPED = re.compile(
    r"science/[LS]SAR/\w+/(swaths|grids)/frequency\w+/.+/wrappedInterferogram"
)
_SLC = (
    "an SLC image, not an interferogram; multiply it by the conjugate of a coregistered one first"
)


def wrapped_datasets(datasets: Mapping[str, Any], attributes: Mapping[str, Any]) -> list[str]:
    """The datasets that a known product marks as its interferograms; none in any other file."""
    if wrapped := list(filter(_NISAR_WRAPPED.fullmatch, datasets)):
        return wrapped
    for name in filter(_NISAR_TYPE.fullmatch, datasets):
        kind = _text(datasets[name])
        if "SLC" in kind:
            raise ComcscError(f"a NISAR {kind} is {_SLC}")
        raise ComcscError(f"this NISAR {kind} has no wrapped interferogram; give a RIFG or a GUNW")
    if "CSLC" in _text(datasets.get("identification/product_type")):
        raise ComcscError(f"an OPERA CSLC is {_SLC}")
    if "FILE_TYPE" in attributes and "wrapPhase" in datasets:
        return ["wrapPhase"]
    if str(attributes.get("FILE_TYPE")) == "ifgramStack":
        raise ComcscError(
            "this MintPy stack has no wrapPhase, and an unwrapped phase cannot be filtered; set "
            "mintpy.load.intFile and load it again, or filter the interferograms before unwrapping"
        )
    return []


def unwrapped_name(datasets: Mapping[str, Any]) -> str:
    """What NISAR or MintPy calls the unwrapped phase, if the file holds one."""
    names = (name.rpartition("/")[2] for name in datasets)
    return next((name for name in names if name in ("unwrappedPhase", "unwrapPhase")), "")


def _text(dataset: Any) -> str:
    if (
        dataset is None
        or dataset.size != 1
        or dataset.dtype.itemsize > 99
        or not is_inside(dataset)
    ):
        return ""
    return str(plain(dataset[()]))[:20]
