"""The comparison as one HTML page that needs no network and no other file."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import jinja2
import numpy as np
from matplotlib.colors import to_hex

from ..base.arrays import Array
from ..base.version import __version__
from ..base.windows import Window
from ..evaluation import metrics
from . import images
from .colours import DENSITY, INK, SERIES, UNFILTERED, Scale
from .comparison import Comparison, Entry
from .layers import Layer, draw_layers
from .survey import Survey

_BINS = np.linspace(0, 1, 51)


@dataclass(frozen=True)
class Overview:
    """The residues of a whole scene: how many, and a picture of their density."""

    residues: int
    picture: str


@dataclass(frozen=True)
class Scores:
    """The figures of one entry. A figure that does not apply is NaN."""

    role: str
    label: str
    detail: str
    colour: str
    valid: int
    residues: int
    colinearity: float
    psnr: float
    overview: Overview | None


@dataclass(frozen=True)
class Section:
    """All that the page shows of one pair. It holds no arrays, to save memory with many pairs."""

    name: str
    scene: Window
    window: Window
    scores: list[Scores]
    layers: list[Layer]
    colinearity_chart: str
    profile_row: int
    profile_chart: str
    not_unwrapped: str


def build_section(comparison: Comparison) -> Section:
    """Measure and draw one pair."""
    entries, window = comparison.entries, comparison.window
    series = cycle(SERIES)
    colours = [{"input": UNFILTERED, "truth": INK}.get(e.role) or next(series) for e in entries]
    criteria = [metrics.colinearity(entry.phase) for entry in entries]
    criteria = [values[~np.isnan(values)] for values in criteria]
    shares = [100 * np.histogram(values, _BINS)[0] / max(values.size, 1) for values in criteria]
    row = _profile_row(entries[0].phase)
    profiles = [
        (entry.unwrapped[row], colour)
        for entry, colour in zip(entries, colours, strict=True)
        if entry.unwrapped is not None
    ]
    columns = np.arange(window.left, window.right)
    return Section(
        comparison.name,
        comparison.scene,
        window,
        [_score(*each, comparison.truth) for each in zip(entries, colours, criteria, strict=True)],
        draw_layers(comparison),
        images.line_chart(
            (_BINS[1:] + _BINS[:-1]) / 2,
            zip(shares, colours, strict=True),
            "Colinearity",
            "Pixels in each step of 0.02, %",
            width=4.8,
            shares=True,
        ),
        row,
        images.line_chart(columns, profiles, "Column", "Radians", width=7.2) if profiles else "",
        comparison.not_unwrapped,
    )


def render(title: str, sections: Iterable[Section], note: str = "") -> bytes:
    """The page as UTF-8. Every name in it is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"count": "{:,}".format, "figure": _figure, "gradient": _gradient}
    page = environment.get_template("page.html").render(
        title=title, sections=list(sections), note=note, density=DENSITY, version=__version__
    )
    # A file name need not be valid Unicode.
    return page.encode(errors="replace")


def _score(entry: Entry, colour: str, criterion: Array, truth: Entry | None) -> Scores:
    return Scores(
        entry.role,
        entry.label,
        entry.detail,
        colour,
        int(np.count_nonzero(~np.isnan(entry.phase))),
        metrics.residues(entry.phase),
        float(np.median(criterion)) if criterion.size else math.nan,
        math.nan if truth is None or truth is entry else metrics.psnr(entry.phase, truth.phase),
        None if entry.survey is None else _overview(entry.survey),
    )


def _overview(survey: Survey) -> Overview:
    density = survey.residues / np.where(survey.valid > 0, survey.valid, np.nan)
    return Overview(int(survey.residues.sum()), images.raster(density, DENSITY))


def _profile_row(phase: Array) -> int:
    """The row nearest the middle that has about as many valid pixels as any."""
    valid = np.count_nonzero(~np.isnan(phase), axis=1)
    rows = np.flatnonzero(valid >= 0.9 * valid.max())
    return int(rows[np.abs(rows - len(phase) // 2).argmin()])


def _figure(value: float, decimals: int) -> str:
    return "\N{EN DASH}" if math.isnan(value) else f"{value:.{decimals}f}".replace("inf", "∞")


def _gradient(scale: Scale) -> str:
    return ", ".join(to_hex(colour) for colour in scale.colours(np.linspace(0, 1, 17)))
