"""A profile through each of the paper's four scenes, after filtering and SNAPHU."""

from __future__ import annotations

import numpy as np
from experiment import FILTERS, panels, parse_options, print_table, run_cases, save_figure, scene

from snap_comcsc.base.arrays import Array
from snap_comcsc.evaluation.simulate import PATTERNS
from snap_comcsc.evaluation.unwrap import unwrap


def profiles(name: str, side: int) -> Array:
    """The truth and each filter's result along a row that crosses the squares and the ramp."""
    ifg, truth = scene(name, side, 0)
    row = 11 * side // 16
    lines = np.array([unwrap(run(ifg))[row] for run in FILTERS.values()])
    cycles = np.rint(np.median(lines - truth[row], axis=1, keepdims=True) / (2 * np.pi))
    return np.vstack([truth[row], lines - 2 * np.pi * cycles])


def main() -> None:
    options = parse_options(__doc__)
    side = 40 if options.quick else 256
    found = run_cases(profiles, [(name, side) for name in PATTERNS], options.processes)
    errors = np.sqrt(np.mean((found[:, 1:] - found[:, :1]) ** 2, axis=2))
    print_table(
        f"RMS error in radians of one unwrapped row of {side} pixels, along which coherence goes "
        "from 0.3 to 0.9.",
        ["Filter", *PATTERNS],
        dict(zip(FILTERS, errors.T, strict=True)),
    )
    figure, axes = panels(2, 2, sharex=True)
    for panel, name, (truth, *lines) in zip(axes, PATTERNS, found, strict=True):
        panel.plot(np.transpose(lines), linewidth=0.9, label=list(FILTERS))
        panel.plot(truth, "k:", label="Truth")
        panel.set(title=name, xlabel="column", ylabel="unwrapped phase, rad")
    save_figure(figure, options.figures, "profiles")


if __name__ == "__main__":
    main()
