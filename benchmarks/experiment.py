"""What the paper's experiments share: the filters, the options, the tables and the figures."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from snap_comcsc import filter_interferogram
from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation import baselines, simulate
from snap_comcsc.filtering import engine

_ours = partial(filter_interferogram, threads=1)
FILTERS: dict[str, Callable[[Array], Array]] = {
    "Boxcar 5 x 5": baselines.boxcar,
    "Goldstein 1, 64": baselines.goldstein,
    "ComCSC, exact": partial(_ours, method="comcsc", solver="exact"),
    "ComCSC-GR, exact": partial(_ours, method="comcsc-gr", solver="exact"),
    "Fast (the default)": _ours,
}
DEFAULT = "Fast (the default)"


def parse_options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    add = parser.add_argument
    add("--figures", type=Path, metavar="DIR", help="save the figure into this folder")
    add("--quick", action="store_true", help="a tiny run that only shows that the command works")
    add("--processes", type=int, metavar="N", help="default: one a core")
    return parser.parse_args()


def run_cases(function: Callable[..., Any], cases: Iterable[Any], processes: int | None) -> Array:
    """`function(*case)` of every case, in order, from several processes."""
    count = engine.thread_count(processes)
    if count == 1:
        return np.array([function(*case) for case in cases])
    with ProcessPoolExecutor(count, get_context("spawn")) as pool:
        return np.array(list(pool.map(function, *zip(*cases, strict=True))))


def scene(name: str, side: int, seed: int, coherence: float | None = None) -> tuple[Array, Array]:
    """A single-look interferogram and its true phase; by default on the paper's coherence ramp."""
    # A stream of its own, which no dictionary's training images come from.
    rng = np.random.default_rng([2020, list(simulate.PATTERNS).index(name), seed])
    phase = simulate.PATTERNS[name]((side, side), rng)
    gamma = simulate.coherence_ramp((side, side)) if coherence is None else coherence
    return simulate.observe(phase, gamma, rng), phase


def print_table(
    caption: str, header: Sequence[object], rows: Mapping[str, Iterable[float]], digits: int = 2
) -> None:
    """A Markdown table whose first column holds the names of `rows`."""
    print(f"{caption}\n\n| {' | '.join(map(str, header))} |\n|---|{'--:|' * (len(header) - 1)}")
    for name, values in rows.items():
        print(f"| {name} | {' | '.join(f'{value:.{digits}f}' for value in values)} |")
    print()


def panels(rows: int, columns: int, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure((max(10, 2 * columns), 0.6 + 2.8 * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def save_figure(figure: Figure, folder: Path | None, name: str) -> None:
    """Write `name`.png, with the first panel's legend below, if a folder was asked for."""
    if folder is None:
        return
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=90)
