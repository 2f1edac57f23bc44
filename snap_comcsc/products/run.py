"""Filter one product into another, resuming an earlier run where that is safe."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.errors import ComcscError
from ..base.settings import Settings
from ..filtering import engine
from ..filtering.layers import LAYERS
from ..formats import check_values, naming, plan_output, read_headers
from ..formats.content.derived import with_derived, write_derived
from ..formats.content.values import reading
from ..formats.content.words import STACK_INDEX
from ..formats.options import InputOptions
from ..formats.product import Product, Request
from . import existing, guards, journal
from .checkpoints import Progress, failures, pixels_of, prepare, write_tiles
from .staging import Stage
from .stream import Tile, stream, tiles_of
from .workers import Workers, start_workers


@dataclass(frozen=True)
class Job:
    """Everything besides the input that decides the output."""

    settings: Settings = field(default_factory=Settings)
    input_options: InputOptions = field(default_factory=InputOptions)
    layers: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if unknown := set(self.layers) - set(LAYERS):
            raise ComcscError(f"there is no layer {min(unknown)!r}, only {', '.join(LAYERS)}")
        engine.check_layers(self.settings, self.layers)

    def key(self, product: Product, strict: bool = False) -> str:
        """A digest that changes with the input's files and with any option."""
        options = (
            engine.fingerprint(self.settings),
            replace(self.input_options, par=None),
            self.layers,
        )
        return journal.digest(product.files, *options, strict=strict)


@dataclass(frozen=True)
class Summary:
    """What a run made. `resumed` is the share of the pixels that an earlier run had written."""

    outputs: Sequence[Path]
    shape: tuple[int, int]
    pairs: int
    residues_before: int
    residues_after: int
    seconds: float
    resumed: float
    reading: str = ""  # what the bands were taken for, and their no-data


def filter_product(
    source: str | os.PathLike[str],
    destination: str | os.PathLike[str],
    settings: Settings | None = None,
    *,
    input_options: InputOptions | None = None,
    layers: Sequence[str] = (),
    quality: bool = False,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Filter every interferogram of `source` into a product of the same format.

    `layers` names the layers to write too; `quality=True` adds that one to them.
    `progress` is told the pixels done and the pixels in all.
    """
    names = tuple(dict.fromkeys(["quality", *layers] if quality else layers))
    job = Job(settings or Settings(), input_options or InputOptions(), names)
    product = read_headers(source, job.input_options)
    with start_workers(job.settings, job.layers, threads, scheduler) as workers:
        return run(product, Path(destination), job, workers, overwrite, progress)


def run(
    product: Product,
    destination: Path,
    job: Job,
    workers: Workers,
    overwrite: bool,
    progress: Progress | None,
    other_inputs: Set[tuple[int, int]] = frozenset(),
    in_batch: bool = False,
) -> Summary:
    """Filter a product whose headers have been read, sparing the files `other_inputs`.

    The output of a batch gets a receipt, and never replaces the result of another input.
    """
    began = time.monotonic()
    stage = Stage(guards.output_path(product.path, destination))
    layers = [LAYERS[name] for name in job.layers]
    request = Request(stage.destination, stage.folder, layers, job.settings.describe())
    inputs = guards.footprint(product.files) | other_inputs
    product = with_derived(check_values(product), job.settings.modulus != "input")
    with naming(product.path):
        plan = plan_output(product, request)
    outputs = [stage.destination.with_name(name) for name in plan.names]
    guards.check_spares_inputs(outputs, inputs)

    def check_free() -> None:
        guards.check_free(outputs, overwrite=True)
        if in_batch:
            existing.check_same_source(product, outputs)
        if not overwrite:
            existing.check_unrelated(product, outputs)
            guards.check_free(outputs, overwrite=False)

    if not stage.root.exists():  # refuse at once, before the weights are loaded
        check_free()
    key = job.key(product, strict=True)
    tiles = tiles_of(product, plan, job.settings)

    def write(rest: Sequence[Tile], advance: Callable[[int], object]) -> Iterator[tuple[int, int]]:
        return stream(rest, workers, advance)

    with stage.held() as check_held:
        check_free()
        with failures(stage), naming(product.path):
            start = prepare(stage, plan, key, tiles)
            done = write_tiles(stage, key, tiles, start, write, progress, check_held)
            write_derived(product, plan.targets, plan.derived)
            plan.finish()
            if job.key(product, strict=True) != key:
                raise ComcscError("it changed while it was being filtered; run the command again")
            stale = [outputs[0].with_name(name) for name in plan.stale if outputs[0].exists()]
            stale = [p for p in stale if not existing.receipt_of(p).exists()]  # another's result
            spare = [p.name for p in stale if p.exists() and guards.identity_of(p) not in inputs]
            check_held()
            stage.publish(plan.names, spare)
            if in_batch:
                existing.save_receipt(product, outputs[0], job.key(product), plan.names)
            else:
                existing.receipt_of(outputs[0]).unlink(missing_ok=True)
    updated = list(dict.fromkeys(STACK_INDEX.sub("", name) for name in plan.derived))
    return Summary(
        outputs,
        tiles[0].pair.shape,
        len(product.pairs),
        done.counts[0],
        done.counts[1],
        time.monotonic() - began,
        pixels_of(tiles[: start.tiles]) / pixels_of(tiles),
        reading(product) + (f", {', '.join(updated[:3])} recomputed" if updated else ""),
    )
