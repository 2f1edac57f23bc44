"""Time ComCSC-GR in one real gpt graph: Read, filter, Write.

    python benchmarks/gpt.py [--snap-home DIR] [--size 4000] [--repeats 3]
    python benchmarks/gpt.py --heaps 1G 6G [--pairs 20]

The first sets it beside GoldsteinPhaseFiltering. The second filters many pairs of 2100 x 1100 with
each Java heap. Each time is that of the whole gpt process, with every filter at its defaults. The
plugin goes into a temporary user folder, so SNAP's own settings stay as they are.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from snap_comcsc import ComcscError
from snap_comcsc.base.resources import GRAPHS
from snap_comcsc.evaluation import simulate
from snap_comcsc.filtering.engine import thread_count
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.plugin.setup.doctor import plain_environment
from snap_comcsc.plugin.setup.install import install
from snap_comcsc.plugin.setup.locations import Snap, find_snap

OPERATORS = ("GoldsteinPhaseFiltering", "ComCSC-GR")


class Time(NamedTuple):
    wall: float
    cpu: float  # 0 on Windows


@contextmanager
def temporary_plugin(home: Path | None) -> Iterator[tuple[Snap, Path]]:
    """A SNAP that has the plugin, and a scratch folder."""
    with TemporaryDirectory() as folder:
        try:
            snap = find_snap(home, Path(folder, "user"))
            # Without Desktop's cluster, which lies outside the temporary folder.
            install(replace(snap, clusters=snap.clusters[:1]), lambda python: True)
        except ComcscError as error:
            sys.exit(str(error))
        yield snap, Path(folder)


def gpt(snap: Snap, *words: object, heap: str | None = None) -> Time:
    options = f'"-Dsnap.userdir={snap.user_dir}" -Dsnap.versionCheck.interval=NEVER'
    environment = plain_environment() | {"JAVA_TOOL_OPTIONS": options}
    if heap:
        environment["_JAVA_OPTIONS"] = f"-Xmx{heap}"  # this one overrides gpt.vmoptions
    command = [snap.gpt, *map(str, words), "-q", str(thread_count())]
    start, used = time.perf_counter(), sum(os.times()[2:4])
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    return Time(time.perf_counter() - start, sum(os.times()[2:4]) - used)


def write_scene(path: Path, shape: tuple[int, int], pairs: int = 1) -> Path:
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    ifg = simulate.observe(0.1 * rows + 9 * np.sin(columns / 60), 0.6, np.random.default_rng(0))
    coherence, names = np.full(shape, 0.6, np.float32), [f"VV_{n}" for n in range(pairs)]
    create_dimap(path, {f"ifg_{n}": ifg for n in names}, {f"coh_{n}": coherence for n in names})
    return path


def filter_graph(snap: Snap, operator: str, source: Path, heap: str | None = None) -> Time:
    """Run the shipped filter graph, with `operator` as its filter."""
    graph = ElementTree.parse(GRAPHS / "filter.xml")
    node = graph.find("node[operator='ComCSC-GR']")
    node.find("operator").text = operator
    node.find("parameters").clear()
    with TemporaryDirectory(dir=source.parent) as folder:
        graph.write(Path(folder, "graph.xml"))
        words = [f"-Pinput={source}", f"-Poutput={folder}{os.sep}out.dim"]
        words += ["-c", "256M"] if heap else []
        return gpt(snap, Path(folder, "graph.xml"), *words, heap=heap)


def medians(runs: Sequence[Sequence[Time]]) -> list[Time]:
    """Each run holds a time for every contender, so that a slow spell hits them all."""
    return [Time(*map(median, zip(*times, strict=True))) for times in zip(*runs, strict=True)]


def beside_goldstein(snap: Snap, small: Path, size: int, repeats: int) -> None:
    large = write_scene(small.with_name("large.dim"), (size, size))
    start_up = [filter_graph(snap, name, small).wall for name in OPERATORS]
    times = medians([[filter_graph(snap, n, large) for n in OPERATORS] for _ in range(repeats)])
    print("| Filter | Seconds | CPU seconds | Speed against Goldstein | Seconds on 96 x 96 |")
    print("|---|--:|--:|--:|--:|")
    for name, (wall, cpu), least in zip(OPERATORS, times, start_up, strict=True):
        print(f"| {name} | {wall:.1f} | {cpu:.1f} | {times[0].wall / wall:.2f} | {least:.1f} |")


def by_heap(snap: Snap, folder: Path, heaps: Sequence[str], pairs: int, repeats: int) -> None:
    source = write_scene(folder / "pairs.dim", (1100, 2100), pairs)
    runs = [[filter_graph(snap, "ComCSC-GR", source, h) for h in heaps] for _ in range(repeats)]
    print("| Heap | Seconds | CPU seconds |\n|---|--:|--:|")
    for heap, (wall, cpu) in zip(heaps, medians(runs), strict=True):
        print(f"| {heap} | {wall:.1f} | {cpu:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--snap-home", type=Path)
    parser.add_argument("--size", type=int, default=4000)
    parser.add_argument("--repeats", type=int, default=3, help="the median is reported")
    parser.add_argument("--heaps", nargs="+", help="values of -Xmx, such as 1G 6G")
    parser.add_argument("--pairs", type=int, default=20, help="with --heaps")
    arguments = parser.parse_args()
    with temporary_plugin(arguments.snap_home) as (snap, folder):
        small = write_scene(folder / "small.dim", (96, 96))
        filter_graph(snap, "ComCSC-GR", small)  # fills SNAP's and Numba's caches
        print(f"SNAP {snap.version}, {thread_count()} cores\n")
        if arguments.heaps:
            by_heap(snap, folder, arguments.heaps, arguments.pairs, arguments.repeats)
        else:
            beside_goldstein(snap, small, arguments.size, arguments.repeats)


if __name__ == "__main__":
    main()
