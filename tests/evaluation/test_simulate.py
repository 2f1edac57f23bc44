import numpy as np
import pytest

from snap_comcsc import ComcscError
from snap_comcsc.evaluation import simulate

FLAT = np.full((200, 200), 0.7)


@pytest.mark.parametrize(("looks", "oversampling"), [(1, 1), (4, 1), (1, 1.5)])
def test_moments_are_those_of_the_covariance_model(looks, oversampling):
    rng = np.random.default_rng(0)
    ifg = simulate.observe(FLAT, 0.6, rng, looks=looks, oversampling=oversampling, amplitude=2.0)
    assert ifg.dtype == np.complex64
    assert ifg.mean() == pytest.approx(4 * 0.6 * np.exp(0.7j), abs=0.1)
    assert ifg.var() == pytest.approx(16 / looks, rel=0.06)


@pytest.mark.parametrize("oversampling", [1, 2])
def test_neighbours_correlate_as_the_squared_sinc_of_the_band(oversampling):
    ifg = simulate.observe(FLAT, 0.0, np.random.default_rng(0), oversampling=oversampling)
    correlation = np.mean(ifg[1:] * ifg[:-1].conj()) / ifg.var()
    assert correlation == pytest.approx(np.sinc(1 / oversampling) ** 2, abs=0.03)


def test_full_coherence_gives_the_true_phase():
    rng = np.random.default_rng(0)
    phase = simulate.peaks((40, 50), rng)
    error = np.angle(simulate.observe(phase, 1.0, rng) * np.exp(-1j * phase))
    assert np.abs(error).max() < 1e-5


@pytest.mark.parametrize("pattern", simulate.PATTERNS.values())
@pytest.mark.parametrize("shape", [(1, 1), (37, 90)])
def test_patterns_take_any_shape_and_follow_the_seed(pattern, shape):
    first, second = (pattern(shape, np.random.default_rng(3)) for _ in range(2))
    assert first.shape == shape
    assert np.isfinite(first).all()
    np.testing.assert_array_equal(first, second)


def test_mountain_has_the_fringe_rate_asked_for():
    phase = simulate.mountain((400, 400), np.random.default_rng(0), rate=0.5)
    assert np.sqrt(np.mean(np.hypot(*np.gradient(phase)) ** 2)) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("options", [{"coherence": 1.1}, {"looks": 0}, {"oversampling": 0.5}])
def test_impossible_options_are_named(options):
    with pytest.raises(ComcscError, match=next(iter(options))):
        simulate.observe(FLAT, **{"coherence": 0.5, **options}, rng=np.random.default_rng(0))
