"""`snap-comcsc stack`: filter all the dates of a stack together."""

from __future__ import annotations

import argparse
import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import ComcscError
from ..base.settings import Settings, check_count
from .options import UsageError, add_input_options, expand_patterns, input_options_from
from .progress import ProgressDisplay

if TYPE_CHECKING:
    from ..formats.stacks.stack import Channel
    from ..products.stack import StackSummary


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "stack",
        help="filter a stack of dates together",
        description="Filter coregistered SLC images of many dates together: a SNAP stack, a NetCDF "
        "or Zarr cube, or one file for each date, in any format that `filter` reads or as OPERA "
        "CSLC. The output is of the same kind, with each date's filtered phase against the "
        "reference date, and the temporal coherence. An interrupted run resumes when the same "
        "command is given again.",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="IN", help="one stack, or a file for each date")
    # With nargs="?", no option could stand between IN and OUT.
    add("last", metavar="OUT", help="the new stack, or a folder for its files").required = False
    add("-o", "--output", metavar="OUT", help="the same; then every other path is an input")
    add("--overwrite", action="store_true", help="replace an existing output")
    add("--std", action="store_true", help="also write each date's error bars, in radians")
    kind = parser.add_mutually_exclusive_group().add_argument
    kind(
        "--reference",
        metavar="DATE",
        help="the date of phase 0, such as 2020-01-03, or its number from 1 (default: a SNAP "
        "stack's own, or else the first)",
    )
    kind(
        "--interferograms",
        action="store_true",
        help="the images are interferograms of each date against one common date",
    )
    add("--keep-order", action="store_true", help="read no dates: the images are in order of time")
    add("--model", type=Path, metavar="FILE", help="a model made by `snap-comcsc train`")
    add("--threads", type=int, metavar="N", help="default: every core this process may use")
    add("--scheduler", metavar="ADDRESS", help="compute on a Dask cluster instead of --threads")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    sources, output = _paths(arguments)
    input_options = input_options_from(arguments)
    try:
        check_count("--threads", 1 if arguments.threads is None else arguments.threads)
    except ComcscError as error:
        raise UsageError(str(error)) from None
    from ..formats.stacks.stack import Reading
    from ..products.stack import StackJob, distinct_products, filter_stack_files

    sources = distinct_products(sources)
    destination = Path(output)
    if len(sources) == 1 and _is_folder(output):
        destination /= sources[0].name
    job = StackJob(
        Settings(model=arguments.model),
        input_options,
        Reading(arguments.interferograms, arguments.keep_order),
        arguments.reference,
        arguments.std,
    )
    with ProgressDisplay(arguments.quiet) as display:
        summary = filter_stack_files(
            sources,
            destination,
            job,
            overwrite=arguments.overwrite,
            threads=arguments.threads,
            scheduler=arguments.scheduler,
            progress=display.start(destination),
        )
    print(_describe(summary, arguments.interferograms))


def _paths(arguments: argparse.Namespace) -> tuple[list[Path], str]:
    inputs, output = list(arguments.inputs), arguments.output
    if output is None:
        output = arguments.last
    elif arguments.last is not None:
        inputs.append(Path(arguments.last))
    if output is None:
        raise UsageError("give the output, or a folder for the outputs, after the inputs")
    return expand_patterns(inputs), output


def _is_folder(output: str) -> bool:
    from ..formats import is_zarr

    # A shell completes the name of a Zarr store with a slash.
    if is_zarr(path := Path(output)) or path.suffix.lower() in (".zarr", ".data"):
        return False
    return path.is_dir() or output.endswith(("/", os.sep))


def _describe(summary: StackSummary, interferograms: bool) -> str:
    rows, columns = summary.shape
    several = len(summary.channels) > 1
    channels = "; ".join(
        f"{channel.name} " * several + _dates(channel, interferograms)
        for channel in summary.channels
    )
    resumed = f" (resumed at {summary.resumed:.0%})" if summary.resumed else ""
    return (
        f"{summary.output}: {channels}: {columns} x {rows} pixels in {summary.seconds:.1f} s"
        f"{resumed}, mean temporal coherence {summary.mean_coherence:.2f} "
        f"({', '.join(summary.coherence_names)})"
    )


def _dates(channel: Channel, interferograms: bool) -> str:
    first, *_, last = images = channel.images
    is_dated = isinstance(first.time, date)
    text = f"{len(images)} {'interferograms' if interferograms else 'dates'}"
    text += f" from {first.time} to {last.time}" if is_dated else ""
    reference = images[channel.reference]
    return text + f", reference {reference.time if is_dated else reference.label}" * (
        not interferograms
    )
