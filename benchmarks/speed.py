"""Pixel rates of both solvers beside sporco's, and beside another checkout's.

    python benchmarks/speed.py [--baseline CHECKOUT] [--quick]

Run it on two idle cores. Every contender is warmed up and then timed equally often. They take
turns, so that a change in the machine's load affects all of them.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft

from snap_comcsc import load_dictionary
from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.exact import admm
from snap_comcsc.solvers.simd import complex_vectors

HERE = Path(__file__).resolve().parent
# The name alone would leave the host's AVX-512 switched on.
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
# No statistics, a cached linear solve and a fixed penalty. No rho from 10 to 200, other relaxation
# or adaptive rho needed fewer iterations. 126 is sporco's default, but unless it is given,
# HighMemSolve caches its solve for another rho and converges to a wrong answer.
SPORCO_OPTIONS = {
    "FastSolve": True,
    "HighMemSolve": True,
    "AutoRho": {"Enabled": False},
    "rho": 126.0,
    "MaxMainIter": admm.MAX_ITERATIONS,
}
# sporco may stop this far above our objective, so that rounding costs it no iteration.
SLACK = 1e-6

TWO, ONE = "Fast solver (the default), 2 threads", "Fast solver, 1 thread"
WITH_STD, BASELINE = "Fast solver with error bars, 2 threads", "The other checkout, 2 threads"
EXACT = "Exact solver, 1 thread"
SPORCO = {"sporco, 1 FFT thread": 1, "sporco, 2 FFT threads": 2}


@dataclass(frozen=True)
class Contender:
    """`run` processes `side` x `side` pixels once, and returns the seconds that it took."""

    side: int
    run: Callable[[], float]


def scene(side: int) -> Array:
    y, x = np.ogrid[:side, :side]
    return observe(0.2 * x + 9 * np.sin(x / 70) * np.cos(y / 50), 0.6, np.random.default_rng(0))


def seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


@contextmanager
def worker(
    file: Path, options: Mapping[str, object], checkout: Path, environment: Mapping[str, str]
) -> Iterator[Callable[[], float]]:
    """A process that times `filter_interferogram` of that checkout on request."""
    with subprocess.Popen(
        [sys.executable, HERE / "speed_worker.py", file, json.dumps(options)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, **environment, "PYTHONPATH": str(checkout)},
    ) as process:

        def answer() -> str:
            return process.stdout.readline() or sys.exit(f"{checkout} failed with {options}")

        def run() -> float:
            print(file=process.stdin, flush=True)
            return float(answer())

        answer()
        yield run


def fast_contenders(
    stack: ExitStack, side: int, baseline: Path | None, avx2: bool
) -> dict[str, Contender]:
    """Each runs in a process of its own, which ends with `stack`."""
    file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "scene.npy"
    np.save(file, scene(side))

    def start(
        checkout: Path = HERE.parent, environment: Mapping[str, str] | None = None, **options: Any
    ) -> Contender:
        process = worker(file, options, checkout, environment or {})
        return Contender(side, stack.enter_context(process))

    contenders = {TWO: start(threads=2), ONE: start(threads=1)}
    if avx2:
        contenders["Fast solver, 2 threads, AVX2 alone"] = start(environment=AVX2, threads=2)
    if baseline is not None:
        contenders[WITH_STD] = start(threads=2, return_std=True)
        contenders[BASELINE] = start(baseline, threads=2)
    return contenders


def objective(maps: Array, image: Array, problem: admm.Problem) -> float:
    """What ComCSC-GR minimises, for maps of shape (atoms, rows, columns), in double precision."""
    maps = maps.astype(complex)
    restored = fft.ifft2(np.sum(fft.fft2(problem.atoms, image.shape) * fft.fft2(maps), axis=0))
    misfit = np.sum(np.abs(restored - image) ** 2)
    gradient = sum(np.sum(np.abs(maps - np.roll(maps, 1, axis)) ** 2) for axis in (1, 2))
    return float(misfit / 2 + problem.lmbda * np.abs(maps).sum() + problem.mu / 2 * gradient)


def sporco_solver(image: Array, problem: admm.Problem, threads: int, **options: Any) -> Any:
    """sporco's solver for the same problem, in single precision like ours."""
    import sporco.fft
    from sporco.admm.cbpdn import ConvBPDNGradReg

    sporco.fft.pyfftw_threads = threads
    atoms = np.moveaxis(problem.atoms, 0, -1)
    chosen = ConvBPDNGradReg.Options(SPORCO_OPTIONS | options)
    return ConvBPDNGradReg(atoms, image, problem.lmbda, problem.mu, chosen, dimK=0)


