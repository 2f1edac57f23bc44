"""PSNR against coherence, on the paper's four kinds of scene."""

from __future__ import annotations

from itertools import product

from experiment import FILTERS, panels, parse_options, print_table, run_cases, save_figure, scene

from snap_comcsc.evaluation import metrics
from snap_comcsc.evaluation.simulate import PATTERNS


def scores(name: str, side: int, coherence: float) -> list[float]:
    ifg, truth = scene(name, side, 0, coherence)
    return [metrics.psnr(run(ifg), truth) for run in FILTERS.values()]


def main() -> None:
    options = parse_options(__doc__)
    side, levels = (28, [0.3, 0.9]) if options.quick else (140, [0.2, 0.3, 0.45, 0.6, 0.75, 0.9])
    found = run_cases(scores, product(PATTERNS, [side], levels), options.processes)
    found = found.reshape(len(PATTERNS), len(levels), len(FILTERS))
    print_table(
        f"PSNR in dB at each coherence, the mean of four scenes of {side} x {side} pixels.",
        ["Filter", *levels],
        dict(zip(FILTERS, found.mean(axis=0).T, strict=True)),
    )
    figure, axes = panels(1, len(PATTERNS), sharey=True)
    for panel, name, curves in zip(axes, PATTERNS, found, strict=True):
        panel.plot(levels, curves, marker=".", label=list(FILTERS))
        panel.set(title=name, xlabel="coherence")
    axes[0].set_ylabel("PSNR, dB")
    save_figure(figure, options.figures, "coherence")


if __name__ == "__main__":
    main()
