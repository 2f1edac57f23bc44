"""What every format provides: a `Product` to read, and a `Plan` for writing its filtered copy."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..filtering.layers import LAYERS, Layer
from .content.bands import LayerBand
from .options import InputOptions
from .pairs import Band, Derived, Pair
from .planes import RawPlane
from .sidecars import GDAL_CACHES, carry, twin_name


@dataclass(frozen=True)
class Request:
    """Where a filtered product is to go. Until it is whole, its files lie in `folder`."""

    destination: Path
    folder: Path
    layers: Sequence[Layer]
    parameters: Mapping[str, str]
    of_stack: bool = False  # the pairs are the SLC images of a stack
    added_bands: Sequence[LayerBand] = ()  # BEAM-DIMAP only; `Plan.layers` has them by name

    def staged(self, name: str) -> Path:
        """Where to write what will be published beside the destination as `name`."""
        return self.folder / staged_name(name)

    def layer_file(self, layer: Layer) -> str:
        """`out.quality.tif` for `out.tif`."""
        return f"{self.destination.stem}.{layer.name}{self.destination.suffix}"

    @property
    def all_layer_files(self) -> list[str]:
        """The layers that an older output may have, asked for now or not."""
        return [self.layer_file(layer) for layer in LAYERS.values()]


@dataclass(frozen=True)
class Plan:
    """How one output is written. Making a plan touches no file.

    `start` runs once. The pixels of each pair then go to its target and its plane of each layer.
    These are raw files, so a run can resume at any tile. `finish` writes the rest, and may be
    repeated.
    """

    names: Sequence[str]  # to publish; the first makes the product look whole, and goes last
    targets: Sequence[Pair]
    layers: Mapping[str, Sequence[RawPlane]]  # by the layer's name, one plane for each target
    finish: Callable[[], None]
    finish_bytes: int = 0  # an estimate of what `finish` adds to the disk
    start: Callable[[], None] = lambda: None
    stale: Sequence[str] = ()  # companions of an older output, which would misdescribe this one
    derived: Mapping[str, RawPlane] = field(default_factory=dict)  # by band; filled before `finish`

    @property
    def planes(self) -> list[RawPlane]:
        filtered = [raw(band) for target in self.targets for band in target.bands]
        filtered += self.derived.values()
        return filtered + [plane for planes in self.layers.values() for plane in planes]


@dataclass(frozen=True)
class Product:
    """An opened input. Its pixels are read only when a pair is sliced."""

    path: Path
    pairs: Mapping[str, Pair]
    files: Sequence[Path]  # every file that the output depends on
    plan: Callable[[Product, Request], Plan]
    lines_per_burst: int | None = None
    lines_cut: int = 0  # rows that a subset has cut from the start of the first burst
    options: InputOptions = field(default_factory=InputOptions)  # set by `read_headers`
    derived: Sequence[Derived] = ()  # set by `content.derived.with_derived`
    unwrapped: str = ""  # a phase that was unwrapped from the pairs, and that the next step may use


def staged_name(name: str) -> str:
    """The suffix keeps a search such as `*.dim` from finding a file that is still being written."""
    return f"{name}.part"


def raw(band: Band) -> RawPlane:
    """The plane of a band that lies in a raw file."""
    if not isinstance(band.plane, RawPlane):
        raise TypeError(f"band {band.name} is not in a raw file")
    return band.plane


def twin_plan(product: Product, request: Request) -> Plan:
    """The plan for one raw file that keeps every byte but those of the filtered samples."""
    path = request.staged(request.destination.name)
    targets = [
        replace(pair, bands=tuple(replace(b, plane=replace(raw(b), path=path)) for b in pair.bands))
        for pair in product.pairs.values()
    ]
    planes = [raw(band) for target in targets for band in target.bands]
    head = min(plane.offset for plane in planes)
    filtered = sum(plane.shape[0] * plane.shape[1] * plane.dtype.itemsize for plane in planes)
    size = product.path.stat().st_size

    def start() -> None:
        if head + filtered < size:
            shutil.copyfile(product.path, path)
        else:
            with product.path.open("rb") as file:
                path.write_bytes(file.read(head))

    tail = size - max(plane.end for plane in planes)
    derived = {d.band.name: replace(raw(d.band), path=path) for d in product.derived}
    return Plan([request.destination.name], targets, {}, lambda: None, tail, start, (), derived)


def stacked_planes(product: Product, path: Path, dtype: str, offset: int = 0) -> list[RawPlane]:
    """A plane for each pair, one after another in one file."""
    planes = []
    for pair in product.pairs.values():
        planes.append(replace(RawPlane.packed(path, dtype, pair.shape), offset=offset))
        offset = planes[-1].end
    return planes


def packed_plan(
    product: Product,
    request: Request,
    write: Callable[[Mapping[str, RawPlane], Path], None],
    write_layer: Callable[[Layer, Mapping[str, RawPlane], Path], None],
    sidecars: Sequence[Path] = (),
) -> Plan:
    """The plan for a format that a library packs: filter into scratch files, then pack those.

    Each writer gets planes by the name of their band; a layer's go by each pair's first band.
    """
    filtered = {
        band.name: RawPlane.packed(request.folder / f"{p}.{b}.raw", band.plane.dtype, pair.shape)
        for p, pair in enumerate(product.pairs.values())
        for b, band in enumerate(pair.bands)
    }
    targets = [
        replace(pair, bands=tuple(replace(band, plane=filtered[band.name]) for band in pair.bands))
        for pair in product.pairs.values()
    ]
    derived = {
        band.name: RawPlane.packed(request.folder / f"{n}.raw", band.plane.dtype, band.plane.shape)
        for n, band in enumerate(derived.band for derived in product.derived)
    }
    layers = {
        layer.name: stacked_planes(product, request.folder / f"{layer.name}.raw", "f4")
        for layer in request.layers
    }
    names = [request.destination.name, *map(request.layer_file, request.layers)]
    carried = {twin_name(file, product.path, request.destination): file for file in sidecars}

    def finish() -> None:
        write(filtered | derived, request.staged(names[0]))
        firsts = [pair.bands[0].name for pair in product.pairs.values()]
        for layer in request.layers:
            planes = dict(zip(firsts, layers[layer.name], strict=True))
            write_layer(layer, planes, request.staged(request.layer_file(layer)))
        for name, sidecar in carried.items():
            carry(sidecar, request.staged(name))

    size = total_size(product.files) + sum(planes[-1].end for planes in layers.values())
    stale = [*request.all_layer_files, *(names[0] + suffix for suffix in GDAL_CACHES)]
    return Plan([*names, *carried], targets, layers, finish, size, stale=stale, derived=derived)


def declared_no_data(layer: Layer) -> float | None:
    """The no-data value for a layer's header. 0 is not declared, since it is also a value."""
    return layer.no_data or None


def total_size(files: Sequence[Path]) -> int:
    return sum(file.stat().st_size for file in files)
