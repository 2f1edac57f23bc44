"""`snap-comcsc filter`: file to file, one product or many."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..filtering.layers import LAYERS
from .options import (
    UsageError,
    add_filter_options,
    add_input_options,
    expand_patterns,
    input_options_from,
    settings_from,
)
from .progress import ProgressDisplay

if TYPE_CHECKING:
    from ..products import Summary


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "filter",
        help="filter interferogram files",
        description="Filter every interferogram of a product, before unwrapping and geocoding: "
        "BEAM-DIMAP, GeoTIFF, NetCDF, HDF5 (NISAR, MintPy), Zarr, .npy, VRT, ENVI, ISCE, ROI_PAC, "
        "GAMMA, GMTSAR, UAVSAR, LiCSAR or a headerless raster. The output has the input's format, "
        "unless its name ends in .tif, .nc, .img or .int. An interrupted run resumes when the same "
        "command is given again.",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN", help="one product, or several")
    # With nargs="?", no option could stand between IN and OUT.
    add("last", metavar="OUT", help="the new product, or a folder for them").required = False
    add("-o", "--output", metavar="OUT", help="the same; then every other path is an input")
    add("--overwrite", action="store_true", help="replace an existing output")
    for layer in LAYERS.values():
        text = f"also write {layer.description}".replace("%", "%%")
        add(f"--{layer.name}", action="store_true", dest=layer.name, help=text)
    add("--scheduler", metavar="ADDRESS", help="compute on a Dask cluster instead of --threads")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_filter_options(parser)
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ..formats import is_zarr

    if arguments.output is None:
        arguments.output = arguments.last
    elif arguments.last is not None:
        arguments.inputs.append(Path(arguments.last))
    if arguments.output is None:
        raise UsageError("give the output, or a folder for the outputs, after the inputs")
    arguments.inputs = expand_patterns(arguments.inputs)
    output = Path(arguments.output)
    # A shell completes the name of a Zarr store with a slash.
    is_store = is_zarr(output) or output.suffix.lower() in (".zarr", ".data")
    is_folder = not is_store and (output.is_dir() or arguments.output.endswith(("/", os.sep)))
    with ProgressDisplay(arguments.quiet) as display:
        if len(arguments.inputs) > 1 or is_folder:
            return _filter_many(arguments, output, display)
        return _filter_one(arguments, output, display)


def _filter_one(arguments: argparse.Namespace, output: Path, display: ProgressDisplay) -> int:
    settings, input_options = settings_from(arguments), input_options_from(arguments)
    from ..products import filter_product

    summary = filter_product(
        arguments.inputs[0],
        output,
        settings,
        input_options=input_options,
        layers=_layers(arguments),
        overwrite=arguments.overwrite,
        threads=arguments.threads,
        scheduler=arguments.scheduler,
        progress=display.start(output),
    )
    display.close()
    print(_describe(summary))
    return 0


def _filter_many(arguments: argparse.Namespace, folder: Path, display: ProgressDisplay) -> int:
    from ..products.batch import Failed, Skipped, destinations, run_batch
    from ..products.run import Job
    from ..products.workers import start_workers

    job = Job(settings_from(arguments), input_options_from(arguments), _layers(arguments))
    outputs = destinations(arguments.inputs, folder)
    counts = Counter({"filtered": 0, "skipped": 0, "failed": 0})
    with start_workers(job.settings, job.layers, arguments.threads, arguments.scheduler) as pool:
        for path, outcome in run_batch(outputs, job, pool, arguments.overwrite, display.start):
            display.close()
            if isinstance(outcome, Failed):
                counts["failed"] += 1
                message = " ".join(outcome.reason.splitlines())
                print(f"snap-comcsc: error: {message}", file=sys.stderr)
            elif isinstance(outcome, Skipped):
                counts["skipped"] += 1
                print(f"{path}: skipped, {outcome.reason}", flush=True)
            else:
                counts["filtered"] += 1
                print(_describe(outcome), flush=True)
    print(", ".join(f"{count} {word}" for word, count in counts.items()))
    return 1 if counts["failed"] else 0


def _layers(arguments: argparse.Namespace) -> tuple[str, ...]:
    return tuple(name for name in LAYERS if getattr(arguments, name))


def _describe(summary: Summary) -> str:
    rows, columns = summary.shape
    pairs = f"{summary.pairs} pair{'s' * (summary.pairs > 1)}"
    resumed = f" (resumed at {summary.resumed:.0%})" if summary.resumed else ""
    return (
        f"{summary.outputs[0]}: {summary.reading}: {pairs} of {columns} x {rows} pixels "
        f"in {summary.seconds:.1f} s{resumed}, "
        f"residues {summary.residues_before} -> {summary.residues_after}"
    )
