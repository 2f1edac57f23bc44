"""What stands clearly above the noise is kept, and nothing is invented where there is none."""

import numpy as np
import pytest
from scipy import ndimage

from snap_comcsc import filter_interferogram
from snap_comcsc.evaluation.simulate import observe

Y, X = np.mgrid[:192, :192]
GROUND = 0.1 * X + 2 * np.sin(X / 41) * np.cos(Y / 37)
PLACES = np.s_[32::64, 32::64]


def above_ground(ifg):
    return np.angle(filter_interferogram(ifg) * np.exp(-1j * GROUND))


def noisy(signal, coherence, seed=1, **options):
    return observe(GROUND + signal, coherence, np.random.default_rng(seed), **options)


@pytest.mark.parametrize(
    ("depth", "sigma", "coherence", "looks"), [(2, 3, 0.4, 1), (1, 4, 0.7, 1), (1, 1.5, 0.6, 12)]
)
def test_small_bowls_keep_their_depth(depth, sigma, coherence, looks):
    bowls = depth * np.exp(-((X % 64 - 32) ** 2 + (Y % 64 - 32) ** 2) / (2 * sigma**2))
    # A bowl near the limit is either kept or lost, so the mean needs many of them.
    found = [above_ground(noisy(bowls, coherence, seed, looks=looks))[PLACES] for seed in range(24)]
    assert 0.7 < np.mean(found) / depth < 1.15


def test_a_settling_dike_is_kept():
    across = abs(X - 0.4 * Y - 50)
    assert above_ground(noisy(1.2 * (across < 2), 0.6))[across < 1].mean() > 0.9


def test_bright_roofs_keep_their_height():
    roofs = (X % 64 // 4 == 8) & (Y % 64 // 4 == 8)
    ifg = noisy(1.5 * roofs, np.where(roofs, 0.9, 0.5), amplitude=np.where(roofs, 5, 1))
    assert abs(above_ground(ifg)[roofs] - 1.5).mean() < 0.25


def test_a_point_target_keeps_its_own_phase_and_its_neighbours_keep_theirs():
    ifg, own = noisy(0, 0.5), np.linspace(-2.8, 2.8, 9).reshape(3, 3)
    ifg[PLACES] = 300 * np.exp(1j * (GROUND[PLACES] + own))
    found = above_ground(ifg)
    assert abs(found[PLACES] - own).max() < 0.15
    assert abs(found[33::64, 32::64]).mean() < 0.15


@pytest.mark.parametrize("coherence", [0.3, 0.6])
def test_smooth_ground_gets_no_bowls(coherence):
    found = above_ground(noisy(0, coherence))
    spots = found - ndimage.gaussian_filter(found, 8)
    assert abs(spots[8:-8, 8:-8]).max() < 0.25 / coherence


@pytest.mark.parametrize("factors", [(2, 2), (1, 3), (1.5, 2.5)])
def test_a_scene_enlarged_by_nearest_neighbour_errs_no_more(factors):
    ifg = noisy(0, 0.5)
    copies = np.ix_(*((np.arange(int(192 * f)) / f).astype(int) for f in factors))
    error = np.angle(filter_interferogram(ifg[copies]) * np.exp(-1j * GROUND[copies]))
    assert error.std() < 1.1 * above_ground(ifg).std()
