"""The stack filter's accuracy, its time beside dolphin's, and its growth (Linux, macOS).

    python benchmarks/stacks.py kinds
    python benchmarks/stacks.py dolphin PYTHON [--windows 7 11 15 19]
    python benchmarks/stacks.py growth
    python benchmarks/stacks.py memory [--rows 2000 --columns 2000]

PYTHON is that of an environment with dolphin. Times are CPU seconds; run it on one core, where no
library's threads spin. `memory` needs 7 GB of scratch space.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scale import COMMAND

from snap_comcsc import filter_interferogram, filter_stack
from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation.simulate_stack import KINDS, SimulatedStack, simulate_stack

SEED = 1000  # the method's constants were chosen on seeds under 100
BORDER = 10  # pixels, which dolphin's widest window would cross


class Setting(NamedTuple):
    window: int
    evd: bool = False
    selection: bool = False

    def __str__(self) -> str:
        method = ("EVD" if self.evd else "EMI") + " with selection" * self.selection
        return f"dolphin, {method}, {self.window} x {self.window}"


def simulated(kind: str, side: int, dates: int) -> SimulatedStack:
    return simulate_stack(kind, (side, side), dates, np.random.default_rng(SEED))


def errors(linked: Array, stack: SimulatedStack) -> Array:
    """Of each later date against the first, and NaN at no-data."""
    wrong = linked * np.exp(-1j * stack.phase)
    return np.where(stack.slcs[1:] != 0, np.angle(wrong[1:] * wrong[0].conj()), np.nan)


def rms(error: Array) -> float:
    return float(np.sqrt(np.nanmean(error**2)))


def timed(slcs: Array) -> tuple[Array, float]:
    """With the error bars and the temporal coherence, after the kernels have been loaded."""
    filter_stack(slcs[:4, :32, :32])
    start = time.process_time()
    linked, *_ = filter_stack(slcs, return_std=True, return_coherence=True, threads=1)
    return linked, time.process_time() - start


def kinds(side: int) -> None:
    print("| Stack | Part | Pairs, rad | Stack, rad | Coverage | Temporal coherence |")
    print("|---|---|--:|--:|--:|--:|")
    for kind in KINDS:
        stack = simulated(kind, side, 12)
        pairs = filter_interferogram(stack.slcs[1:] * stack.slcs[0].conj())
        alone = errors(np.concatenate([np.ones_like(pairs[:1]), pairs]), stack)
        linked, std, coherence = filter_stack(stack.slcs, return_std=True, return_coherence=True)
        joint = errors(linked, stack)
        for name, part in stack.parts.items():
            if name == "ground" and len(stack.parts) > 1:
                continue  # it is that of "fields"
            coverage = np.mean((abs(joint) < 1.96 * std[1:])[part & ~np.isnan(joint)])
            figures = rms(alone[:, part]), rms(joint[:, part]), coverage, np.median(coherence[part])
            print(f"| {kind} | {name} |", *(f"{x:.2f} |" for x in figures), flush=True)


@contextmanager
def dolphin(python: str, slcs: Array) -> Iterator[Callable[[Setting], tuple[Array, float]]]:
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "stack.npy"), Path(folder, "result.npy")
        np.save(given, slcs)
        words = [python, str(Path(__file__).with_name("stacks_worker.py")), given, result]
        pipe = subprocess.PIPE
        with subprocess.Popen(words, stdin=pipe, stdout=pipe, text=True) as worker:

            def run(setting: Setting) -> tuple[Array, float]:
                print(json.dumps(setting._asdict()), file=worker.stdin, flush=True)
                answer = worker.stdout.readline() or sys.exit(f"{setting} failed")
                return np.load(result), float(answer)

            yield run


def beside_dolphin(python: str, side: int, windows: Sequence[int], repeats: int) -> None:
    print("| Dates | Filter | Error, rad | CPU seconds | Share of dolphin's time |")
    print("|--:|---|--:|--:|--:|")
    for dates in (12, 30):
        stack = simulated("fields", side, dates)

        def score(linked: Array, stack: SimulatedStack = stack) -> float:
            return rms(errors(linked, stack)[:, BORDER:-BORDER, BORDER:-BORDER])

        with dolphin(python, stack.slcs) as run:
            tried = {s: score(run(s)[0]) for s in map(Setting, windows)}
            for option in ("evd", "selection") if len(windows) > 1 else ():
                setting = min(tried, key=tried.get)._replace(**{option: True})
                tried[setting] = score(run(setting)[0])
            best = min(tried, key=tried.get)
            turns = [(run(best)[1], *timed(stack.slcs)) for _ in range(repeats)]
        theirs, ours = (min(turn[i] for turn in turns) for i in (0, 2))
        print(f"| {dates} | {best} | {tried[best]:.3f} | {theirs:.2f} | |")
        print(
            f"| | Ours | {score(turns[0][1]):.3f} | {ours:.2f} | {ours / theirs:.2f} |", flush=True
        )
        print(
            *(f"{setting}: {error:.3f}" for setting, error in tried.items()),
            sep="; ",
            file=sys.stderr,
        )


def growth(side: int) -> None:
    print("| Dates | CPU seconds | Microseconds a pixel and date |\n|--:|--:|--:|")
    for dates in (12, 30, 100):
        slcs = simulated("fields", side, dates).slcs
        seconds = timed(slcs)[1]
        print(f"| {dates} | {seconds:.2f} | {1e6 * seconds / slcs.size:.2f} |", flush=True)


def memory(rows: int, columns: int) -> None:
    """The command on 100 dates of 2000 x 2000, of which so many rows and columns hold data."""
    patch = simulated("fields", 128, 100).slcs
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "stack.npy")
        # One date at a time, since the command inherits this process's peak of memory.
        with source.open("wb") as file:
            header = {"descr": "<c8", "fortran_order": False, "shape": (len(patch), 2000, 2000)}
            np.lib.format.write_array_header_1_0(file, header)
            image = np.zeros((2000, 2000), "<c8")
            for small in patch:
                image[:rows, :columns] = small[np.arange(rows) % 128][:, np.arange(columns) % 128]
                file.write(image.data)
        options = ["--quiet", "--keep-order", "--std", "--threads", "2"]
        process = subprocess.Popen([*COMMAND, "stack", *options, source, Path(folder, "out.npy")])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit("the command failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"peak memory {megabytes:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} CPU seconds")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parts = parser.add_subparsers(required=True)

    def part(name: str, run: Callable[..., None], **defaults: int) -> argparse.ArgumentParser:
        own = parts.add_parser(name)
        own.set_defaults(run=run)
        for option, default in defaults.items():
            own.add_argument(f"--{option}", type=int, default=default)
        return own

    part("kinds", kinds, side=160)
    part("growth", growth, side=160)
    part("memory", memory, rows=2000, columns=2000)
    peer = part("dolphin", beside_dolphin, side=192, repeats=2)
    peer.add_argument("python")
    peer.add_argument("--windows", type=int, nargs="+", default=[7, 11, 15, 19])
    arguments = vars(parser.parse_args())
    arguments.pop("run")(**arguments)


if __name__ == "__main__":
    main()
