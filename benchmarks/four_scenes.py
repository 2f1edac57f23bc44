"""The paper's table of PSNR on four scenes, with coherence from 0.3 to 0.9 across each."""

from __future__ import annotations

from itertools import product

import numpy as np
from experiment import FILTERS, panels, parse_options, print_table, run_cases, save_figure, scene

from snap_comcsc.base.arrays import Array
from snap_comcsc.base.phase import phase_of
from snap_comcsc.evaluation import metrics
from snap_comcsc.evaluation.simulate import PATTERNS

# Table I of Kang et al. (2020), in the order of PATTERNS.
QUOTED = {
    "Boxcar": (25.61, 25.35, 25.21, 22.57),
    "Goldstein": (19.79, 18.69, 20.29, 18.04),
    "NL-InSAR": (31.26, 31.00, 30.58, 21.79),
    "NL-SAR": (31.08, 27.62, 29.82, 22.80),
    "InSAR-BM3D": (32.77, 32.68, 33.69, 23.16),
    "ComCSC": (27.87, 27.59, 28.50, 23.94),
    "ComCSC-GR": (32.79, 32.71, 33.70, 25.36),
}
COLUMNS = ("Truth", "Unfiltered", *FILTERS)


def phases(name: str, side: int, seed: int) -> Array:
    ifg, truth = scene(name, side, seed)
    images = [truth, ifg, *(run(ifg) for run in FILTERS.values())]
    return np.array([phase_of(image) for image in images])


def main() -> None:
    options = parse_options(__doc__)
    side, seeds = (40, 1) if options.quick else (256, 2)
    cases = product(PATTERNS, [side], range(seeds))
    found = run_cases(phases, cases, options.processes).reshape(4, seeds, -1, side, side)
    scores = {
        name: [np.mean([metrics.psnr(one[index], one[0]) for one in runs]) for runs in found]
        for index, name in enumerate(COLUMNS[1:], 1)
    }
    scores |= {f"*{name}, quoted*": values for name, values in QUOTED.items()}
    print_table(
        f"PSNR in dB on {side} x {side} pixels, the mean of {seeds} seeds. The quoted rows are "
        "the paper's, from other images, and do not compare with the measured ones.",
        ["Filter", *PATTERNS, "mean"],
        {name: [*values, np.mean(values)] for name, values in scores.items()},
    )
    figure, axes = panels(4, len(COLUMNS), subplot_kw={"xticks": [], "yticks": []})
    figure.set_size_inches(11, 5.8)
    for panel, phase in zip(axes, found[:, 0].reshape(-1, side, side), strict=True):
        panel.imshow(phase, cmap="twilight", vmin=-np.pi, vmax=np.pi, interpolation="nearest")
    for panel, title in zip(axes, COLUMNS, strict=False):
        panel.set_title(title, fontsize=9)
    for panel, name in zip(axes[:: len(COLUMNS)], PATTERNS, strict=True):
        panel.set_ylabel(name)
    save_figure(figure, options.figures, "four-scenes")


if __name__ == "__main__":
    main()
