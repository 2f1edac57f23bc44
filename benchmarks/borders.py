"""The error at the worst border of an image, and beside a gap, as a multiple of the interior's.

python benchmarks/borders.py [--draws 48]
"""

from __future__ import annotations

import argparse

import numpy as np

from snap_comcsc import filter_interferogram
from snap_comcsc.evaluation.simulate import observe

SIDE = 160
Y, X = np.mgrid[:SIDE, :SIDE]
PHASES = {
    "ramp": 0.3 * X + 0.1 * Y,
    "steep ramp": 1.2 * X - 0.4 * Y,
    "waves": 0.25 * X - 0.1 * Y + 5 * np.sin(X / 31) * np.cos(Y / 23),
    "chirp": 0.7 * (X**2 + Y**2) / SIDE,
}
COHERENCES = (0.2, 0.3, 0.5, 0.7, 0.9, 0.99)
GAP, MARGIN = 5, 12


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def error(phase: np.ndarray, coherence: float, seed: int, valid: np.ndarray | bool) -> np.ndarray:
    ifg = observe(phase, coherence, np.random.default_rng(seed)) * valid
    return np.angle(filter_interferogram(ifg) * np.exp(-1j * phase))


def border_ratio(phase: np.ndarray, coherence: float, draws: int) -> float:
    wrong = np.array([error(phase, coherence, seed, True) for seed in range(draws)])
    sides = wrong[:, :4], wrong[:, -4:], wrong[..., :4], wrong[..., -4:]
    return max(map(rms, sides)) / rms(wrong[:, MARGIN:-MARGIN, MARGIN:-MARGIN])


def gap_ratio(phase: np.ndarray, coherence: float, draws: int) -> float:
    parts = []
    for seed in range(draws):
        top = SIDE // 2 - seed % 8  # every position in the solver's finer cells
        end = top + GAP
        wrong = error(phase + 2.5 * (top < Y), coherence, seed, (top > Y) | (end <= Y))
        wrong = wrong[:, MARGIN:-MARGIN]
        interior = np.r_[wrong[MARGIN : top - MARGIN], wrong[end + MARGIN : -MARGIN]]
        parts.append((wrong[top - 3 : top], wrong[end : end + 3], interior))
    above, below, inside = map(rms, zip(*parts, strict=True))
    return max(above, below) / inside


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--draws", type=int, default=48)
    draws = parser.parse_args().draws
    print("| Phase | Beside |", " | ".join(map(str, COHERENCES)), "|")
    print("|---|---|" + "--:|" * len(COHERENCES))
    for edge, ratio in (("a border", border_ratio), ("a gap", gap_ratio)):
        for name, phase in PHASES.items():
            cells = (f"{ratio(phase, coherence, draws):.2f}" for coherence in COHERENCES)
            print(f"| {name} | {edge} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
