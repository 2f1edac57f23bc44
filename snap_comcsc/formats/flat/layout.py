"""Where the samples of each band lie in a flat binary raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..limits import check_raster
from ..pairs import Band
from ..paths import check_size
from ..planes import RawPlane

INTERLEAVES = {name: name for name in ("bsq", "bil", "bip")}
# Pairs of integers, which numpy has no complex type for.
_INTEGER_PAIRS = {"cint8": "int8", "cint16": "int16", "cint32": "int32"}


@dataclass(frozen=True)
class Layout:
    """`sample` is a numpy type's name or `cint16`, and `order` is `<` or `>`."""

    shape: tuple[int, int]
    sample: str
    order: str
    count: int = 1
    interleave: str = "bsq"
    offset: int = 0

    def bands(self, path: Path, source: str, names: Sequence[str] = ()) -> list[Band]:
        """The bands of a file that has the right size. `source` is what gave the layout."""
        (rows, columns), size = self.shape, sample_size(self.sample)
        check_raster(rows, columns, self.count)
        described = f"{columns} x {rows} {self.sample} from {source}"
        described = described if self.count == 1 else f"{self.count} bands of {described}"
        check_size(path, self.offset + self.count * rows * columns * size, described)
        to_band, to_row, to_column = {
            "bsq": (rows * columns, columns, 1),
            "bil": (columns, self.count * columns, 1),
            "bip": (1, self.count * columns, self.count),
        }[self.interleave]
        strides = (to_row * size, to_column * size)
        names = names or [f"band {number + 1}" for number in range(self.count)]
        starts = [self.offset + number * to_band * size for number in range(self.count)]
        return [
            band
            for name, start in zip(names, starts, strict=True)
            for band in self.bands_at(path, name, start, strides)
        ]

    def bands_at(self, path: Path, name: str, start: int, strides: tuple[int, int]) -> list[Band]:
        """One band, or the I and Q bands of complex integers."""
        dtype = np.dtype(_INTEGER_PAIRS.get(self.sample, self.sample))
        dtype = dtype.newbyteorder(">" if self.order == ">" else "<")
        parts = [f"i_{name}", f"q_{name}"] if self.sample in _INTEGER_PAIRS else [name]
        return [
            Band(part, RawPlane(path, dtype, self.shape, start + at * dtype.itemsize, strides))
            for at, part in enumerate(parts)
        ]


def sample_size(sample: str) -> int:
    if sample in _INTEGER_PAIRS:
        return 2 * np.dtype(_INTEGER_PAIRS[sample]).itemsize
    return np.dtype(sample).itemsize
