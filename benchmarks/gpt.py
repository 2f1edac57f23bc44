"""Time the operators beside GoldsteinPhaseFiltering in one real gpt graph: Read, filter, Write.

    python benchmarks/gpt.py [--snap-home DIR] [--size 4000] [--repeats 3]

Each time is that of the whole gpt process, with every filter at its defaults. The plugin goes
into a temporary user folder, so SNAP's own settings stay as they are.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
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

OPERATORS = ("GoldsteinPhaseFiltering", "ComCSC-GR", "ComCSC")


def write_scene(path: Path, size: int) -> Path:
    rows, columns = np.ogrid[:size, :size]
    ifg = simulate.observe(0.1 * rows + 9 * np.sin(columns / 60), 0.6, np.random.default_rng(0))
    create_dimap(path, {"ifg_VV": ifg}, {"coh_VV": np.full(ifg.shape, 0.6, np.float32)})
    return path


def seconds(snap: Snap, operator: str, source: Path) -> float:
    """The wall time of the shipped filter graph, with `operator` as its filter."""
    graph = ElementTree.parse(GRAPHS / "filter.xml")
    node = graph.find("node[operator='ComCSC-GR']")
    node.find("operator").text = operator
    node.find("parameters").clear()
    options = f'"-Dsnap.userdir={snap.user_dir}" -Dsnap.versionCheck.interval=NEVER'
    with TemporaryDirectory(dir=source.parent) as folder:
        graph.write(Path(folder, "graph.xml"))
        command = [snap.gpt, Path(folder, "graph.xml"), "-q", str(thread_count())]
        command += [f"-Pinput={source}", f"-Poutput={folder}{os.sep}out.dim"]
        environment = plain_environment() | {"JAVA_TOOL_OPTIONS": options}
        start = time.perf_counter()
        run = subprocess.run(command, env=environment, capture_output=True, text=True)
        elapsed = time.perf_counter() - start
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--snap-home", type=Path)
    parser.add_argument("--size", type=int, default=4000)
    parser.add_argument("--repeats", type=int, default=3, help="the median is reported")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        try:
            snap = find_snap(arguments.snap_home, Path(folder, "user"))
            # Without Desktop's cluster, which lies outside the temporary folder.
            install(replace(snap, clusters=snap.clusters[:1]), lambda python: True)
        except ComcscError as error:
            sys.exit(str(error))
        small = write_scene(Path(folder, "small.dim"), 96)
        large = write_scene(Path(folder, "large.dim"), arguments.size)
        seconds(snap, "ComCSC-GR", small)  # fills SNAP's and Numba's caches
        start_up = {name: seconds(snap, name, small) for name in OPERATORS}
        runs = [[seconds(snap, n, large) for n in OPERATORS] for _ in range(arguments.repeats)]
    times = [median(column) for column in zip(*runs, strict=True)]
    print(f"SNAP {snap.version}, {arguments.size} x {arguments.size}, {thread_count()} cores\n")
    print("| Filter | Seconds | Mpx/s | Speed against Goldstein | Seconds on 96 x 96 |")
    print("|---|---|---|---|---|")
    for name, taken in zip(OPERATORS, times, strict=True):
        rate, ratio = arguments.size**2 / taken / 1e6, times[0] / taken
        print(f"| {name} | {taken:.1f} | {rate:.2f} | {ratio:.2f} | {start_up[name]:.1f} |")


if __name__ == "__main__":
    main()
