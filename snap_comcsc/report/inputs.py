"""Open the files to compare, and match each pair of the input in the other files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..formats import open_product
from ..formats.options import InputOptions


class Raster(Protocol):
    """A lazily read interferogram, or a phase in radians."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, index: tuple[slice, slice], /) -> Array: ...


@dataclass(frozen=True)
class Source:
    """An opened file: its rasters by name, and every file that belongs to it."""

    path: Path
    rasters: Mapping[str, Raster]
    files: tuple[Path, ...]
    lines_per_burst: int | None = None
    lines_cut: int = 0


@dataclass(frozen=True)
class MatchedPair:
    """One pair of the input, its filtered versions by label, and its true phase if known."""

    name: str
    noisy: Raster
    results: Mapping[str, Raster]
    truth: Raster | None
    lines_per_burst: int | None
    lines_cut: int = 0


def open_source(path: Path, input_options: InputOptions | None = None) -> Source:
    """Open an interferogram in any format that the filter reads."""
    product = open_product(path, input_options)
    return Source(
        path, product.pairs, tuple(product.files), product.lines_per_burst, product.lines_cut
    )


def open_phase(path: Path, input_options: InputOptions | None = None) -> Source:
    """Open an interferogram, or an `.npy` file of radians with one image or a stack of them."""
    try:
        phase = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError):
        return open_source(path, input_options)
    if phase.dtype.kind != "f" or phase.ndim not in (2, 3):
        return open_source(path, input_options)
    images = phase if phase.ndim == 3 else phase[None]
    return Source(path, {f"image {n}": image for n, image in enumerate(images, 1)}, (path,))


def choose_pairs(source: Source, requests: Sequence[str]) -> list[str]:
    """The names of the pairs asked for by name or by number from 1."""
    names = list(source.rasters)
    known = {str(number): name for number, name in enumerate(names, 1)} | {n: n for n in names}
    for request in requests:
        if request not in known:
            raise ComcscError(
                f"{source.path} has no pair {request!r}; "
                f"give a number from 1 to {len(names)} or one of {', '.join(names)}"
            )
    return list(dict.fromkeys(known[request] for request in requests))


def match_pairs(
    noisy: Source, names: Sequence[str], results: Sequence[Source], truth: Source | None
) -> list[MatchedPair]:
    """Match the named pairs of the input across the files."""
    labelled = dict(zip(_labels([result.path for result in results]), results, strict=True))
    alone = len(names) == 1
    return [
        MatchedPair(
            name,
            noisy.rasters[name],
            {label: _match(noisy, name, result, alone) for label, result in labelled.items()},
            None if truth is None else _match(noisy, name, truth, alone),
            noisy.lines_per_burst,
            noisy.lines_cut,
        )
        for name in names
    ]


def _match(noisy: Source, name: str, other: Source, alone: bool) -> Raster:
    """Match by name, or by order where the files have no name in common."""
    rasters = list(other.rasters.values())
    unrelated = noisy.rasters.keys().isdisjoint(other.rasters)
    if name in other.rasters:
        raster = other.rasters[name]
    elif unrelated and len(rasters) == len(noisy.rasters):
        raster = rasters[list(noisy.rasters).index(name)]
    elif unrelated and alone and len(rasters) == 1:
        raster = rasters[0]
    else:
        raise ComcscError(
            f"nothing in {other.path} matches the pair {name} of {noisy.path} "
            f"(it holds {', '.join(other.rasters)}); choose the pair with --pair"
        )
    if raster.shape != noisy.rasters[name].shape:
        theirs, ours = (" x ".join(map(str, r.shape)) for r in (raster, noisy.rasters[name]))
        raise ComcscError(
            f"{other.path} has {theirs} rows and columns but {noisy.path} has {ours}; "
            "compare files on the same pixel grid"
        )
    return raster


def _labels(paths: Sequence[Path]) -> list[str]:
    """The shortest kind of label that tells the files apart."""
    for labels in ([path.name for path in paths], [str(path) for path in paths]):
        if len(set(labels)) == len(labels):
            return labels
    return [f"{path.name} ({number})" for number, path in enumerate(paths, 1)]
