"""The options that several commands share."""

from __future__ import annotations

import argparse
import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path

from ..base.errors import ComcscError
from ..base.settings import MAX_STRENGTH, METHODS, MODULI, SOLVERS, Settings, check_count
from ..formats.options import BYTE_ORDERS, SAMPLE_TYPES, InputOptions


class UsageError(ComcscError):
    """The command line is wrong whatever the files hold, so the exit status is 2."""


@contextmanager
def _as_usage() -> Iterator[None]:
    try:
        yield
    except ComcscError as error:
        raise UsageError(str(error)) from None


def expand_patterns(paths: Iterable[Path]) -> list[Path]:
    """Expand `*` and `?`, which Windows shells pass on. A path that exists is never a pattern."""
    expanded: list[Path] = []
    for path in paths:
        # Brackets may be a range, or part of a folder's name.
        patterns = () if os.path.lexists(path) else (str(path), str(path).replace("[", "[[]"))
        matches = next(filter(None, map(glob.glob, patterns)), [str(path)])
        expanded += map(Path, sorted(matches))
    return expanded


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


@_as_usage()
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
    add(
        "--byte-order",
        choices=BYTE_ORDERS,
        help="overrides the header (default without one: big with --par, little with --width)",
    )
    add(
        "--bands",
        action="append",
        metavar="I,Q",
        help="an I,Q pair, or one complex or phase band, by name or number from 1; may be repeated",
    )
    add(
        "--axes",
        metavar="ROWS,COLUMNS",
        help="the image's axes in a cube, by name or number from 1",
    )
    add("--no-data", type=float, metavar="X", help="the value that marks a missing pixel")
    add("--lines-per-burst", type=int, metavar="N", help="filter each N lines alone")


@_as_usage()
def input_options_from(arguments: argparse.Namespace) -> InputOptions:
    """What a parser that has `add_input_options` was told, for `formats.open_product`."""
    given = {field.name: getattr(arguments, field.name) for field in fields(InputOptions)}
    given["bands"] = tuple(arguments.bands or ())
    return InputOptions(**given)
