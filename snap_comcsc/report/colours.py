"""The colours that every picture shares."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap

INK = "#1c2430"
MUTED = "#5b6675"
RULE = "#d9dee5"
UNFILTERED = "#98a2b0"
POSITIVE = "#c8321e"
NEGATIVE = "#1456b8"
# Okabe and Ito's set, which colour-blind readers can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

# Dark to light through blue and back through red, so that a fringe shows its direction.
CYCLIC = LinearSegmentedColormap.from_list(
    "phase",
    [
        *("#33204f", "#33478f", "#3d83b8", "#7cc0c6", "#eeeabd"),
        *("#eeb15c", "#d2653b", "#8d2c4d", "#33204f"),
    ],
)
# Hues of about equal lightness, for pictures in which brightness is the modulus.
_TURN = np.linspace(0, math.tau, 256, endpoint=False)[:, None]
HUES = ListedColormap(0.62 - 0.38 * np.cos(_TURN - math.tau * np.arange(3) / 3))


@dataclass(frozen=True)
class Scale:
    """A colour map, the values at its two ends, and its labels from end to end."""

    colours: Colormap
    low: float
    high: float
    labels: tuple[str, ...]


PHASE = Scale(CYCLIC, -math.pi, math.pi, ("\N{MINUS SIGN}π", "0", "π"))
COMPLEX = Scale(HUES, -math.pi, math.pi, PHASE.labels)
DEVIATION = Scale(colormaps["RdBu_r"], -1, 1, ("\N{MINUS SIGN}1", "0", "1 rad"))
SINE = Scale(DEVIATION.colours, -0.6, 0.6, ("\N{MINUS SIGN}0.6", "0", "0.6"))
FRACTION = Scale(colormaps["cividis"], 0, 1, ("0", "0.5", "1"))
STD = Scale(colormaps["magma_r"], 0, 0.6, ("0", "0.3", "0.6 rad or more"))
# A third of the loops of pure noise are residues.
DENSITY = Scale(colormaps["magma_r"], 0, 1 / 3, ("0", "a third of the pixels"))
