import numpy as np
import pytest
from scipy import stats

from snap_comcsc import filter_interferogram
from snap_comcsc.base.phase import phase_difference
from snap_comcsc.evaluation import simulate
from snap_comcsc.filtering import quality


def noise(shape, seed=0, **options):
    return simulate.observe(np.zeros(shape), 0.0, np.random.default_rng(seed), **options)


@pytest.mark.parametrize(("offset", "expected"), [(0, 1), (np.pi / 3, 0.5), (2.0, 0)])
def test_a_constant_error_gives_its_cosine_up_to_the_corners(offset, expected):
    ifg = noise((40, 50))
    layer = quality.explained(ifg, ifg * np.exp(1j * offset))
    assert layer.dtype == np.float32
    assert layer == pytest.approx(expected, abs=1e-4)


def test_no_data_is_zero_and_does_not_darken_its_neighbours():
    ifg = noise((40, 50))
    ifg[:, :10], ifg[20, 30], ifg[25, 35] = 0, np.nan, np.inf
    expected = np.isfinite(ifg) & (ifg != 0)
    np.testing.assert_allclose(quality.explained(ifg, ifg), expected.astype(float), rtol=1e-4)


def test_a_lone_pixel_is_not_trusted():
    ifg = np.zeros((30, 30), complex)
    ifg[15, 15] = 1
    assert quality.explained(ifg, ifg).max() < 0.05


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_moduli_play_no_part(scale):
    noisy, filtered = noise((30, 30)), noise((30, 30)) + noise((30, 30), seed=1)
    scaled = quality.explained(noisy * np.float32(scale), filtered * np.float32(scale))
    np.testing.assert_allclose(scaled, quality.explained(noisy, filtered), atol=1e-5)


def test_a_pixel_reaches_exactly_as_far_as_the_radius():
    flat = np.ones((61, 61), complex)
    spoilt = flat.copy()
    spoilt[30, 30] = -1
    changed = np.argwhere(quality.explained(spoilt, flat) < 1 - 1e-5)
    assert np.abs(changed - 30).max() == quality.RADIUS <= 16


@pytest.mark.parametrize("pattern", ["mountain", "peaks"])
def test_it_follows_the_true_error_of_our_filter(pattern):
    rng = np.random.default_rng(0)
    truth = simulate.PATTERNS[pattern]((256, 256), rng)
    noisy = simulate.observe(truth, simulate.coherence_ramp(truth.shape, 0.0, 0.9), rng)
    filtered = filter_interferogram(noisy)
    layer = quality.explained(noisy, filtered).reshape(16, 16, 16, 16).mean(axis=(1, 3))
    error = (phase_difference(filtered, truth) ** 2).reshape(16, 16, 16, 16)
    assert stats.spearmanr(layer.ravel(), error.mean(axis=(1, 3)).ravel()).statistic < -0.8


@pytest.mark.parametrize("options", [{}, {"looks": 5}, {"oversampling": 1.2}])
def test_it_is_low_where_our_filter_had_pure_noise(options):
    noisy = noise((200, 200), **options)
    layer = quality.explained(noisy, filter_interferogram(noisy))
    assert np.median(layer) < 0.25
    assert np.percentile(layer, 99) < 0.35  # a coherence of 0.5 gives over 0.4
