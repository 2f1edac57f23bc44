"""The options that several commands share."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path

from ..base.settings import MAX_STRENGTH, METHODS, MODULI, SOLVERS, Settings, check_count
from ..formats.options import BYTE_ORDERS, SAMPLE_TYPES, InputOptions


def add_filter_options(parser: argparse.ArgumentParser) -> None:
    """Add `--threads` and the options that `settings_from` reads."""
    add = parser.add_argument_group("filter").add_argument
    add("--method", choices=METHODS, default=Settings.method, help="default: %(default)s")
    add(
        "--solver",
        choices=SOLVERS,
        default=Settings.solver,
        help="exact is the paper's ADMM, and far slower (default: %(default)s)",
    )
    add(
        "--strength",
        type=float,
        default=Settings.strength,
        metavar="X",
        help=f"above 1 filters more, below 1 less; at most {MAX_STRENGTH:g} (default: %(default)g)",
    )
    add(
        "--modulus",
        choices=MODULI,
        default=Settings.modulus,
        help="the modulus that goes with the filtered phase (default: %(default)s)",
    )
    add("--model", type=Path, metavar="FILE", help="a model made by `snap-comcsc train`")
    add("--threads", type=int, metavar="N", help="default: every core this process may use")

    add = parser.add_argument_group("with --solver exact").add_argument
    add("--lmbda", "--lambda", type=float, metavar="X", help="the weight of sparsity")
    add("--mu", type=float, metavar="X", help="the weight of the gradient term of comcsc-gr")
    add("--max-iterations", type=int, metavar="N", help="the limit on ADMM iterations")
    add("--dictionary", type=Path, metavar="FILE", help="atoms made by `snap-comcsc learn`")


def settings_from(arguments: argparse.Namespace) -> Settings:
    """The checked settings of a parser that has `add_filter_options`."""
    if arguments.threads is not None:
        check_count("--threads", arguments.threads)
    return Settings(**{field.name: getattr(arguments, field.name) for field in fields(Settings)})


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `input_options_from` reads."""
    group = parser.add_argument_group("inputs that do not describe themselves")
    size = group.add_mutually_exclusive_group().add_argument
    size("--width", type=int, metavar="N", help="the samples in a line of a headerless raster")
    size("--par", type=Path, metavar="FILE", help="the GAMMA parameter file that gives the size")
    add = group.add_argument
    add(
        "--dtype",
        choices=SAMPLE_TYPES,
        help="the samples of such a raster; a float is wrapped phase (default: complex64)",
    )
    add("--byte-order", choices=BYTE_ORDERS, help="default: big with --par, little with --width")
    add(
        "--bands",
        action="append",
        metavar="I,Q",
        help="an I,Q pair, or one complex or phase band, by name or number from 1; may be repeated",
    )
    add("--no-data", type=float, metavar="X", help="the value that marks a missing pixel")
    add("--lines-per-burst", type=int, metavar="N", help="filter each N lines alone")


def input_options_from(arguments: argparse.Namespace) -> InputOptions:
    """What a parser that has `add_input_options` was told, for `formats.open_product`."""
    given = {field.name: getattr(arguments, field.name) for field in fields(InputOptions)}
    given["bands"] = tuple(arguments.bands or ())
    return InputOptions(**given)
