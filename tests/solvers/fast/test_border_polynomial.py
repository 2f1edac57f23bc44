"""The two steps that improve the fast solver at borders and beside lines of no-data."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snap_comcsc.base.arrays import Restored
from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.fast import solver as fast
from snap_comcsc.solvers.fast.border_polynomial import fit_borders
from snap_comcsc.solvers.fast.cell_alignment import with_aligned_borders
from snap_comcsc.solvers.normalise import normalise

Y, X = np.mgrid[:96, :640]
SMOOTH = 0.3 * X - 0.2 * Y + 3 * np.sin(X / 40) * np.cos(Y / 45)


def noisy(phase, coherence=0.7):
    return normalise(observe(phase, coherence, np.random.default_rng(0)))[0]


def solve(block):
    return fast.restore(fast.load_network(Settings()), block).values


def fitted(block, restored, kept=np.s_[:, :]):
    out = restored.copy()
    fit_borders(block, out, kept)
    return out


def error(restored, phase):
    return np.angle(restored * np.exp(-1j * phase))


@pytest.mark.parametrize("margin", [0, 7])
@pytest.mark.parametrize("turns", range(4))
def test_a_smooth_phase_gains_at_a_border_and_beside_no_data(turns, margin):
    phase, turn = np.pad(SMOOTH, margin), partial(np.rot90, k=turns)
    block = turn(np.pad(noisy(SMOOTH), margin))
    before = solve(block)
    rim = np.zeros(phase.shape, bool)
    rim[margin : margin + 4, margin : margin + 640] = True
    old, new = (error(r, turn(phase))[turn(rim)].std() for r in (before, fitted(block, before)))
    assert new < 0.9 * old


@pytest.mark.parametrize(
    ("phase", "coherence"),
    [
        (SMOOTH + X // 30 % 2, 0.7),
        (SMOOTH + np.sin(X / 3) * np.sin(Y / 4), 0.7),
        (SMOOTH + 0.05 * np.sin(X / 3), 1),
        (SMOOTH + 0.1 * np.sin(X / 3), np.where(X // 40 % 2, 0.999, 0.5)),
    ],
)
def test_steps_and_fine_relief_are_left_alone(phase, coherence):
    block = noisy(phase, coherence)
    restored = np.exp(1j * phase).astype(np.complex64)
    assert abs(error(fitted(block, restored), phase)[:, 100:-100]).max() < 1e-6


def test_a_lag_that_the_input_refutes_is_mended_though_it_outweighs_the_noise():
    lag = 0.06 * np.exp(-Y)
    block, lagging = noisy(SMOOTH, 0.995), np.exp(1j * (SMOOTH + lag)).astype(np.complex64)
    assert error(fitted(block, lagging), SMOOTH)[0].mean() < 0.6 * lag.max()


def test_only_the_pixels_near_an_edge_that_is_kept_change():
    block = noisy(SMOOTH)
    before = solve(block)
    changed = fitted(block, before, np.s_[:64, 32:-32]) != before
    assert changed[:4].all()
    assert not changed[12:].any()


@given(st.integers(1, 70), st.integers(1, 130), st.floats(0, 1), st.integers(0, 99))
def test_any_block_keeps_its_modulus(rows, columns, missing, seed):
    rng = np.random.default_rng(seed)
    block = noisy(SMOOTH[:rows, :columns], rng.random()) * (rng.random((rows, 1)) > missing**4)
    restored = (rng.uniform(0, 2, block.shape) * np.exp(1j * SMOOTH[:rows, :columns])).astype("c8")
    assert np.allclose(abs(fitted(block, restored)), abs(restored), rtol=1e-5)


@pytest.mark.parametrize("shape", [(96, 128), (100, 128), (96, 75), (9, 75)])
def test_a_border_that_cuts_the_cells_is_solved_again_with_whole_ones(shape):
    block, seen = noisy(SMOOTH[:1, :1] + np.zeros(shape)), []

    def identity(part):
        seen.append(part.shape)
        return Restored(part.copy())

    assert np.array_equal(with_aligned_borders(identity, block).values, block)
    cut = [axis for axis in (0, 1) if shape[axis] % 32]
    assert [part[axis] % 32 for part, axis in zip(seen[1:], cut, strict=True)] == [0] * len(cut)
