"""Whether the joins of the blocks show on a chirp, and what enlarging a scene does to the error."""

from __future__ import annotations

import numpy as np
from experiment import print_table

from snap_comcsc import filter_interferogram
from snap_comcsc.base.arrays import Array
from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation.simulate import mountain, observe
from snap_comcsc.filtering import engine

COHERENCES = (0.3, 0.6, 0.9)
LENGTH = 2200
BESIDE = np.r_[-8:0, 1:9]


def error(ifg: Array, phase: Array) -> Array:
    return np.angle(filter_interferogram(ifg) * np.exp(-1j * phase))


def seam(coherence: float, axis: int) -> float:
    """The error's mean step at the blocks' edges, over that in the 8 pixels on each side."""
    y, x = np.mgrid[:512, :LENGTH]
    phase = np.moveaxis(x**2 / LENGTH + 3 * np.sin(y / 40), 1, axis)
    wrong = error(observe(phase, coherence, np.random.default_rng(0)), phase)
    steps = abs(np.diff(wrong, axis=axis)).mean(1 - axis)
    grid = engine.block_grid(phase.shape, Settings())
    starts = [span.low - 1 for span in grid.spans(grid.scene)[axis][1:]]
    edges = np.add.outer(starts, (0, grid.overlap)).ravel()
    return float(steps[edges].mean() / steps[edges[:, None] + BESIDE].mean())


def enlarged(coherence: float) -> float:
    """The RMS error of a scene enlarged twice by nearest neighbour, over that of the original."""
    rng = np.random.default_rng(0)
    phase = mountain((400, 400), rng)
    ifg, copies = observe(phase, coherence, rng), np.ix_(*[np.arange(800) // 2] * 2)
    return float(error(ifg[copies], phase[copies]).std() / error(ifg, phase).std())


def main() -> None:
    rows = {
        "Step at a join, across": [seam(coherence, 1) for coherence in COHERENCES],
        "Step at a join, down": [seam(coherence, 0) for coherence in COHERENCES],
        "Error when enlarged twice": [enlarged(coherence) for coherence in COHERENCES],
    }
    print_table("Ratios at each coherence; 1 is no effect.", ["", *COHERENCES], rows)


if __name__ == "__main__":
    main()
