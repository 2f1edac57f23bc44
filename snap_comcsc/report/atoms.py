"""Pictures of complex atoms: a whole dictionary, and the ones that a scene uses most."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..base.arrays import Array
from ..base.phase import phase_of
from ..filtering.components import Component
from .colours import COMPLEX, MUTED
from .drawing import Canvas, default_style

_MARGIN, _GAP = 24, 14
_PANEL = 250
_SHEET, _CELL = 1280, 80
_TIMES = "\N{MULTIPLICATION SIGN}"
_KEY = "Hue is phase and brightness is modulus, scaled for each picture."


@default_style
def draw_components(title: str, ifg: Array, components: Sequence[Component]) -> Figure:
    """The input's phase, then each atom above the part of the scene that it makes."""
    width, height = (max(round(_PANEL * side / max(ifg.shape)), 8) for side in ifg.shape[::-1])
    upper = 132
    lower = upper + _PANEL + 40
    foot = lower + height + 20
    step = _PANEL + _GAP
    canvas = Canvas(2 * _MARGIN + step * max(len(components) + 1, 5) - _GAP, foot + 56)
    canvas.text(_MARGIN, 42, f"Phase components of {title}", 24, weight="bold")
    words = (
        "The atoms with the\nlargest summed coefficient\nmodulus, and their shares\nof that sum."
    )
    canvas.text(_MARGIN, upper, words, 17, color=MUTED, va="top", linespacing=1.5)
    canvas.text(_MARGIN, lower - 10, "Input phase", 17, color=MUTED)
    canvas.image((_MARGIN, lower, width, height), phase_of(ifg), COMPLEX)
    for rank, component in enumerate(components, 1):
        x = _MARGIN + rank * step
        rows, columns = component.atom.shape
        canvas.text(x, 94, f"{component.share:.1%}", 22, weight="bold")
        canvas.text(x, 120, f"Atom {component.index}, {rows} {_TIMES} {columns} pixels", 17)
        canvas.image((x, upper, _PANEL, _PANEL), _complex_colours(_squared(component.atom)))
        canvas.text(x, lower - 10, "Its part of the scene", 17, color=MUTED)
        canvas.image((x, lower, width, height), _complex_colours(component.contribution))
    canvas.colour_bar(_MARGIN + 64, foot, _PANEL - 64, "Phase", COMPLEX)
    canvas.text(_MARGIN + step, foot + 13, _KEY, 17, color=MUTED)
    return canvas.figure


@default_style
def draw_dictionary(title: str, groups: Sequence[Array]) -> Figure:
    """A sheet for each array of atoms, each row labelled with the index of its first atom."""
    sheets = [_sheet(atoms) for atoms in groups]
    heights = [round(_SHEET * sheet.shape[0] / sheet.shape[1]) for sheet in sheets]
    left, y, first = _MARGIN + 40, 56, 0
    canvas = Canvas(left + _SHEET + _MARGIN, y + sum(heights) + 44 * len(sheets) + 76)
    canvas.text(left, 42, f"Atoms of {title}", 24, weight="bold")
    for atoms, sheet, height in zip(groups, sheets, heights, strict=True):
        count, rows, columns = atoms.shape
        canvas.text(left, y + 34, f"{count} of {rows} {_TIMES} {columns} pixels", 17)
        canvas.image((left, y + 44, _SHEET, height), sheet)
        starts = range(first, first + count, _SHEET // _CELL)
        for row, index in enumerate(starts):
            baseline = y + 49 + (row + 0.5) * height / len(starts)
            canvas.text(left - 8, baseline, str(index), 14, color=MUTED, ha="right")
        y, first = y + 44 + height, first + count
    canvas.colour_bar(left + 64, y + 20, _PANEL, "Phase", COMPLEX)
    canvas.text(left + _PANEL + 90, y + 33, _KEY, 17, color=MUTED)
    return canvas.figure


def _sheet(atoms: Array) -> Array:
    across = _SHEET // _CELL
    sheet = np.ones((math.ceil(len(atoms) / across) * _CELL, _SHEET, 3))
    inner = _CELL - 4
    for index, atom in enumerate(atoms):
        colours = _complex_colours(_squared(atom))
        nearest = ((np.arange(inner) + 0.5) * len(colours) / inner).astype(int)
        top, left = (_CELL * place for place in divmod(index, across))
        sheet[top : top + inner, left : left + inner] = colours[np.ix_(nearest, nearest)]
    return sheet


def _squared(atom: Array) -> Array:
    spare = [max(atom.shape) - side for side in atom.shape]
    return np.pad(atom, [(pixels // 2, pixels - pixels // 2) for pixels in spare])


def _complex_colours(image: Array) -> Array:
    modulus = np.abs(image)
    brightest = np.percentile(modulus, 99.5) or modulus.max() or 1
    hues = COMPLEX.colours(np.angle(image) / math.tau + 0.5)[..., :3]
    return np.asarray(hues * np.minimum(modulus / brightest, 1)[..., None] ** 0.8)
