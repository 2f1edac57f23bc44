"""`snap-comcsc components`: the atoms that a scene uses most, or a whole dictionary."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError
from .compare import add_output_options, add_window_option, survey_with_progress
from .options import add_filter_options, add_input_options, input_options_from, settings_from

_MAX_COUNT = 12


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "components",
        help="draw the atoms that a scene uses most, or a dictionary",
        description="Rank the atoms by their summed coefficient modulus on an interferogram, and "
        "draw the first few with the part of the scene that each makes.",
    )
    add_choice = parser.add_mutually_exclusive_group(required=True).add_argument
    add_choice("input", type=Path, nargs="?", metavar="IN", help="an interferogram")
    add_choice(
        "--atoms",
        action="store_true",
        help="draw every atom of the solver, or of --dictionary or --model, instead",
    )
    add_output_options(parser, "components.png")
    add = parser.add_argument
    add("--count", type=int, default=5, metavar="N", help="atoms to draw (default: %(default)s)")
    add_window_option(parser)
    add("--pair", default="1", help="by name, or by number from 1 (default: %(default)s)")
    add_filter_options(parser)
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    if arguments.atoms:
        _draw_dictionary(arguments)
    else:
        _draw_components(arguments)
    print(f"Wrote {arguments.output}")


def _draw_dictionary(arguments: argparse.Namespace) -> None:
    from ..filtering.components import atom_groups
    from ..report import atoms, output

    if arguments.dictionary is not None:
        arguments.solver = "exact"  # nothing is solved, so there is nothing to choose
    settings = settings_from(arguments)
    file = Path(str(settings.weights))
    output.check_destination(arguments.output, (".png",), arguments.overwrite, [file])
    output.publish_png(arguments.output, atoms.draw_dictionary(file.name, atom_groups(settings)))


def _draw_components(arguments: argparse.Namespace) -> None:
    from ..filtering.components import rank_components
    from ..report import atoms, comparison, inputs, output

    if not 1 <= arguments.count <= _MAX_COUNT:
        raise ComcscError(f"--count must be from 1 to {_MAX_COUNT}, not {arguments.count}")
    settings = settings_from(arguments)
    source = inputs.open_source(arguments.input, input_options_from(arguments))
    output.check_destination(arguments.output, (".png",), arguments.overwrite, source.files)
    [name] = inputs.choose_pairs(source, [arguments.pair])
    raster = source.rasters[name]
    window, _ = comparison.place_window(raster, arguments.window, survey_with_progress)
    components = rank_components(
        raster,
        window,
        settings,
        arguments.count,
        source.lines_per_burst,
        arguments.threads,
        source.lines_cut,
    )
    title = source.path.name + (f", {name}" if len(source.rasters) > 1 else "")
    if window.shape != raster.shape:
        title += f", rows {window.top} to {window.bottom - 1}"
        title += f", columns {window.left} to {window.right - 1}"
    figure = atoms.draw_components(title, raster[window.slices], components)
    output.publish_png(arguments.output, figure)
    for component in components:
        print(f"atom {component.index:3}  {component.share:6.1%}")
