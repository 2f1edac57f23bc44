"""Link the dates of one block."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, BlockSolver
from ...base.phase import phasors
from ...solvers.normalise import normalise
from ..quality import explained


def link(slcs: Array, solve: BlockSolver, reference: int) -> tuple[Array, Array, Array]:
    """A chain of consecutive pairs: the phasors, their error bars and the temporal coherence."""
    linked, variance = np.ones_like(slcs), np.zeros(slcs.shape, np.float32)
    coherence = np.zeros(slcs.shape[1:], np.float32)
    for date in range(1, len(slcs)):
        ifg = slcs[date] * slcs[date - 1].conj()
        values, std = solve(normalise(ifg)[0], np.s_[0 : ifg.shape[0], 0 : ifg.shape[1]])
        assert std is not None
        linked[date] = linked[date - 1] * np.where(ifg != 0, phasors(values), 1)
        variance[date] = variance[date - 1] + std**2
        coherence += explained(ifg, values) / (len(slcs) - 1)
    return (
        linked * linked[reference].conj(),
        np.sqrt(abs(variance - variance[reference])),
        coherence,
    )
