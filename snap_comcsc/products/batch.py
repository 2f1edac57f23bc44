"""Many inputs into one folder: a bad one does not stop the rest, and finished ones are skipped."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import ComcscError
from ..formats import SUFFIXES, main_file, read_headers
from ..formats.product import Product
from . import existing, guards, journal
from .checkpoints import Progress
from .run import Job, Summary, run
from .workers import Workers


@dataclass(frozen=True)
class Skipped:
    reason: str


@dataclass(frozen=True)
class Failed:
    reason: str


Outcome = Summary | Skipped | Failed


def destinations(sources: Sequence[Path], folder: Path) -> dict[Path, Path]:
    """The output of each distinct product. Inputs of one name keep the folders they differ in."""
    if folder.is_file() or folder.suffix.lower() in (*SUFFIXES, ".data"):
        raise ComcscError(
            f"{folder} names a product, but several inputs need a folder as the output"
        )
    mains: dict[Path, Path] = {}
    for source in sources:
        with suppress(ComcscError, OSError):  # it is reported in its turn
            source = main_file(source)
        mains.setdefault(Path(os.path.normpath(source.absolute())), source)
    names = Counter(whole.name.casefold() for whole in mains)
    if max(names.values()) == 1:
        return {source: folder / whole.name for whole, source in mains.items()}
    common = os.path.commonpath([whole.parent for whole in mains])
    return {source: folder / whole.relative_to(common) for whole, source in mains.items()}


def run_batch(
    outputs: dict[Path, Path],
    job: Job,
    workers: Workers,
    overwrite: bool,
    progress_of: Callable[[Path], Progress],
) -> Iterator[tuple[Path, Outcome]]:
    """Filter each input in turn, and yield its output's path and what became of it."""
    inputs = guards.footprint(outputs)
    for source, destination in outputs.items():
        outcome: Outcome | None
        try:
            product = read_headers(source, job.input_options)
            guards.check_spares_inputs([destination], inputs)
            outcome = _reason_to_skip(product, destination, job, overwrite)
            if outcome is None:
                progress = progress_of(destination)
                outcome = run(product, destination, job, workers, overwrite, progress, inputs, True)
        except (ComcscError, OSError) as error:
            outcome = Failed(str(error) if str(source) in str(error) else f"{source}: {error}")
        except Exception as error:  # an unforeseen fault in one file must not stop the batch
            outcome = Failed(f"{source}: unexpected {error!r}")
        yield destination, outcome


def _reason_to_skip(
    product: Product, destination: Path, job: Job, overwrite: bool
) -> Skipped | None:
    if not destination.exists():
        return None
    existing.check_same_source(product, [destination])
    receipt = journal.load(existing.receipt_of(destination))
    same_job = receipt.get("key") == job.key(product)
    if same_job and receipt["state"] == existing.state_of(destination, receipt["names"]):
        return Skipped("finished earlier")
    if overwrite:
        return None
    if not (same_job or "source" in receipt):
        existing.check_unrelated(product, [destination])
    if receipt and not same_job:
        raise ComcscError(
            f"{destination} was made from another input at the same path, or with other "
            "options; add --overwrite"
        )
    # Without a receipt that matches, all that can be known is whether the output is whole.
    try:
        older = read_headers(destination, job.input_options)
    except ComcscError as error:
        raise ComcscError(
            f"its output exists but is not whole ({error}); add --overwrite"
        ) from None
    if [pair.shape for pair in older.pairs.values()] != [p.shape for p in product.pairs.values()]:
        raise ComcscError(f"{destination} exists with another size; add --overwrite")
    return Skipped("it exists, with no record of how it was made; --overwrite redoes it")
