"""The paper's step from -pi/3 to pi/3 at coherence 0.3: the mean and spread of the profiles."""

from __future__ import annotations

import numpy as np
from experiment import FILTERS, panels, parse_options, print_table, run_cases, save_figure

from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation import simulate

OFFSETS = np.arange(60) - 29.5
STEP = np.sign(OFFSETS) * np.pi / 3


def profiles(rows: int, seed: int) -> Array:
    ifg = simulate.observe(np.tile(STEP, (rows, 1)), 0.3, np.random.default_rng([2020, seed]))
    return np.angle([run(ifg) for run in FILTERS.values()])


def rise(mean: Array) -> float:
    """The pixels over which a profile climbs from 10% to 90% of the step."""
    half = len(mean) // 2
    width = 0.0
    for side in (mean[half - 1 :], -mean[half::-1]):
        climbed = np.maximum.accumulate(side)
        width += np.interp(0.8 * STEP.max(), climbed, np.arange(len(side))) - 0.5
    return float(width)


def main() -> None:
    options = parse_options(__doc__)
    images, rows = (2, 20) if options.quick else (40, 250)
    cases = [(rows, seed) for seed in range(images)]
    phases = np.concatenate(run_cases(profiles, cases, options.processes), axis=1)
    means = np.angle(np.exp(1j * phases).mean(axis=1))
    deviations = np.angle(np.exp(1j * (phases - means[:, None])))
    spreads = np.sqrt(np.mean(deviations**2, axis=1))
    edge, flat = np.abs(OFFSETS) < 2, (np.abs(OFFSETS) > 10) & (np.abs(OFFSETS) < 20)
    print_table(
        f"{images * rows:,} profiles, the rows of {images} images. The edge is the 2 pixels on "
        "each side of the step, and the flat lies 10 to 20 pixels from it.",
        ["Filter", "10-90% rise, px", "Bias, edge, rad", "Spread, edge, rad", "Spread, flat, rad"],
        {
            name: [rise(mean), np.abs(mean - STEP)[edge].mean(), s[edge].mean(), s[flat].mean()]
            for name, mean, s in zip(FILTERS, means, spreads, strict=True)
        },
    )
    figure, (left, right) = panels(1, 2)
    for name, mean, spread in zip(FILTERS, means, spreads, strict=True):
        left.plot(OFFSETS, mean, label=name)
        right.plot(OFFSETS, spread)
    left.plot(OFFSETS, STEP, "k:", label="Truth")
    left.set(xlabel="pixels from the step", ylabel="mean phase, rad", xlim=(-15, 15))
    right.set(xlabel="pixels from the step", ylabel="standard deviation, rad", ylim=0)
    save_figure(figure, options.figures, "step")


if __name__ == "__main__":
    main()
