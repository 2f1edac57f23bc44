"""Link the dates of one block: phase linking, with the pair filter in place of a box."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Array, BlockSolver, ramp
from ...base.phase import CHANCE_STD
from .carriers import POSSIBLE, carrier_of, narrow_places, narrow_rate
from .chain import clearest_date, follow_chain
from .coherence import temporal_coherence
from .drift import remove_drift
from .gains import amplify, first_gain, later_gain
from .history import History, transposing
from .levelling import measure_amplitudes
from .network import Network, measure_network
from .scatterers import Scatterers, find_scatterers
from .uncertainty import cuts_so_far, doubt_chance_ties, error_bars

# In rad: where noise starts to show and where it has taken over, by the mean error bar in the
# chain, and by the date's own.
_LOST, _UNSURE = (1.0, 1.3), (0.3, 0.6)
_DATES_PER_COSINE = 4
_EXTRA_STEPS = 2  # for the slowest cosine, which a deep and narrow bowl needs


class Linked(NamedTuple):
    """`phase` and `std` are (date, row, column), in radians against the reference date."""

    phase: Array
    std: Array
    coherence: Array | None


def link(
    slcs: Array, solve: BlockSolver, reference: int, kept: tuple[slice, slice], coherence: bool
) -> Linked:
    """Filter three or more levelled `slcs`, which are overwritten. Only `kept` needs to be good."""
    amplitudes = measure_amplitudes(slcs)
    scatterers = find_scatterers(amplitudes)
    gain = first_gain(amplitudes, scatterers)
    amplify(slcs, gain)
    history = History(slcs, np.zeros(slcs.shape, np.float32), np.zeros(slcs.shape, np.float32))
    start = clearest_date(slcs)
    chain_std = follow_chain(history, start, transposing(solve))
    amplify(history.echoes, later_gain(history.echoes, gain, amplitudes, scatterers) / gain)
    rate, doubtful_rate = _filter_slow_motion(history, solve)
    network = measure_network(history.echoes)
    std, ground = _filter_each_date(history, network, rate, solve, kept, scatterers)
    doubt_chance_ties(std, chain_std, network)
    _show_unknown(history, std, chain_std)
    std = error_bars(std, network, cuts_so_far(chain_std, std, start), doubtful_rate, reference)
    linked = Linked(history.phase, std, temporal_coherence(history.echoes) if coherence else None)
    _keep_own_motion(linked, scatterers, history.echoes, ground, reference)
    linked.phase[:] -= linked.phase[reference].copy()
    return linked


def _filter_slow_motion(history: History, solve: BlockSolver) -> tuple[Array, Array]:
    """The second pass. Returns the narrow motion that it has found, and that it may have."""
    network = measure_network(history.echoes)
    remove_drift(history, network, max(len(history.phase) // _DATES_PER_COSINE, 1), solve)
    places = narrow_places(history.smooth, network)
    for _ in range(_EXTRA_STEPS):
        if places.max() > 0.5:
            remove_drift(history, network, 1, solve, places)
            places = narrow_places(history.smooth, network)
    possible = narrow_places(history.smooth, network, POSSIBLE)
    return narrow_rate(history.smooth, places), narrow_rate(history.smooth, possible)


def _filter_each_date(
    history: History,
    network: Network,
    rate: Array,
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
        carrier = carrier_of(date, history.smooth, rate)
        others = network.others(history.echoes, date)
        shown, std[date] = history.refilter(date, others, carrier, solve, kept)
        ground[date] = scatterers.of(history.phase[date])
        history.phase[date] = shown
    return std, ground


def _show_unknown(history: History, own: Array, chain_std: Array) -> None:
    """Put noise back where the chain has lost most dates, as over water.

    The dates agree there by chance, and the last pass draws a smooth phase through them.
    """
    total, count = np.zeros((2, *own.shape[1:]), np.float32)
    for echo, std in zip(history.echoes, chain_std, strict=True):
        linked = (echo != 0) & (std > 0)  # the chain's first date has no bar
        total += linked * std
        count += linked
    lost = ramp(total / np.maximum(count, 1), *_LOST)
    if lost.any():
        for date, std in enumerate(own):
            history.phase[date] += lost * ramp(std, *_UNSURE) * np.angle(history.echoes[date])


def _keep_own_motion(
    linked: Linked, scatterers: Scatterers, echoes: Array, ground: Array, reference: int
) -> None:
    """Give each stable scatterer the share of its own phase that its noise does not explain."""
    at: Any = (..., *scatterers.index)
    own, motion = scatterers.motion(echoes)
    odds, noise = scatterers.odds, scatterers.noise
    share = motion / (motion + noise)
    stable = odds > 0.5
    linked.phase[at] = np.where(stable, ground + share * own, linked.phase[at])
    # The error if it is stable, and what it costs to be wrong about that.
    filtered = np.square(linked.std[at])
    variance = 2 * noise * share + (1 - share) ** 2 * np.minimum(filtered, 2 * noise)
    doubt = np.minimum(odds, 1 - odds) * np.minimum(2 * share * motion, CHANCE_STD**2)
    std = np.sqrt(np.where(stable, variance + (1 - odds) * filtered, filtered) + doubt)
    std[reference] = 0
    linked.std[at] = np.minimum(std, CHANCE_STD)
    if linked.coherence is not None:
        linked.coherence[at] = np.maximum(linked.coherence[at], stable * odds * np.exp(-noise))
