"""`snap-comcsc train`: train a model for the fast solver."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError, require
from ..base.settings import METHODS, check_count


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "train",
        help="train a model for the fast solver (needs the extra train)",
        description="Train a fast model on simulated patches. Run it again to resume.",
    )
    parser.add_argument("output", type=Path, metavar="OUT.npz", help="the model to write")
    parser.add_argument("--method", choices=METHODS, help="no effect: one model serves both")
    parser.add_argument("--start", type=Path, metavar="MODEL.npz", help="go on from these weights")
    parser.add_argument("--steps", type=int, default=24000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument("--checkpoint", type=Path, help="default: OUT.npz.checkpoint")
    parser.add_argument("--threads", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing model")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    output: Path = arguments.output
    checkpoint: Path = arguments.checkpoint or Path(f"{output}.checkpoint")
    check_count("--steps", arguments.steps)
    check_count("--threads", arguments.threads)
    if arguments.seed < 0:
        raise ComcscError(f"--seed must be 0 or more, not {arguments.seed}")
    if output.is_dir() or output.resolve() == checkpoint.resolve():
        raise ComcscError(
            f"{output} is a folder or the checkpoint; name another file for the model"
        )
    if arguments.start and arguments.start.resolve() in (output.resolve(), checkpoint.resolve()):
        raise ComcscError(f"{arguments.start} is an input; name another file for the new model")
    if output.exists() and not arguments.overwrite:
        raise ComcscError(f"{output} exists; add --overwrite to replace it")
    require("torch", "train").set_num_threads(arguments.threads)
    from ..solvers.fast.model import load_model, save_model
    from ..training.network.fit import fit

    def report(step: int, psnr: float) -> None:
        print(f"step {step} of {arguments.steps}: validation PSNR {psnr:.2f} dB", flush=True)

    start = arguments.start and load_model(arguments.start)
    for path in (output, checkpoint):
        path.parent.mkdir(parents=True, exist_ok=True)
    save_model(output, fit(arguments.steps, arguments.seed, start, checkpoint, report))
    print(f"wrote {output}")
