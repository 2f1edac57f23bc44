"""What SNAPHU makes of each filter's output, at coherence from 0.15 to 0.6."""

from __future__ import annotations

from functools import partial
from itertools import product

import numpy as np
from experiment import (
    DEFAULT,
    FILTERS,
    panels,
    parse_options,
    print_table,
    run_cases,
    save_figure,
    scene,
)

from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation import baselines
from snap_comcsc.evaluation.unwrap import unwrap

# The shear plane is left out: its jump exceeds half a cycle, so no unwrapper can know it.
SCENES = ("mountain", "peaks", "squares")
GOLDSTEINS = {
    f"Goldstein {alpha:g}, {block}": partial(baselines.goldstein, alpha=alpha, block=block)
    for alpha, block in product((0.7, 1), (16, 32, 64, 128))
}
CONTENDERS = FILTERS | GOLDSTEINS


def errors(unwrapped: Array, truth: Array) -> tuple[float, float]:
    """The percentage of pixels on a wrong cycle, and the RMS error, from the commonest cycle."""
    cycles = np.rint((unwrapped - truth) / (2 * np.pi))
    values, counts = np.unique(cycles, return_counts=True)
    common = values[counts.argmax()]
    error = unwrapped - truth - 2 * np.pi * common
    return 100 * float(np.mean(cycles != common)), float(np.sqrt(np.mean(error**2)))


def measure(coherence: float, name: str, side: int) -> list[tuple[float, float]]:
    ifg, truth = scene(name, side, 0, coherence)
    return [errors(unwrap(run(ifg)), truth) for run in CONTENDERS.values()]


def main() -> None:
    options = parse_options(__doc__)
    side, levels = (32, [0.15, 0.6]) if options.quick else (220, [0.15, 0.2, 0.3, 0.45, 0.6])
    found = run_cases(measure, product(levels, SCENES, [side]), options.processes)
    wrong, rms = found.reshape(len(levels), len(SCENES), -1, 2).mean(axis=1).T
    overall = dict(zip(CONTENDERS, wrong.mean(axis=1), strict=True))
    best = min(GOLDSTEINS, key=overall.__getitem__)
    shown = {name: index for index, name in enumerate(CONTENDERS) if name in (*FILTERS, best)}
    measures = {"Pixels on a wrong cycle, %": wrong, "RMS error, rad": rms}
    figure, axes = panels(1, len(measures))
    for panel, (title, values) in zip(axes, measures.items(), strict=True):
        print_table(
            f"{title}, at each coherence: the mean of {len(SCENES)} scenes of {side} x {side}.",
            ["Filter", *levels, "mean"],
            {name: [*values[index], values[index].mean()] for name, index in shown.items()},
        )
        panel.plot(levels, values[list(shown.values())].T, marker=".", label=list(shown))
        panel.set(xlabel="coherence", ylabel=title)
    print(
        f"The best of {len(GOLDSTEINS)} settings of alpha and block size is {best}, with "
        f"{overall[best]:.2f}% of the pixels on a wrong cycle. The default has "
        f"{overall[DEFAULT]:.2f}%."
    )
    save_figure(figure, options.figures, "unwrapping")


if __name__ == "__main__":
    main()
