"""The demo's picture: the noisy phase, Goldstein, ours and the truth, each with its error."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from operator import attrgetter

from matplotlib.figure import Figure

from ..base.arrays import Array
from ..base.phase import phase_difference, phase_of
from ..evaluation import baselines, metrics
from .colours import DEVIATION, FRACTION, MUTED, PHASE
from .demo_scene import SIDE, Scene
from .drawing import Canvas, own_style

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
    """The noisy input, Goldstein, our result and a boxcar. The truth tunes our two rivals."""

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


@own_style
def draw_demo(scene: Scene, panels: list[Panel]) -> Figure:
    """Phases above, errors below, and one picture pixel to each pixel of the scene."""
    noisy, goldstein, ours, boxcar = panels
    lefts = [_MARGIN + column * (SIDE + _GAP) for column in range(4)]
    upper = 84
    lower = upper + SIDE + 40
    foot = lower + SIDE + 16
    canvas = Canvas(lefts[-1] + SIDE + _MARGIN, foot + 120)

    def column(x: int, title: str, subtitle: str, phase: Array, caption: str) -> None:
        canvas.text(x, 42, title, 22, weight="bold")
        canvas.text(x, 71, subtitle, 20)
        canvas.image((x, upper, SIDE, SIDE), phase, PHASE)
        canvas.text(x, lower - 10, caption, 17, color=MUTED)

    for x, panel in zip(lefts[:3], (noisy, goldstein, ours), strict=True):
        column(x, panel.title, panel.scores, panel.phase, "Error against the truth")
        error = phase_difference(panel.phase, scene.truth)
        canvas.image((x, lower, SIDE, SIDE), error, DEVIATION)
    truth = phase_of(scene.truth)
    column(lefts[3], "Truth", "A volcano and a fault", truth, "Coherence of the input")
    canvas.image((lefts[3], lower, SIDE, SIDE), scene.coherence, FRACTION)

    for x, name, scale in (
        (lefts[0], "Phase", PHASE),
        (lefts[1] + (SIDE + _GAP) // 2, "Error", DEVIATION),
        (lefts[3], "Coherence", FRACTION),
    ):
        canvas.colour_bar(x + 104, foot, SIDE - 104, name, scale)
    notes = (
        f"A simulated scene of {SIDE} \N{MULTIPLICATION SIGN} {SIDE} pixels and {noisy.setting}. "
        "Every pixel is scored, and no filter was given the coherence. "
        "ComCSC-GR was trained on other simulations.",
        f"Goldstein is SNAP's algorithm at the best of {len(_GOLDSTEIN_SETTINGS)} settings "
        f"({goldstein.setting}). The best boxcar ({boxcar.setting}) gives {boxcar.scores}.",
    )
    for line, note in enumerate(notes):
        canvas.text(_MARGIN, foot + 72 + 26 * line, note, 17, color=MUTED)
    return canvas.figure
