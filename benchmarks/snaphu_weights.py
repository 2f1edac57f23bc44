"""Whether SNAPHU does better with a coherence made from the error bars than with the usual one."""

from __future__ import annotations

import numpy as np
from experiment import print_table
from scipy import ndimage
from unwrapping import errors

from snap_comcsc import filter_interferogram
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.evaluation.unwrap import unwrap
from snap_comcsc.filtering.layers import LAYERS, SNAPHU_LOOKS, SolvedBlock
from snap_comcsc.training.network.simulation import fields

SCENES, SIDE = 120, 192
WEIGHTS = ("The coherence before the filter", "The weight layer", "The true coherence")


def measure(rng: np.random.Generator) -> list[float]:
    """On relief with patchy coherence: the wrong cycles where that is over 0.2, for each weight."""
    phase = fields.relief(rng)[:SIDE, :SIDE] * rng.uniform(0.15, 0.7)
    blobs = fields.fractal(rng, 2, rng.uniform(6, 20))[:SIDE, :SIDE]
    truth = np.clip(rng.uniform(0.15, 0.4) + 0.3 * (blobs - blobs.mean()) / blobs.std(), 0, 0.9)
    ifg = observe(phase, truth, rng)
    filtered, std = filter_interferogram(ifg, return_std=True)
    # The simulated images have unit power.
    estimated = np.minimum(abs(ndimage.uniform_filter(ifg, 10)), 1)
    from_std = LAYERS["weight"].compute(SolvedBlock(ifg, filtered, std))
    counted = truth > 0.2
    return [
        errors(unwrap(filtered, weight, SNAPHU_LOOKS)[counted], phase[counted])[0]
        for weight in (estimated, from_std, truth)
    ]


def main() -> None:
    rng = np.random.default_rng(5)
    wrong = np.array([measure(rng) for _ in range(SCENES)])
    print_table(
        f"Pixels on a wrong cycle in {SCENES} scenes, %.",
        ["Weight", "mean", "median"],
        {name: (each.mean(), np.median(each)) for name, each in zip(WEIGHTS, wrong.T, strict=True)},
    )
    gains = wrong[:, 0] - wrong[:, 1]
    print(
        f"The weight layer is better on {np.sum(gains > 0)} scenes and worse on "
        f"{np.sum(gains < 0)}. Its mean gain is {gains.mean():.2f}, with a standard error of "
        f"{gains.std() / SCENES**0.5:.2f}."
    )


if __name__ == "__main__":
    main()
