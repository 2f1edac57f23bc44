"""The smallest Gaussian bowl that keeps half its depth, at each coherence, beside a boxcar."""

from __future__ import annotations

import argparse
from itertools import product

import numpy as np
from experiment import DEFAULT, FILTERS, run_cases

from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation import simulate

COHERENCES = (0.3, 0.45, 0.6, 0.75, 0.9)
DEPTHS = (0.5, 1.0, 2.0)  # radians
SIGMAS = (0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)  # pixels
PITCH = 56
NAMES = {"ours": DEFAULT, "boxcar": "Boxcar 5 x 5"}


def measure(coherence: float, depth: float, draws: int) -> Array:
    """For each filter: the share of each bowl's depth that is kept, then the ground's error."""
    rng = np.random.default_rng([12, round(100 * coherence), round(100 * depth)])
    # Each row of the scene has one bowl of each size, in another order.
    orders = np.array([rng.permutation(len(SIGMAS)) for _ in range(draws)])
    squared = np.square(np.indices((PITCH, PITCH)) - PITCH // 2).sum(axis=0)
    shapes = [-depth * np.exp(-squared / (2 * sigma**2)) for sigma in SIGMAS]
    bowls = np.block([[shapes[size] for size in order] for order in orders])
    ground = simulate.mountain(bowls.shape, rng, rate=0.03)
    ifg = simulate.observe(ground + bowls, coherence, rng)
    found = []
    for name in NAMES.values():
        left = np.exp(1j * (np.angle(FILTERS[name](ifg)) - ground))
        centres = left[PITCH // 2 :: PITCH, PITCH // 2 :: PITCH]
        kept = [-np.angle(centres[orders == size].sum()) / depth for size in range(len(SIGMAS))]
        found.append([*kept, np.sqrt(np.mean(np.angle(left[bowls > -1e-3]) ** 2))])
    return np.array(found)


def smallest(kept: Array) -> str:
    """The sigma from which every larger bowl keeps half its depth."""
    first = max(np.flatnonzero(kept < 0.5), default=-1) + 1
    return f"{SIGMAS[first]:g}" if first < len(SIGMAS) else f"over {SIGMAS[-1]:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=32, metavar="N", help="default: %(default)s")
    parser.add_argument("--processes", type=int, metavar="N", help="default: one a core")
    options = parser.parse_args()
    found = run_cases(measure, product(COHERENCES, DEPTHS, [options.draws]), options.processes)
    header = [f"{depth:g} rad deep" for depth in DEPTHS]
    print(
        "The sigma in pixels of the smallest Gaussian bowl that keeps half its depth at its "
        f"centre, on average over {options.draws} single-look draws on gentle relief. In brackets, "
        f"a 5 x 5 boxcar. The sigmas tried are {', '.join(f'{sigma:g}' for sigma in SIGMAS)}; "
        "where the error is near the depth, other draws can give a neighbouring one.\n\n"
        f"| Coherence | {' | '.join(header)} | Error between the bowls, rad |\n"
        f"|---|{'--:|' * (len(DEPTHS) + 1)}"
    )
    for coherence, rows in zip(COHERENCES, np.split(found, len(COHERENCES)), strict=True):
        cells = [f"{smallest(ours[:-1])} ({smallest(boxcar[:-1])})" for ours, boxcar in rows]
        errors = "{:.2f} ({:.2f})".format(*rows[..., -1].mean(axis=0))
        print(f"| {coherence:g} | {' | '.join(cells)} | {errors} |")


if __name__ == "__main__":
    main()
