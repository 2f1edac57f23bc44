"""Each date's error bar against the reference date.

The filter's own bar holds if all other dates are right. The way from one date to another is
longer than that by the resistance between them, in a network whose conductances are the pairs'
information. It may also be cut, as when a field is ploughed.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, ramp
from ...base.phase import CHANCE_STD
from .history import known
from .network import Network, inverse, spread

_FACTOR, _POWER = 1.0, 0.6  # fitted on simulated stacks
_NARROW_ERROR = 0.4  # of a narrow motion's size
_CHANCE_INFORMATION = 0.001  # what the estimate's noise gives a pair without any coherence
_CHANCE_TIES = (0.03, 0.06)  # a date's summed information: mostly chance, and surely not
_WITNESSES, _WORSE = 2, (2.5, 3.5)  # a bar over the next dates' best: past a cut, and under snow
_LEAK = 1e-4  # keeps the resistance across a cut finite


def error_bars(own: Array, network: Network, cuts: Array, rate: Array, reference: int) -> Array:
    """From the filter's `own` bars, in place. `cuts_so_far` and `narrow_rate` give the rest."""
    lengthening = _FACTOR * _relative_resistance(network, reference) ** _POWER
    at_reference = np.square(own[reference])
    for date, std in enumerate(own):
        variance = (std**2 + at_reference) * spread(lengthening[..., date], std.shape)
        variance = np.maximum(variance, np.maximum(std**2, at_reference))
        variance += abs(cuts[date].astype(np.float32) - cuts[reference]) * CHANCE_STD**2
        variance += np.square(_NARROW_ERROR * (date - reference) * rate)
        std[:] = np.minimum(np.sqrt(variance), CHANCE_STD)
    own[reference] = 0
    return own


def doubt_chance_ties(own: Array, chain_std: Array, network: Network) -> None:
    """Raise the `own` bars of a date that the chain lost, unless it is clearly tied to another.

    The network's weights pick the dates that agree with it by chance. Their sum is then faintly
    coherent with pure noise, and the filter trusts that.
    """
    tied = ramp(network.information.sum(-1), *_CHANCE_TIES)
    for date, std in enumerate(own):
        trust = np.maximum(known(chain_std[date]), spread(tied[..., date], std.shape))
        std += (1 - trust) * (CHANCE_STD - std)


def cuts_so_far(chain_std: Array, own: Array, start: int) -> Array:
    """Count, in place of `chain_std`, the dates that are tied only to later ones in the chain.

    A date that is tied to none, as under snow, is no cut: the chain steps over it. Near the
    snow's edge the filter still fills it in, but with a far wider bar than the dates beyond it.
    """
    tied = known(own[start])
    for dates, sign in ((range(start + 1, len(own)), 1), (range(start - 1, -1, -1), -1)):
        count = np.zeros_like(tied)
        for place, date in enumerate(dates, 1):
            clear = known(own[date])
            if beyond := list(dates[place : place + _WITNESSES]):
                clear *= 1 - ramp(own[date] / own[beyond].min(0), *_WORSE)
            count += sign * tied * clear * (1 - known(chain_std[date].astype(np.float32)))
            chain_std[date], tied = count, np.maximum(tied, clear)
    return chain_std


def _relative_resistance(network: Network, reference: int) -> Array:
    """For each cell and date: 1 or so if the date and the reference are tied to the same dates."""
    laplacian = -np.maximum(network.information - _CHANCE_INFORMATION, 0)
    conductance = _LEAK - laplacian.sum(-1) * (1 + 1e-6)
    np.einsum("yxkk->yxk", laplacian)[:] = conductance
    laplacian[..., reference, reference] += 1e9  # earthed
    resistance = np.einsum("yxkk->yxk", inverse(laplacian))
    direct = 1 / conductance + 1 / conductance[..., reference, None]
    return np.asarray(np.maximum(resistance / direct, 0.5))
