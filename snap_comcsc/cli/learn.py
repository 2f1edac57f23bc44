"""`snap-comcsc learn`: learn a dictionary for the exact solver."""

from __future__ import annotations

import argparse
import time
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError
from ..base.version import __version__
from ..training.dictionary.options import Options
from .options import add_input_options, expand_patterns, input_options_from

_HELP = {
    "atom_count": "the number of atoms",
    "atom_size": "an atom's side in pixels",
    "image_count": "the number of training images to simulate, or the most to cut from --images",
    "image_size": "a training image's side in pixels",
    "lmbda": "the weight of sparsity",
    "iterations": "the number of iterations",
    "seed": "decides the training images and the first atoms",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "learn",
        help="learn a dictionary for the exact solver",
        description="Learn a dictionary for `filter --solver exact --dictionary`. The defaults "
        "are the paper's setting. After an interruption, the same command goes on from "
        "OUT.checkpoint.",
    )
    add = parser.add_argument
    add("output", type=Path, metavar="OUT", help="the dictionary to write, such as atoms.npz")
    add(
        "--images",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="clean interferograms in any format that `filter` reads (default: simulate them)",
    )
    for name, default in asdict(Options()).items():
        add(
            *([_flag(name), "--lambda"] if name == "lmbda" else [_flag(name)]),
            type=type(default),
            default=default,
            metavar="N" if isinstance(default, int) else "X",
            help=f"{_HELP[name]} (default: %(default)s)",
        )
    add("--threads", type=int, metavar="N", help="default: every core this process may use")
    add("--overwrite", action="store_true", help="replace OUT if it exists")
    add_input_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    from ..formats import open_product
    from ..products import guards
    from ..solvers.exact.dictionary import save_dictionary
    from ..training.dictionary.ccdl import learn_dictionary

    options = Options(**{field.name: getattr(arguments, field.name) for field in fields(Options)})
    output, sources = arguments.output, expand_patterns(arguments.images or [])
    products = [open_product(source, input_options_from(arguments)) for source in sources]
    if not output.parent.is_dir():
        raise ComcscError(f"there is no folder {output.parent}; create it first")
    if output.is_dir():
        raise ComcscError(f"{output} is a folder; name a file, such as {output / 'atoms.npz'}")
    inputs = guards.footprint(file for product in products for file in product.files)
    guards.check_spares_inputs([output], inputs)
    guards.check_free([output], arguments.overwrite)
    pairs: list[Any] = [pair for product in products for pair in product.pairs.values()]
    started = time.monotonic()
    with tqdm(total=options.iterations, leave=False, disable=None) as bar:

        def show(done: int, unexplained: float) -> None:
            bar.set_postfix_str(f"{unexplained:.2%} unexplained", refresh=False)
            bar.update(done - bar.n)

        atoms = learn_dictionary(
            pairs if sources else None,
            **asdict(options),
            threads=arguments.threads,
            checkpoint=output.with_name(f"{output.name}.checkpoint"),
            progress=show,
        )
    flags = " ".join(f"{_flag(name)} {value}" for name, value in asdict(options).items())
    origin = ", ".join(source.name for source in sources) or "simulated images"
    save_dictionary(output, atoms, notes=f"snap-comcsc {__version__} learn {flags}, on {origin}")
    size = options.atom_size
    print(f"{output}: {len(atoms)} atoms of {size} x {size} in {time.monotonic() - started:.0f} s")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
