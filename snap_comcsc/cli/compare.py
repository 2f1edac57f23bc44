"""`snap-comcsc compare`: one HTML page that shows filters side by side."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import ComcscError
from ..base.settings import Settings
from .options import (
    add_filter_options,
    add_input_options,
    expand_patterns,
    input_options_from,
    settings_from,
)

if TYPE_CHECKING:
    from ..report.inputs import MatchedPair, Raster
    from ..report.page import Section
    from ..report.survey import Survey

_DEFAULT_PAIRS = 4


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="compare filters on your own scene, in one HTML page",
        description="Write one offline page that compares filtered versions of an interferogram. "
        "With IN alone, it runs ComCSC-GR, Goldstein and a boxcar itself.",
    )
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help="the unfiltered interferogram")
    add("results", type=Path, nargs="*", default=[], metavar="OUT", help="filtered versions of it")
    add_output_options(parser, "report.html")
    add("--truth", type=Path, metavar="FILE", help="the true phase, for PSNR and error maps")
    add_window_option(parser)
    add(
        "--pair",
        action="append",
        default=[],
        help=f"by name, or by number from 1; may be repeated (default: the first {_DEFAULT_PAIRS})",
    )
    add("--no-unwrap", action="store_true", help="do not run SNAPHU, even if it is installed")
    add_filter_options(parser)
    add_input_options(parser)
    parser.set_defaults(run=run)


def add_output_options(parser: argparse.ArgumentParser, default: str) -> None:
    """Add `--output` and `--overwrite`."""
    add = parser.add_argument
    add("-o", "--output", type=Path, default=default, metavar="FILE", help="default: %(default)s")
    add("--overwrite", action="store_true", help="replace the output if it exists")


def add_window_option(parser: argparse.ArgumentParser) -> None:
    """Add `--window`."""
    parser.add_argument(
        "--window",
        type=int,
        nargs=4,
        metavar=("ROW", "COLUMN", "HEIGHT", "WIDTH"),
        help="the part to show, counted from 0 (default: all of a small scene, or else a "
        "window with data near the centre)",
    )


def run(arguments: argparse.Namespace) -> None:
    from ..report import inputs, output, page

    settings, input_options = settings_from(arguments), input_options_from(arguments)
    if arguments.results and settings.describe() != Settings().describe():
        raise ComcscError("filter options apply only to IN alone; leave them out, or the results")
    noisy = inputs.open_source(arguments.input, input_options)
    results = [
        inputs.open_source(path, input_options) for path in expand_patterns(arguments.results)
    ]
    truth = arguments.truth and inputs.open_phase(arguments.truth, input_options)
    input_files = [file for source in (noisy, *results, truth) if source for file in source.files]
    output.check_destination(arguments.output, (".html", ".htm"), arguments.overwrite, input_files)

    names, note = inputs.choose_pairs(noisy, arguments.pair), ""
    if not names:
        names = list(noisy.rasters)[:_DEFAULT_PAIRS]
        if len(names) < len(noisy.rasters):
            note = f"These are the first {len(names)} of {len(noisy.rasters)} pairs; see --pair."
    sections = [
        _compare(pair, settings, arguments)
        for pair in inputs.match_pairs(noisy, names, results, truth)
    ]
    content = page.render(noisy.path.name, sections, note)
    output.publish(arguments.output, content)
    for section in sections:
        _print_scores(section)
    print(f"Wrote {arguments.output} ({len(content) / 1e6:.1f} MB). {note}".rstrip())


def survey_with_progress(raster: Raster) -> Survey:
    """Survey a whole raster, with a progress bar on a terminal."""
    from ..report.survey import survey

    with _progress("Reading the scene", total=math.prod(raster.shape), unit="px") as bar:
        return survey(raster, bar.update)


def _compare(pair: MatchedPair, settings: Settings, arguments: argparse.Namespace) -> Section:
    from ..report import comparison, page

    with _progress("Gathering the phases", bar_format="{desc}") as status:
        gathered = comparison.gather(
            pair, arguments.window, settings, arguments.threads, survey_with_progress
        )
        if not arguments.no_unwrap:
            status.set_description_str("Unwrapping with SNAPHU (--no-unwrap skips this)")
            gathered = comparison.with_unwrapped(gathered)
        status.set_description_str("Drawing")
        section = page.build_section(gathered)
    if gathered.unwrapping_failed:
        print(
            f"snap-comcsc: warning: the page has no unwrapped phases of {pair.name}; "
            f"try another --window, or --no-unwrap. {gathered.not_unwrapped}",
            file=sys.stderr,
        )
    return section


def _progress(description: str, **options: Any) -> Any:
    from tqdm import tqdm

    return tqdm(desc=description, unit_scale=True, leave=False, disable=None, **options)


def _print_scores(section: Section) -> None:
    window = section.window
    where = f", --window {window.top} {window.left} {window.shape[0]} {window.shape[1]}"
    print(section.name + ("" if window == section.scene else where))
    width = max(len(row.label) for row in section.scores)
    for row in section.scores:
        psnr = "" if math.isnan(row.psnr) else f"  PSNR {row.psnr:.2f} dB"
        print(f"  {row.label:{width}}  {row.residues:7,} residues{psnr}")
