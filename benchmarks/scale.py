"""Time and peak memory of `snap-comcsc filter` on whole scenes, and a kill at 60% (Linux, macOS).

    python benchmarks/scale.py              # two sizes, two strips, the kill and the rerun
    python benchmarks/scale.py --subswath   # one Sentinel-1 subswath in nine bursts
    python benchmarks/scale.py --hdf5       # two sizes of a NISAR RIFG, the kill and the rerun

Each needs about 5 GB of scratch space. The exit status is 1 if a bound is missed, as the ratio of
memory will be with --shrink, whose small scene is then lower than one block.
"""

from __future__ import annotations

import argparse
import filecmp
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from snap_comcsc.evaluation import simulate
from snap_comcsc.formats.dimap.create import create_dimap

COMMAND = [sys.executable, "-c", "from snap_comcsc.cli import main; raise SystemExit(main())"]
MAX_MEGABYTES, MAX_MEMORY_RATIO, MAX_TIME_RATIO, MAX_RERUN_SHARE = 1500, 1.3, 11, 0.75
PATCH = 500
RIFG = "science/LSAR/RIFG/swaths/frequencyA/interferogram/HH/wrappedInterferogram"


@dataclass(frozen=True)
class Repeated:
    """One simulated patch, repeated over a scene that is never in memory."""

    patch: np.ndarray
    shape: tuple[int, int]

    def __getitem__(self, key: tuple[slice, slice]) -> np.ndarray:
        rows, columns = (
            np.arange(n)[part] % PATCH for n, part in zip(self.shape, key, strict=True)
        )
        return self.patch[rows][:, columns]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float


def make(path: Path, shape: tuple[int, int], pairs: int, bursts: int = 0) -> Path:
    rng = np.random.default_rng(0)
    phase = simulate.PATTERNS["peaks"]((PATCH, PATCH), rng)
    images = {f"ifg_{n}": Repeated(simulate.observe(phase, 0.6, rng), shape) for n in range(pairs)}
    if path.suffix == ".h5":
        create_rifg(path, *images.values())
    else:
        create_dimap(path, images, lines_per_burst=shape[0] // bursts if bursts else None)
    return path


def create_rifg(path: Path, image: Repeated) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        chunks = tuple(min(512, side) for side in image.shape)
        dataset = file.create_dataset(RIFG, image.shape, "c8", chunks=chunks)
        for chunk in dataset.iter_chunks():
            dataset[chunk] = image[chunk]


def start(source: Path, folder: str) -> subprocess.Popen[bytes]:
    words = [*COMMAND, "filter", "--quiet", source, source.parent / folder / source.name]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL)


def measure(source: Path, folder: str = "filtered") -> Run:
    began = time.perf_counter()
    process = start(source, folder)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"the command failed on {source.name}")
    to_bytes = 1 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - began, usage.ru_maxrss * to_bytes / 1e6)


def row(
    folder: Path, shape: tuple[int, int], pairs: int, bursts: int = 0, suffix: str = ".dim"
) -> tuple[Path, Run]:
    source = make(folder / f"{shape[0]}x{shape[1]}{suffix}", shape, pairs, bursts)
    run = measure(source)
    rate = pairs * shape[0] * shape[1] / run.seconds / 1e6
    figures = f"{run.seconds:.1f} | {rate:.2f} | {run.megabytes:.0f}"
    print(f"| {shape[0]:,} x {shape[1]:,} | {pairs} | {figures} |", flush=True)
    return source, run


def kill_and_rerun(source: Path, full: Run) -> dict[str, bool]:
    with start(source, "resumed") as process:
        time.sleep(0.6 * full.seconds)
        process.kill()
    if list((source.parent / "resumed").rglob(f"*{source.suffix}")):
        return {f"Killed at 60%, the run leaves no {source.suffix}": False}
    share = measure(source, "resumed").seconds / full.seconds
    whole, resumed = source.parent / "filtered", source.parent / "resumed"
    files = [whole / source.name, *whole.glob(f"{source.stem}.data/*")]
    same = all(filecmp.cmp(f, resumed / f.relative_to(whole), shallow=False) for f in files)
    return {
        f"Killed at 60%, the run leaves no {source.suffix}": True,
        f"The rerun takes {share:.0%} of a full run": share < MAX_RERUN_SHARE,
        "The rerun gives identical bytes": same,
    }


def growth(folder: Path, shrink: int) -> dict[str, bool]:
    _, small = row(folder, (1000 // shrink, 6000), 2)
    source, large = row(folder, (10_000 // shrink, 6000), 2)
    row(folder, (33_000 // shrink, 200), 1)
    row(folder, (200, 33_000 // shrink), 1)
    return bounds(source, small, large)


def hdf5(folder: Path, shrink: int) -> dict[str, bool]:
    _, small = row(folder, (1000 // shrink, 6000), 1, suffix=".h5")
    source, large = row(folder, (10_000 // shrink, 6000), 1, suffix=".h5")
    return bounds(source, small, large)


def bounds(source: Path, small: Run, large: Run) -> dict[str, bool]:
    memory, seconds = large.megabytes / small.megabytes, large.seconds / small.seconds
    return {
        f"Peak memory is {large.megabytes:.0f} MB": large.megabytes < MAX_MEGABYTES,
        f"Ten times the rows take {memory:.2f} times the memory": memory <= MAX_MEMORY_RATIO,
        f"Ten times the rows take {seconds:.1f} times as long": seconds <= MAX_TIME_RATIO,
        **kill_and_rerun(source, large),
    }


def subswath(folder: Path, shrink: int) -> dict[str, bool]:
    _, run = row(folder, (13_500 // shrink, 21_000), 1, bursts=9)
    hours = 1000 * shrink * run.seconds / 3600
    return {
        f"Peak memory is {run.megabytes:.0f} MB; a thousand subswaths would take {hours:.0f} "
        "hours on this machine": run.megabytes < MAX_MEGABYTES
    }


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--subswath", action="store_true", help="run 13,500 x 21,000 instead")
    instead("--hdf5", action="store_true", help="run HDF5 instead of BEAM-DIMAP")
    parser.add_argument("--shrink", type=int, default=1, help="divide the scenes, for a quick try")
    parser.add_argument("--scratch", type=Path, help="default: the system's temporary folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as name:
        folder = Path(name)
        measure(make(folder / "compile.dim", (64, 64), 1))
        print("| Rows x columns | Pairs | Seconds | Mpx/s | Peak memory, MB |")
        print("|---|--:|--:|--:|--:|")
        scenes = subswath if arguments.subswath else hdf5 if arguments.hdf5 else growth
        checks = scenes(folder, arguments.shrink)
    print()
    for finding, is_met in checks.items():
        print(f"- {finding}{'' if is_met else ' (MISSED)'}.")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
