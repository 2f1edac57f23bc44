"""Filter a stack of dates into another of the same kind, and resume an interrupted run."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..base.errors import ComcscError
from ..base.settings import Settings
from ..filtering import engine
from ..filtering.stacks import engine as stack_engine
from ..filtering.stacks.options import StackOptions
from ..formats import main_file, naming
from ..formats.options import InputOptions
from ..formats.stacks.plan import StackPlan, main_output, plan_stack
from ..formats.stacks.read import examined, read_stack
from ..formats.stacks.stack import Channel, Reading, Stack
from . import existing, guards, journal, stack_stream
from .batch import destinations
from .checkpoints import Progress, failures, pixels_of, prepare, write_tiles
from .staging import Stage


@dataclass(frozen=True)
class StackJob:
    """Everything besides the input that decides the output."""

    settings: Settings = field(default_factory=Settings)
    input_options: InputOptions = field(default_factory=InputOptions)
    reading: Reading = field(default_factory=Reading)
    reference: str | None = None  # a date, or a number from 1
    with_std: bool = False

    def options(self, channel: Channel) -> StackOptions:
        place = channel.reference if self.reference is None else channel.place_of(self.reference)
        return StackOptions(self.reading.interferograms, place, self.settings)


@dataclass(frozen=True)
class StackSummary:
    """What a run made. `resumed` is the share of the pixels that an earlier run had written."""

    output: Path
    channels: Sequence[Channel]  # each with the reference that was used
    shape: tuple[int, int]
    coherence_names: Sequence[str]
    mean_coherence: float
    seconds: float
    resumed: float


def filter_stack_files(
    sources: Sequence[Path],
    output: Path,
    job: StackJob,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> StackSummary:
    """Filter one product into the product `output`, or a file for each date into that folder."""
    began = time.monotonic()
    stack, main, targets = _opened(sources, output, job)
    options = list(map(job.options, stack.channels))
    stack, stage = examined(stack, job.reading), Stage(main)
    plan = plan_stack(stack, main, targets, stage.folder, job.with_std, options[0].describe())
    files = [file for product in stack.products for file in product.files]
    inputs = guards.footprint(files)
    outputs = [main.parent / name for name in plan.whole.names]
    guards.check_spares_inputs(outputs, inputs)
    if not stage.root.exists():  # refuse at once, before the weights are loaded
        _check_free(stack, plan, main.parent, overwrite)
    tiles = [
        tile
        for parts in zip(stack.channels, plan.targets, options, strict=True)
        for tile in stack_stream.tiles_of(stack, *parts)
    ]
    facts = (
        [stack_engine.stack_fingerprint(each) for each in options],
        [[(image.product, image.pair) for image in channel.images] for channel in stack.channels],
        (replace(job.input_options, par=None), job.with_std, plan.whole.names),
        (tiles[0].grid, len(tiles)),
    )
    key = journal.digest(files, facts, strict=True)
    if scheduler is None:
        started = stack_stream.on_threads(engine.thread_count(threads))
    else:
        started = stack_stream.on_cluster(scheduler, job.settings)
    with started as workers, stage.held() as check_held:
        _check_free(stack, plan, main.parent, overwrite)
        with failures(stage):
            start = prepare(stage, plan.whole, key, tiles)
            write = partial(stack_stream.stream, workers=workers)
            done = write_tiles(stage, key, tiles, start, write, progress, check_held)
            plan.whole.finish()
            if journal.digest(files, facts, strict=True) != key:
                raise ComcscError("an input changed while it was filtered; run the command again")
            check_held()
            stage.publish(plan.whole.names, _stale(plan, main, inputs))
            if len(stack.products) > 1:
                _note_dates(main, [names[0] for names in plan.names])
    return StackSummary(
        main if len(stack.products) == 1 else main.parent,
        [replace(c, reference=o.reference) for c, o in zip(stack.channels, options, strict=True)],
        tiles[0].grid.shape,
        plan.coherence,
        done.counts[1] / stack_stream.COHERENCE_STEPS / max(done.counts[0], 1),
        time.monotonic() - began,
        pixels_of(tiles[: start.tiles]) / pixels_of(tiles),
    )


def distinct_products(sources: Sequence[Path]) -> list[Path]:
    """The main file of each product. A pattern such as `*.slc*` also matches their headers."""
    given = [os.path.normpath(source.absolute()) for source in sources]
    mains: dict[str, Path] = {}
    for source, whole in zip(sources, given, strict=True):
        if given.count(whole) > 1:
            raise ComcscError(f"{source} is given twice, so its date is repeated; leave one out")
        with naming(source):
            main = main_file(source)
        mains.setdefault(os.path.normpath(main.absolute()), main)
    return list(mains.values())


def _opened(sources: Sequence[Path], output: Path, job: StackJob) -> tuple[Stack, Path, list[Path]]:
    """The stack, the file that makes its output look whole, and the output of each product."""
    paths = distinct_products(sources)
    if len(paths) > 1:
        targets = list(destinations(paths, output).values())
        stack = read_stack(paths, job.input_options, job.reading)
        return stack, main_output(stack, output), targets
    stack = read_stack(paths, job.input_options, job.reading)
    main = guards.output_path(paths[0], output)
    return stack, main, [main]


def _check_free(stack: Stack, plan: StackPlan, folder: Path, overwrite: bool) -> None:
    outputs = [folder / name for name in plan.whole.names]
    guards.check_free(outputs, overwrite=True)
    if not overwrite:
        for product, names in zip(stack.products, plan.names, strict=True):
            existing.check_unrelated(product, [folder / name for name in names])
        guards.check_free(outputs, overwrite=False)


def _stale(plan: StackPlan, main: Path, inputs: set[tuple[int, int]]) -> list[str]:
    """The companions of an older output, such as error bars that are not asked for again."""
    paths = {name: main.parent / name for name in plan.whole.stale if main.exists()}
    return [
        n for n, path in paths.items() if path.exists() and guards.identity_of(path) not in inputs
    ]


def _note_dates(main: Path, names: Sequence[str]) -> None:
    """Record the dates of a folder. Those that an older stack left there have another phase."""
    receipt = existing.receipt_of(main)
    older = map(str, journal.load(receipt).get("dates", ()))
    left = [name for name in older if name not in names and (main.parent / name).exists()]
    journal.save(receipt, dates=[*names, *left])
    if left:
        logging.getLogger("snap_comcsc").warning(
            "%s still holds %d of the dates of an older stack, such as %s; do not combine them "
            "with the new ones",
            *(main.parent, len(left), left[0]),
        )
