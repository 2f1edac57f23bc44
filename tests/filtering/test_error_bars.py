"""The error bars, against the true errors of simulated scenes."""

import dask
import numpy as np
import pytest
import xarray as xr

from snap_comcsc import ComcscError, filter_interferogram
from snap_comcsc.evaluation.simulate import mountain, observe
from snap_comcsc.filtering import engine

Y, X = np.mgrid[:256, :256]
HILLS = mountain((256, 256), np.random.default_rng(0))


def noisy(coherence, looks=1):
    return observe(HILLS, coherence, np.random.default_rng(1), looks=looks)


def coverage(ifg, **options):
    filtered, std = filter_interferogram(ifg, return_std=True, **options)
    return np.mean(abs(np.angle(filtered * np.exp(-1j * HILLS))) < 1.96 * std)


@pytest.mark.parametrize(("coherence", "looks"), [(0.25, 1), (0.5, 1), (0.9, 1), (0.5, 20)])
def test_about_95_percent_of_the_errors_lie_within_two_bars(coherence, looks):
    assert 0.9 < coverage(noisy(coherence, looks)) < 0.985


@pytest.mark.parametrize("strength", [0.2, 0.8, 3, 10])
def test_the_bars_follow_the_strength(strength):
    ifg = noisy(0.7)
    assert coverage(ifg, strength=strength) > 0.9
    usual, own = (filter_interferogram(ifg, return_std=True, strength=s)[1] for s in (1, strength))
    assert own.mean() > usual.mean()


@pytest.mark.parametrize("decibels", [12, 18, 24])
def test_the_bars_cover_targets_that_move_on_their_own(decibels):
    rng = np.random.default_rng(decibels)
    first, other = rng.normal(0, 0.5**0.5, (2, *X.shape, 2)).view(complex)[..., 0]
    targets = (X % 14 == 7) & (Y % 14 == 7)
    echo, own = targets * 10 ** (decibels / 20), rng.uniform(-3, 3, X.shape)
    ifg = (first + echo) * (0.6 * first + 0.8 * other + echo * np.exp(-1j * own)).conj()
    filtered, std = filter_interferogram(ifg, return_std=True)
    misfit = (np.angle(filtered * np.exp(-1j * own)) / std)[targets]
    assert np.mean(abs(misfit) < 1.96) > 0.88
    assert misfit.std() > 0.6


def test_nothing_is_known_of_a_lake():
    shore = np.hypot(X - 128, Y - 128) - 50
    _, std = filter_interferogram(noisy(0.7 * (shore > 0)), return_std=True)
    assert std[shore < -30].min() > 1.2
    assert 1.6 < np.median(std[shore < -30]) < 1.9
    assert np.median(std[shore > 10]) < 0.2


def test_asking_changes_no_pixel_and_no_data_has_no_bar():
    ifg = noisy(0.6)[:70, :90].astype(complex)
    ifg[:9], ifg[30, 30] = 0, np.nan
    filtered, std = filter_interferogram(ifg, return_std=True)
    assert filtered.tobytes() == filter_interferogram(ifg).tobytes()
    assert std.dtype == np.float32
    assert np.array_equal(std > 0, np.isfinite(ifg) & (ifg != 0))
    assert np.array_equal(np.isnan(std), ~(std > 0))
    assert np.isnan(filter_interferogram(ifg[:9], return_std=True)[1]).all()


def test_dask_gets_the_same_bars_from_the_same_pass(monkeypatch):
    monkeypatch.setattr(engine, "_SIDE", 32)
    stack = xr.DataArray(
        noisy(0.6)[:140, :90].reshape(2, 70, 90),
        {"x": np.arange(90.0)},
        ("pair", "y", "x"),
        "ifg",
        {"units": "complex"},
    )
    eager = filter_interferogram(stack, return_std=True)
    windows, solve = [], engine.solve_block
    monkeypatch.setattr(engine, "solve_block", lambda *a: windows.append(a[1]) or solve(*a))
    lazy = dask.compute(*filter_interferogram(stack.chunk(50), return_std=True))
    assert len(windows) == 2 * len(set(windows))
    for ours, theirs in zip(lazy, eager, strict=True):
        xr.testing.assert_identical(ours, theirs)
    assert (eager[1].name, eager[1].units, list(eager[1].coords)) == ("std", "rad", ["x"])


def test_the_exact_solver_says_that_it_has_none():
    with pytest.raises(ComcscError, match="exact solver has no error bars"):
        filter_interferogram(noisy(0.6), solver="exact", return_std=True)
