"""Quality and time of exact ComCSC-GR against the number and the size of the atoms."""

from __future__ import annotations

import time
from itertools import product

import numpy as np
from experiment import panels, parse_options, print_table, run_cases, save_figure, scene

from snap_comcsc import filter_interferogram, learn_dictionary
from snap_comcsc.evaluation import metrics
from snap_comcsc.evaluation.simulate import PATTERNS

FULL = {"image_count": 16, "image_size": 64, "iterations": 80}
QUICK = {"image_count": 2, "image_size": 24, "iterations": 3}
MEASURES = ("PSNR, dB", "Filtering, CPU s a scene", "Learning, CPU s")


def measure(count: int, size: int, side: int, training: dict[str, int]) -> list[float]:
    # Compile first, so that it is not timed.
    learn_dictionary(atom_count=1, atom_size=1, **QUICK)
    filter_interferogram(np.ones((2, 2), complex), solver="exact", max_iterations=1)
    scenes = [scene(name, side, 0) for name in PATTERNS]
    started = time.process_time()
    atoms = learn_dictionary(atom_count=count, atom_size=size, **training, threads=1)
    learned = time.process_time()
    scores = [
        metrics.psnr(filter_interferogram(ifg, solver="exact", dictionary=atoms, threads=1), truth)
        for ifg, truth in scenes
    ]
    return [float(np.mean(scores)), (time.process_time() - learned) / 4, learned - started]


def main() -> None:
    options = parse_options(__doc__)
    counts, sizes, side, training = (
        ([4, 8], [4, 8], 24, QUICK) if options.quick else ([16, 48, 96], [8, 14, 20], 140, FULL)
    )
    found = run_cases(measure, product(counts, sizes, [side], [training]), options.processes)
    print_table(
        "Each dictionary is learned on {image_count} images of {image_size} x {image_size} in "
        "{iterations} iterations, ".format(**training)
        + f"and scored on the four scenes at {side} x {side} with lambda 2.5 and mu 5.",
        ["Atoms", *MEASURES],
        {
            f"{count} of {size} x {size}": values
            for (count, size), values in zip(product(counts, sizes), found, strict=True)
        },
    )
    figure, axes = panels(1, len(MEASURES))
    for panel, name, values in zip(axes, MEASURES, found.T, strict=True):
        labels = [f"{size} x {size}" for size in sizes]
        panel.plot(counts, values.reshape(len(counts), -1), marker=".", label=labels)
        panel.set(xlabel="atoms", ylabel=name, xticks=counts)
    save_figure(figure, options.figures, "atoms")


if __name__ == "__main__":
    main()