def exact_contenders(side: int) -> tuple[dict[str, Contender], str]:
    """Our ADMM until its own stopping rule, sporco until the same objective, and a note on both."""
    image, problem = scene(side), admm.Problem(load_dictionary(), admm.LMBDA, admm.MU)
    ours = admm.solve(image, problem)
    target = objective(complex_vectors.unpack(ours.maps, len(problem.atoms)), image, problem)

    def reached(solver: Any) -> float:
        return objective(np.moveaxis(solver.Y.squeeze(), -1, 0), image, problem)

    # An untimed run counts the iterations, so that sporco does not pay for the objective.
    trial = sporco_solver(
        image, problem, 1, Callback=lambda solver: reached(solver) <= target * (1 + SLACK)
    )
    trial.solve()
    if reached(trial) > target * (1 + SLACK):
        sys.exit(f"sporco ended at {reached(trial):.1f}, above {target:.1f}; check SPORCO_OPTIONS")

    def run_sporco(threads: int, iterations: int = trial.k) -> float:
        solver = sporco_solver(image, problem, threads, MaxMainIter=iterations)
        return seconds(solver.solve)

    contenders = {EXACT: Contender(side, lambda: seconds(lambda: admm.solve(image, problem)))}
    for name, threads in SPORCO.items():
        run_sporco(threads, 1)  # FFTW plans its transforms on first use
        contenders[name] = Contender(side, lambda threads=threads: run_sporco(threads))
    note = (
        f"The exact solver stops after {ours.iterations} iterations, at an objective of "
        f"{target:.1f}. sporco reaches {reached(trial):.1f} in {trial.k}; its set-up is not timed."
    )
    return contenders, note


def print_rates(contenders: Mapping[str, Contender], runs: int, note: str) -> None:
    rounds = [[contender.run() for contender in contenders.values()] for _ in range(runs)]
    times = dict(zip(contenders, np.transpose(rounds), strict=True))
    rates = {name: each.side**2 / times[name].min() for name, each in contenders.items()}
    sporco = max(rates[name] for name in SPORCO)
    print(f"Each rate is the best of {runs} runs.\n")
    print("| Solver | Image | Pixels a second | Times sporco's best |\n|---|---|--:|--:|")
    for name, rate in rates.items():
        side = contenders[name].side
        print(f"| {name} | {side} x {side} | {rate:,.0f} | {rate / sporco:,.1f} |")
    print(f"\n{note}")
    print("The fast solver is a trained network, and does not minimise that objective.")
    print(f"Two threads give {rates[TWO] / rates[ONE]:.2f} times the rate of one.")
    if BASELINE in rates:
        ratios = times[WITH_STD] / times[BASELINE]
        print(
            f"With error bars, the filter takes {rates[BASELINE] / rates[WITH_STD]:.2f} times as "
            f"long as the other checkout (from {ratios.min():.2f} to {ratios.max():.2f} in "
            "single rounds)."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--baseline", type=Path, metavar="CHECKOUT", help="time it against ours with error bars")
    add("--side", type=int, default=2048, help="of the fast solver's image (default: %(default)s)")
    add("--runs", type=int, default=5, help="of each contender (default: %(default)s)")
    add("--quick", action="store_true", help="a tiny run that only shows that the command works")
    options = parser.parse_args()
    if options.baseline and not (options.baseline / "snap_comcsc").is_dir():
        parser.error(f"{options.baseline} holds no folder snap_comcsc; give a checkout's root")
    if min(options.side, options.runs) < 1:
        parser.error("--side and --runs must be 1 or more")
    side, exact_side, runs = (128, 32, 1) if options.quick else (options.side, 128, options.runs)
    with ExitStack() as stack:
        fast = fast_contenders(stack, side, options.baseline, avx2=not options.quick)
        exact, note = exact_contenders(exact_side)
        print_rates(fast | exact, runs, note)


if __name__ == "__main__":
    main()
