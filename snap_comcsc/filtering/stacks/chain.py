"""The first pass: from one clear date outwards, each date against the sum of those before it."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, BlockSolver
from .history import History, middle
from .network import cell_sums

_MEMORY = 0.6  # the weight of an echo falls by this factor with each date
_CARRIER_MEMORY = 0.65
_LAG = 2  # pixels; nearer neighbours share their speckle
_OFF_CENTRE = 0.3  # the handicap of the first and the last date as the start


def clearest_date(slcs: Array) -> int:
    """A date near the middle whose pairs with its neighbours show fringes, of any rate."""
    clarity = np.zeros(len(slcs) + 1)
    for date in range(1, len(slcs)):
        ifg = slcs[date] * slcs[date - 1].conj()
        clarity[date] = abs(cell_sums(ifg[_LAG:] * ifg[:-_LAG].conj())).sum()
    centrality = 1 - _OFF_CENTRE * abs(np.linspace(-1, 1, len(slcs)))
    return int(np.argmax((clarity[1:] + clarity[:-1] + 1) * centrality))


def follow_chain(history: History, start: int, solve: BlockSolver) -> Array:
    """Estimate every date but `start`. Returns each one's error bar against those before it."""
    dates, kept = len(history.phase), middle(history.phase.shape)
    std = np.zeros(history.phase.shape, np.float16)
    later, earlier = range(start + 1, dates), range(start - 1, -1, -1)
    for done, new in (([start], later), ([*reversed(later), start], earlier)):
        recent = np.zeros(std.shape[1:], np.complex64)
        carrier = np.zeros(std.shape[1:], np.float32)
        for count, date in enumerate([*done, *new], 1):
            if date in new:
                std[date] = history.refilter(date, recent, carrier, solve, kept)[1]
            recent = _MEMORY * recent + history.echoes[date]
            carrier += max(1 - _CARRIER_MEMORY, 1 / count) * (history.smooth[date] - carrier)
    return std
