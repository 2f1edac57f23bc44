"""Link the dates of one block: phase linking, with the pair filter in place of a box."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, BlockSolver
from .chain import clearest_date, follow_chain
from .coherence import temporal_coherence
from .drift import remove_drift
from .history import CHANCE_STD, History, transposing
from .network import Network, measure_network
from .scatterers import Scatterers, find_scatterers, weigh_scatterers
from .uncertainty import cuts_so_far, error_bars

_CARRIER_REACH = 8  # dates on either side


class Linked(NamedTuple):
    """`phase` and `std` are (date, row, column), in radians against the reference date."""

    phase: Array
    std: Array
    coherence: Array | None


def link(
    slcs: Array, solve: BlockSolver, reference: int, kept: tuple[slice, slice], coherence: bool
) -> Linked:
    """Filter three or more levelled `slcs`, which are overwritten. Only `kept` needs to be good."""
    scatterers = find_scatterers(slcs)
    history = History(slcs, np.zeros(slcs.shape, np.float32), np.zeros(slcs.shape, np.float32))
    start = clearest_date(slcs)
    chain_std = follow_chain(history, start, transposing(solve))
    weigh_scatterers(scatterers, history.echoes)
    remove_drift(history, measure_network(history.echoes), solve)
    network = measure_network(history.echoes)
    std, ground = _filter_each_date(history, network, solve, kept, scatterers)
    std = error_bars(std, network, cuts_so_far(chain_std, std, start), reference)
    linked = Linked(history.phase, std, temporal_coherence(history.echoes) if coherence else None)
    _keep_own_motion(linked, scatterers, history.echoes, ground, reference)
    linked.phase[:] -= linked.phase[reference].copy()
    return linked


def _filter_each_date(
    history: History,
    network: Network,
    solve: BlockSolver,
    kept: tuple[slice, slice],
    scatterers: Scatterers,
) -> tuple[Array, Array]:
    """The last pass: each date against all others, with visible noise where nothing is known.

    Returns the filter's error bars, and the phase at the scatterers that their echoes lack.
    """
    dates = len(history.phase)
    std, ground = np.empty_like(history.phase), scatterers.of(history.phase)
    for date in range(dates):
        # The mean of the dates around has less atmosphere than any one, and much the same motion.
        around = history.smooth[max(date - _CARRIER_REACH, 0) : date + _CARRIER_REACH + 1]
        carrier = (around.sum(0) - history.smooth[date]) / (len(around) - 1)
        others = network.others(history.echoes, date)
        shown, std[date] = history.refilter(date, others, carrier, solve, kept)
        ground[date] = scatterers.of(history.phase[date])
        history.phase[date] = shown
    return std, ground


def _keep_own_motion(
    linked: Linked, scatterers: Scatterers, echoes: Array, ground: Array, reference: int
) -> None:
    """Give each stable scatterer the share of its own phase that its noise does not explain."""
    at = (..., *scatterers.index)
    own, motion = scatterers.motion(echoes)
    odds, noise = scatterers.odds, scatterers.noise
    share = motion / (motion + noise)
    stable = odds > 0.5
    linked.phase[at] = np.where(stable, ground + share * own, linked.phase[at])
    # The error if it is stable, and what it costs to be wrong about that.
    filtered = np.square(linked.std[at])
    variance = 2 * noise * share + (1 - share) ** 2 * np.minimum(filtered, 2 * noise)
    doubt = np.minimum(odds, 1 - odds) * np.minimum(2 * share * motion, CHANCE_STD**2)
    std = np.sqrt(np.where(stable, variance, filtered) + doubt)
    std[reference] = 0
    linked.std[at] = np.minimum(std, CHANCE_STD)
    if linked.coherence is not None:
        linked.coherence[at] = np.maximum(linked.coherence[at], stable * odds * np.exp(-noise))
