import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from snap_comcsc.base.phase import phase_difference
from snap_comcsc.evaluation import baselines, simulate


def speckle(shape):
    return simulate.observe(np.zeros(shape), 0.5, np.random.default_rng(0))


@pytest.mark.parametrize("date", ["25Aug2007", "23Dec2006"])
def test_goldstein_gives_the_phase_that_snap_wrote(shared, date):
    def band(product, name):
        return np.fromfile(shared / f"snap/{product}.data/{name}.img", ">f4").reshape(290, 333)

    noisy, snaps = (
        band(product, f"i_ifg_VV_26Apr2008_{date}")
        + 1j * band(product, f"q_ifg_VV_26Apr2008_{date}")
        for product in ("two_pairs", "two_pairs_goldstein")
    )
    # SNAP adapts alpha to the first coherence band for every pair.
    ours = baselines.goldstein(noisy, coherence=band("two_pairs", "coh_VV_26Apr2008_25Aug2007"))
    assert np.array_equal(ours == 0, snaps == 0)
    assert np.nanmax(np.abs(phase_difference(ours, snaps))) < 1e-4


@pytest.mark.parametrize(("coherence", "alpha"), [(0.0, 1.0), (0.4, 0.6), (0.95, 0.2), (np.nan, 1)])
def test_goldstein_adapts_alpha_to_coherence(coherence, alpha):
    ifg = speckle((70, 90))
    adaptive = baselines.goldstein(ifg, coherence=np.full(ifg.shape, coherence))
    np.testing.assert_allclose(adaptive, baselines.goldstein(ifg, alpha), atol=1e-4)


def test_goldstein_with_alpha_zero_changes_nothing():
    ifg = speckle((70, 90))
    np.testing.assert_allclose(baselines.goldstein(ifg, 0.0, 32), ifg, atol=1e-5)


def test_boxcar_is_a_complex_mean_even_beside_a_bright_target():
    ifg = speckle((20, 40))
    ifg[10, 3] = 1e20
    expected = signal.convolve2d(ifg.astype(complex), np.ones((5, 5)), "same")
    assert np.abs(phase_difference(baselines.boxcar(ifg), expected)).max() < 1e-5


@pytest.mark.parametrize("run", [baselines.boxcar, baselines.goldstein])
@given(height=st.integers(1, 80), width=st.integers(1, 80))
def test_any_size_keeps_its_modulus_and_its_no_data(run, height, width):
    ifg = speckle((height, width))
    ifg.flat[1::7], ifg.flat[2::11] = 0, np.nan
    filtered = run(ifg)
    assert filtered.dtype == ifg.dtype
    np.testing.assert_allclose(np.abs(filtered), np.abs(ifg), rtol=1e-5)
