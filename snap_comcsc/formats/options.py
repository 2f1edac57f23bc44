"""What the user may tell us about a file that does not describe itself."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..base.settings import check_count

SAMPLE_TYPES = ("complex64", "complex128", "cint16", "float32", "float64")
BYTE_ORDERS = ("little", "big")


@dataclass(frozen=True)
class InputOptions:
    """The command's input options; see `docs/command.md`."""

    width: int | None = None
    par: Path | None = None
    dtype: str | None = None
    byte_order: str | None = None
    bands: tuple[str, ...] = ()
    no_data: float | None = None
    lines_per_burst: int | None = None
    axes: str | None = None

    def __post_init__(self) -> None:
        for name, count in (("--width", self.width), ("--lines-per-burst", self.lines_per_burst)):
            if count is not None:
                check_count(name, count)
