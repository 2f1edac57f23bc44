"""`snap-comcsc demo`: simulate a product, filter it and draw the result."""

from __future__ import annotations

import argparse
import re
import shlex
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError
from ..base.files import remove, rename
from ..base.settings import Settings

# Moved into place in this order, so that a header never exists without its pixels.
_FILES = ("noisy.data", "noisy.dim", "filtered.data", "filtered.dim", "truth.npy", "demo.png")
_STACK_FILES = (
    *("stack.data", "stack.dim", "stack_filtered.data", "stack_filtered.dim"),
    *("stack_truth.npy", "stack.png"),
)


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "demo",
        help="simulate a product, filter it and draw the result",
        description="Simulate a BEAM-DIMAP product, filter it, and draw it beside Goldstein's "
        "result and the truth. Writes noisy.dim, filtered.dim, truth.npy and demo.png.",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="created if it is absent")
    parser.add_argument(
        "--stack",
        action="store_true",
        help="simulate a stack of dates instead, and draw a time series; writes stack.dim, "
        "stack_filtered.dim, stack_truth.npy and stack.png",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier demo in DIR")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    if folder.exists() and not folder.is_dir():
        raise ComcscError(f"{folder} is a file; give a folder")
    names, make = (_STACK_FILES, _make_stack_demo) if arguments.stack else (_FILES, _make_demo)
    taken = [folder / name for name in reversed(names) if (folder / name).exists()]
    if taken and not arguments.overwrite:
        raise ComcscError(f"{taken[0]} exists; add --overwrite to replace it, or give a new folder")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".demo-") as staging:
        lines = make(Path(staging))
        for path in taken:
            remove(path)
        for name in names:
            rename(Path(staging) / name, folder / name)
    if arguments.stack:
        print(*lines, f"Wrote {folder / 'stack.png'}.", sep="\n")
        return
    noisy, truth = (str(folder / name) for name in ("noisy.dim", "truth.npy"))
    print(*lines, f"Wrote {folder / 'demo.png'}. For a closer look:", sep="\n")
    print(" ", _command_line(["snap-comcsc", "compare", noisy, "--truth", truth]))


def _command_line(words: list[str]) -> str:
    if sys.platform == "win32":  # cmd knows no apostrophes
        return " ".join(
            word if re.fullmatch(r"[\w.:\\-]+", word) else f'"{word}"' for word in words
        )
    return shlex.join(words)


def _make_demo(folder: Path) -> list[str]:
    """Write every file, and return a line of scores for each panel."""
    import numpy as np
    import xarray

    from ..filtering.engine import has_error_bars
    from ..formats.dimap.backend import DimapBackend
    from ..formats.dimap.create import create_dimap
    from ..products import filter_product
    from ..report.demo_picture import draw_demo, score_panels
    from ..report.demo_scene import demo_scene
    from ..report.output import publish_png

    scene = demo_scene()
    create_dimap(folder / "noisy.dim", {"ifg_VV": scene.noisy}, {"coh_VV": scene.coherence})
    np.save(folder / "truth.npy", scene.truth)
    layers = ["std"] if has_error_bars(Settings()) else []
    filter_product(folder / "noisy.dim", folder / "filtered.dim", layers=layers)
    with xarray.open_dataset(folder / "filtered.dim", engine=DimapBackend) as product:
        filtered = product["ifg_VV"].to_numpy()
        std = product["std_ifg_VV"].to_numpy() if layers else None
    panels = score_panels(scene, filtered)
    publish_png(folder / "demo.png", draw_demo(scene, panels, std))
    width = max(len(panel.title) for panel in panels)
    return [f"{panel.title:{width}}  {panel.scores}" for panel in panels]


def _make_stack_demo(folder: Path) -> list[str]:
    """The same for a stack, whose panels are scored on its longest pair."""
    import numpy as np
    import xarray

    from ..filtering.interferogram import filter_interferogram
    from ..formats.content.dates import snap_date
    from ..formats.dimap.backend import DimapBackend
    from ..formats.dimap.create import create_dimap
    from ..products.stack import StackJob, filter_stack_files
    from ..report.output import publish_png
    from ..report.stack_picture import draw_stack, score_panels
    from ..report.stack_scene import stack_scene

    scene, output = stack_scene(), folder / "stack_filtered.dim"
    names = [
        f"VV_{f'sec{number}' if number else 'ref'}_{snap_date(day)}"
        for number, day in enumerate(scene.dates)
    ]
    create_dimap(folder / "stack.dim", dict(zip(names, scene.slcs, strict=True)))
    np.save(folder / "stack_truth.npy", scene.truth)
    filter_stack_files([folder / "stack.dim"], output, StackJob(with_std=True))
    with xarray.open_dataset(output, engine=DimapBackend) as product:
        joint, std = (np.array([product[kind + name] for name in names]) for kind in ("", "std_"))
        coherence = product["tempCoh_VV"].to_numpy()
    pairwise = scene.slcs * scene.slcs[0].conj()
    pairwise[1:] = [filter_interferogram(ifg) for ifg in pairwise[1:]]
    panels = score_panels(scene, pairwise, joint)
    publish_png(folder / "stack.png", draw_stack(scene, panels, std, coherence))
    width = max(len(panel.title) for panel in panels)
    return [f"{panel.title:{width}}  {panel.scores} on the longest pair" for panel in panels]
