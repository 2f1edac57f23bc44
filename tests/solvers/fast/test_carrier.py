"""Dense fringes, which the fast solver meets by taking a smooth carrier out of each block."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snap_comcsc import filter_interferogram
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.fast.carrier import curved_carrier
from snap_comcsc.solvers.normalise import normalise

Y, X = np.mgrid[:192, :200]
RELIEF = 3 * np.sin(X / 31) * np.cos(Y / 23)


def noisy(phase, coherence, seed=0, **options):
    return observe(phase, coherence, np.random.default_rng(seed), **options)


def rms_error(ifg, phase):
    return np.sqrt(np.mean(np.angle(filter_interferogram(ifg) * np.exp(-1j * phase)) ** 2))


@pytest.mark.parametrize("coherence", [0.25, 0.8])
@pytest.mark.parametrize(("across", "down"), [(1.2, -1.2), (-2, -2), (0.3, 2.9), (3.1, 3.1)])
def test_dense_fringes_come_out_nearly_as_well_as_wide_ones(across, down, coherence):
    level, ramp = noisy(RELIEF, coherence), across * X + down * Y
    assert rms_error(level * np.exp(1j * ramp), RELIEF + ramp) < 1.3 * rms_error(level, RELIEF)


@given(st.floats(-np.pi, np.pi), st.floats(-np.pi, np.pi), st.integers(32, 192), st.floats(0.4, 1))
def test_the_fringes_that_are_left_are_never_dense(across, down, rows, coherence):
    phase = (across * X + down * Y)[:rows]
    carrier = curved_carrier(normalise(noisy(phase, coherence))[0])
    left = np.exp(1j * phase) / (1 if carrier is None else carrier)
    assert np.hypot(*np.angle([left[17, 99], left[16, 100]] / left[16, 99])) < 0.6


@pytest.mark.parametrize("oversampling", [1, 1.5])
@pytest.mark.parametrize(("phase", "coherence"), [(RELIEF, 0.7), (RELIEF, 0)])
def test_wide_fringes_and_noise_have_no_carrier(phase, coherence, oversampling):
    for seed in range(10):
        ifg = noisy(phase, coherence, seed, oversampling=oversampling)
        assert curved_carrier(normalise(ifg)[0]) is None


def test_water_is_not_striped_by_the_dense_fringes_of_its_shore():
    water = filter_interferogram(noisy(2.5 * Y, 0.7 * (X < 64)))[:, 96:]
    assert abs(np.angle(np.sum(water[1:] * water[:-1].conj()))) < 0.1


def test_dense_curved_fringes_are_followed_at_low_coherence():
    rings = ((X - 100) ** 2 + (Y - 90) ** 2) / 120  # up to 2.4 rad a pixel
    assert rms_error(noisy(rings, 0.3), rings) < 0.4


@pytest.mark.parametrize("turn", [np.asarray, np.transpose], ids=["across", "down"])
def test_the_blocks_of_a_chirp_meet_without_a_seam(turn):
    y, x = np.mgrid[:320, :2200]
    phase = x**2 / 2200 + 3 * np.sin(y / 40)
    filtered = turn(filter_interferogram(turn(noisy(phase, 0.6))))
    steps = abs(np.diff(np.angle(filtered * np.exp(-1j * phase)))).mean(0)
    edges = np.arange(511, 2200, 512)
    beside = steps[edges[:, None] + np.r_[-8:0, 1:9]]
    assert steps[edges].mean() < 1.2 * beside.mean()
