"""The picture of the stack demo: the longest pair three ways, and one pixel's time series."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.arrays import Array
from ..base.phase import phase_difference, phase_of
from ..evaluation import metrics
from .colours import FRACTION, INK, MUTED, PHASE, RULE, SERIES, STD, UNFILTERED, Scale
from .drawing import Canvas, default_style
from .stack_scene import StackScene

_SIDE, _MARGIN, _GAP = 384, 24, 14
_UNKNOWN = 1.0  # radians; a date with such an error bar holds no signal


@dataclass(frozen=True)
class Panel:
    """Each date's phase against the first, and the score of the last date."""

    title: str
    phase: Array
    psnr: float

    @property
    def scores(self) -> str:
        return f"PSNR {self.psnr:.1f} dB"


def score_panels(scene: StackScene, pairwise: Array, joint: Array) -> list[Panel]:
    """The noisy input, each date filtered against the first, and all the dates together."""
    stacks = {
        "Noisy input": scene.slcs * scene.slcs[0].conj(),
        "Filtered pair by pair": pairwise,
        "Filtered as a stack": joint,
    }
    return [
        Panel(title, phase_of(stack), metrics.psnr(stack[-1], scene.truth[-1]))
        for title, stack in stacks.items()
    ]


@default_style
def draw_stack(scene: StackScene, panels: list[Panel], std: Array, coherence: Array) -> Figure:
    """The last date above; below, the time series, the error bars and the temporal coherence."""
    lefts = [_MARGIN + column * (_SIDE + _GAP) for column in range(4)]
    upper = 84
    lower = upper + _SIDE + 40
    foot = lower + _SIDE + 16
    notes = _notes(scene, panels[-1], std)
    canvas = Canvas(lefts[-1] + _SIDE + _MARGIN, foot + 68 + 26 * len(notes))
    span = f"The last date, {(scene.dates[-1] - scene.dates[0]).days} days after the first"
    tops = [(panel.title, panel.scores, panel.phase[-1]) for panel in panels]
    tops.append(("Truth", span, phase_of(scene.truth[-1])))
    for x, (title, subtitle, phase) in zip(lefts, tops, strict=True):
        canvas.text(x, 42, title, 22, weight="bold")
        canvas.text(x, 71, subtitle, 18)
        image = canvas.image((x, upper, _SIDE, _SIDE), phase, PHASE)
    image.plot(*scene.centre[::-1], "o", ms=14, mfc="none", mec="white", mew=2.5)

    def below(x: int, caption: str, values: Array, scale: Scale) -> None:
        canvas.text(x, lower - 10, caption, 17, color=MUTED)
        canvas.image((x, lower, _SIDE, _SIDE), values, scale)
        canvas.colour_bar(x, foot, _SIDE, "", scale)

    canvas.text(lefts[0], lower - 10, "The pixel in the white ring", 17, color=MUTED)
    box = lefts[0] + 64, lower, 2 * _SIDE - 74, _SIDE - 4
    _draw_series(canvas.axes(box), scene, panels, std)
    below(lefts[2], "The stack's error bars, on the last date", std[-1], STD)
    below(lefts[3], "Temporal coherence", coherence, FRACTION)
    canvas.colour_bar(lefts[3] + 164, foot + 59, _SIDE - 164, "Phase", PHASE)
    for line, note in enumerate(notes):
        canvas.text(_MARGIN, foot + 72 + 26 * line, note, 17, color=MUTED)
    return canvas.figure


def _draw_series(axes: Axes, scene: StackScene, panels: list[Panel], std: Array) -> None:
    pixel = (slice(None), *scene.centre)
    days, truth = [(day - scene.dates[0]).days for day in scene.dates], scene.truth[pixel]
    noisy, pairwise, joint = (truth + phase_difference(p.phase[pixel], truth) for p in panels)
    axes.plot(days, truth, color=INK, label="Truth")
    axes.plot(days, noisy, "x", color=UNFILTERED, ms=9, mew=2, label=panels[0].title)
    axes.plot(days, pairwise, "s", color=SERIES[1], ms=8, mfc="none", mew=2, label=panels[1].title)
    axes.errorbar(
        days,
        joint,
        np.minimum(2 * std[pixel], math.pi),
        fmt="o",
        color=SERIES[0],
        ms=7,
        capsize=5,
        elinewidth=2,
        label=f"{panels[2].title}, \N{PLUS-MINUS SIGN}2 error bars",
    )
    axes.set_xlabel("Days", size=15, color=MUTED)
    axes.set_ylabel("Phase, rad", size=15, color=MUTED)
    axes.tick_params(labelsize=15, labelcolor=MUTED, color=RULE)
    axes.spines[:].set_color(RULE)
    axes.legend(loc="lower left", fontsize=15, frameon=False)


def _notes(scene: StackScene, joint: Panel, std: Array) -> list[str]:
    dates, rows, columns = scene.truth.shape
    known = std[1:] < _UNKNOWN
    covered = (np.abs(phase_difference(joint.phase, scene.truth)) <= 2 * std)[1:][known]
    return [
        f"{dates} simulated dates of {columns} \N{MULTIPLICATION SIGN} {rows} pixels: fields over "
        "a sinking bowl. Snow wipes out one date, and part of the next.",
        "In the time series, each phase is drawn on the cycle that is nearest to the truth.",
        f"Where the error bar is under {_UNKNOWN:g} rad, {covered.mean():.1%} of the errors lie "
        "within two error bars.",
    ]
