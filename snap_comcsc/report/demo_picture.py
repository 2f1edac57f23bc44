"""The demo picture: the input, Goldstein, ours and the truth, with errors and error bars."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from operator import attrgetter

import numpy as np
from matplotlib.figure import Figure

from ..base.arrays import Array
from ..base.phase import phase_difference, phase_of
from ..evaluation import baselines, metrics
from .colours import DEVIATION, FRACTION, MUTED, PHASE, STD, Scale
from .demo_scene import LABELS, SIDE, Scene
from .drawing import Canvas, default_style

_MARGIN, _GAP = 24, 14
_GOLDSTEIN_SETTINGS = list(product((0.5, 0.75, 1.0), (16, 32, 64, 128)))
_BOXCAR_WINDOWS = range(3, 16, 2)


@dataclass(frozen=True)
class Panel:
    """One phase and its scores against the truth."""

    title: str
    setting: str
    phase: Array
    psnr: float
    residues: int

    @property
    def scores(self) -> str:
        return f"PSNR {self.psnr:.1f} dB, {self.residues:,} residues"


def score_panels(scene: Scene, filtered: Array) -> list[Panel]:
    """The noisy input, Goldstein, our result and a boxcar. The baselines are tuned on the truth."""

    def panel(title: str, setting: str, ifg: Array) -> Panel:
        phase = phase_of(ifg)
        psnr = metrics.psnr(phase, scene.truth)
        return Panel(title, setting, phase, psnr, metrics.residues(phase))

    noisy, by_psnr = scene.noisy, attrgetter("psnr")
    goldsteins = (
        panel("Goldstein, tuned", f"alpha {a:g}, block {b}", baselines.goldstein(noisy, a, b))
        for a, b in _GOLDSTEIN_SETTINGS
    )
    boxcars = (
        panel("Boxcar, tuned", f"{n} pixels wide", baselines.boxcar(noisy, n))
        for n in _BOXCAR_WINDOWS
    )
    return [
        panel("Noisy input", "one look", noisy),
        max(goldsteins, key=by_psnr),
        panel("ComCSC-GR, untuned", "defaults", filtered),
        max(boxcars, key=by_psnr),
    ]


@default_style
def draw_demo(scene: Scene, panels: list[Panel], std: Array | None) -> Figure:
    """Phases above, errors below, and one picture pixel to each pixel of the scene."""
    noisy, goldstein, ours, _ = panels
    lefts = [_MARGIN + column * (SIDE + _GAP) for column in range(4)]
    upper = 84
    lower = upper + SIDE + 40
    foot = lower + SIDE + 16
    notes = _notes(scene, panels, std)
    canvas = Canvas(lefts[-1] + SIDE + _MARGIN, foot + 68 + 26 * len(notes))

    def above(x: int, title: str, subtitle: str, phase: Array) -> None:
        canvas.text(x, 42, title, 22, weight="bold")
        canvas.text(x, 71, subtitle, 20)
        canvas.image((x, upper, SIDE, SIDE), phase, PHASE)

    def below(x: int, caption: str, values: Array, scale: Scale) -> None:
        canvas.text(x, lower - 10, caption, 17, color=MUTED)
        canvas.image((x, lower, SIDE, SIDE), values, scale)
        canvas.colour_bar(x, foot, SIDE, "", scale)

    for x, panel in zip(lefts[:3], (noisy, goldstein, ours), strict=True):
        above(x, panel.title, panel.scores, panel.phase)
    above(lefts[3], "Truth", "A volcano, a fault, small signals", phase_of(scene.truth))
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
    for label, row, column in LABELS:
        canvas.text(lefts[3] + column, upper + row, label, 15, ha="center", bbox=box)

    below(lefts[0], "Coherence of the input", scene.coherence, FRACTION)
    for x, panel in ((lefts[1], goldstein), (lefts[2], ours)):
        below(x, "Error against the truth", phase_difference(panel.phase, scene.truth), DEVIATION)
    if std is not None:
        below(lefts[3], "ComCSC-GR's own error bars", std, STD)
    canvas.colour_bar(lefts[3] + 164, foot + 59, SIDE - 164, "Phase", PHASE)
    for line, note in enumerate(notes):
        canvas.text(_MARGIN, foot + 72 + 26 * line, note, 17, color=MUTED)
    return canvas.figure


def _notes(scene: Scene, panels: list[Panel], std: Array | None) -> list[str]:
    noisy, goldstein, ours, boxcar = panels
    notes = [
        f"A simulated scene of {SIDE} \N{MULTIPLICATION SIGN} {SIDE} pixels and {noisy.setting}. "
        "No filter was given the coherence. ComCSC-GR was trained on other simulations.",
        f"Goldstein is SNAP's algorithm at the best of {len(_GOLDSTEIN_SETTINGS)} settings "
        f"({goldstein.setting}). The best boxcar ({boxcar.setting}) gives {boxcar.scores}.",
    ]
    if std is not None:
        covered = np.mean(np.abs(phase_difference(ours.phase, scene.truth)) <= 2 * std)
        notes.append(
            "An error bar is a standard deviation, estimated without the truth. "
            f"Here {covered:.1%} of the errors lie within two of them."
        )
    return notes
