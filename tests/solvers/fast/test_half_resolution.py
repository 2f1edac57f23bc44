import numpy as np
import pytest

from snap_comcsc import filter_interferogram
from snap_comcsc.base.arrays import Restored
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.fast import solver
from snap_comcsc.solvers.fast.half_resolution import with_half_resolution
from snap_comcsc.solvers.normalise import normalise

Y, X = np.mgrid[:161, :190]
PHASE = 0.03 * X + 2 * np.sin(X / 37) * np.cos(Y / 29)


def noisy(coherence, seed=0):
    return observe(PHASE, coherence, np.random.default_rng(seed))


def test_faint_ground_errs_less_for_it(monkeypatch):
    def mean_square():
        filtered = filter_interferogram(np.array([noisy(0.1, seed) for seed in range(4)]))
        return np.mean(np.angle(filtered * np.exp(-1j * PHASE)) ** 2)

    with_it = mean_square()
    monkeypatch.setattr(solver, "with_half_resolution", lambda *arguments: arguments[-1])
    assert with_it < 0.95 * mean_square()


def first_estimate(std):
    return Restored(np.exp(1j * PHASE).astype(np.complex64), np.full(PHASE.shape, std, np.float32))


@pytest.mark.parametrize(("coherence", "std"), [(0.1, 0.1), (0.8, 0.6)])
def test_sure_or_coherent_ground_is_not_solved_again(coherence, std):
    first = first_estimate(std)
    assert with_half_resolution(pytest.fail, normalise(noisy(coherence))[0], first) is first


def test_equal_estimates_meet_halfway_but_a_stable_target_keeps_its_phase():
    def second(looks):
        phase = np.pad(PHASE, ((0, 1), (0, 0)), "edge").reshape(81, 2, 95, 2).mean((1, 3))
        return Restored(np.exp(1j * (phase + 1)), np.full(looks.shape, 0.5, np.float32))

    first = first_estimate(0.5)
    first.std[70, 90] = 0.1
    values, std = with_half_resolution(second, normalise(noisy(0.05))[0], first)
    moved = np.angle(values * np.exp(-1j * PHASE))
    assert moved[70, 90] == pytest.approx(0, abs=1e-5)
    assert moved[20:60, 20:170] == pytest.approx(0.5, abs=0.01)
    assert std[20:60, 20:170].min() > 0.55
