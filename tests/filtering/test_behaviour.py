"""Faults that users report of other filters. The shipped model must be free of them."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from snap_comcsc import filter_interferogram as run
from snap_comcsc.evaluation.metrics import residues
from snap_comcsc.evaluation.simulate import observe

SIDE = 160
Y, X = np.mgrid[:SIDE, :SIDE]
FRINGES = 0.25 * X - 0.1 * Y + 5 * np.sin(X / 31) * np.cos(Y / 23)


def noisy(phase=FRINGES, coherence=0.7, seed=0):
    return observe(phase, coherence, np.random.default_rng(seed))


def error(ifg, phase):
    return np.angle(ifg * np.exp(-1j * phase))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("factor", [1e-12, 1e12, 1e-30, 1e30, np.exp(1j), np.exp(-2.5j)])
def test_scale_and_constant_phase_do_not_matter(factor):
    ifg = noisy()
    changed = run(ifg * np.complex64(factor))
    assert rms(error(changed, np.angle(run(ifg)) + np.angle(factor))) < 0.01


@pytest.mark.parametrize("seed", range(6))
def test_a_bright_pixel_draws_no_cross(seed):
    ifg = noisy(seed=seed)
    row, column = 70 + 3 * seed, 85 - seed
    bright = ifg.copy()
    bright[row, column] = 1e4 * abs(ifg).mean() * np.exp(1j * (FRINGES[row, column] + 1 + seed))
    moved = error(run(bright), np.angle(run(ifg)))
    assert abs(moved[np.hypot(Y - row, X - column) > 3]).max() < 0.15


def test_no_data_comes_out_as_it_went_in():
    ifg = noisy()
    ifg[X + Y / 3 < 50] = 0
    ifg[100:104] = 0
    ifg[20, 80:84] = np.nan, np.inf, complex(1, -np.inf), complex(np.nan, 1)
    valid = np.isfinite(ifg) & (ifg != 0)
    out = run(ifg)
    assert out[~valid].tobytes() == ifg[~valid].tobytes()
    assert np.isfinite(out[valid]).all()
    assert (out[valid] != 0).all()
    assert rms(error(out[valid], FRINGES[valid])) < 0.15


def long_scene(steepness, turned):
    """Fringes along 1,200 rows, so that the error beside an edge is measured to a few percent."""
    y, x = np.mgrid[:1200, :128]
    phase = steepness * (x - 0.5 * y) + 3 * np.sin(x / 23) * np.cos(y / 31)
    return phase, (np.transpose if turned else np.asarray)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(("steepness", "coherence"), [(0.25, 0.7), (-1, 0.7), (1.2, 0.98)])
def test_a_jump_across_a_gap_is_not_smeared_wherever_it_lies(steepness, coherence, turned):
    fringes, turn = long_scene(steepness, turned)
    for start in range(56, 64):
        phase = fringes + 2.5 * (np.arange(128) > start)
        ifg = noisy(phase, coherence, start)
        ifg[:, start : start + 5] = 0
        wrong = error(turn(run(turn(ifg))), phase)[12:-12].T
        interior = rms(np.r_[wrong[12:44], wrong[80:-12]])
        sides = wrong[start - 3 : start], wrong[start + 5 : start + 8]
        assert max(map(rms, sides)) < 2.5 * interior


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("steepness", [0.25, -1])
def test_a_border_errs_under_twice_the_interior_at_any_image_size(steepness, turned):
    fringes, turn = long_scene(steepness, turned)
    for width in (96, 97, 102, 107, 108, 117, 122, 127):  # every remainder of the 8-pixel cells
        phase = fringes[:, :width]
        wrong = error(turn(run(turn(noisy(phase, seed=width)))), phase)
        assert max(rms(wrong[:, :4]), rms(wrong[:, -4:])) < 2 * rms(wrong[12:-12, 12:-12])


@pytest.mark.parametrize(("coherence", "ratio"), [(0.4, 2.2), (0.7, 2), (0.9, 2), (0.99, 2)])
@pytest.mark.parametrize("shape", [(160, 160), (131, 150)])
def test_each_border_of_a_small_image_errs_at_most_about_twice(shape, coherence, ratio):
    phase = FRINGES[: shape[0], : shape[1]]
    wrong = np.array([error(run(noisy(phase, coherence, seed)), phase) for seed in range(8)])
    borders = wrong[:, :4], wrong[:, -4:], wrong[:, :, :4], wrong[:, :, -4:]
    assert max(map(rms, borders)) < ratio * rms(wrong[:, 12:-12, 12:-12])


@pytest.mark.parametrize("steepness", [0, 0.2, 1, 3])
def test_clean_fringes_pass_through(steepness):
    phase = steepness * FRINGES
    assert rms(error(run(np.exp(1j * phase)), phase)) < 0.02


def test_a_tiny_constant_image_is_unchanged():
    ifg = np.full((5, 7), 2 - 1j, np.complex64)
    assert abs(run(ifg) - ifg).max() < 0.01


@pytest.mark.parametrize("line", [np.s_[:1], np.s_[:, :1], np.s_[:1, :1]])
def test_a_single_line_is_finite(line):
    ifg = noisy()[line]
    assert np.allclose(abs(run(ifg)), abs(ifg), rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_coherent_patch_amid_noise_keeps_its_phase(seed):
    patch = np.s_[60 + 3 * seed : 72 + 3 * seed, 75:87]
    coherence = np.zeros((SIDE, SIDE))
    coherence[patch] = 0.9
    phase = np.full((SIDE, SIDE), 1.0 + seed)
    assert rms(error(run(noisy(phase, coherence, seed)), phase)[patch]) < 0.25


@pytest.mark.parametrize("oversampling", [1, 1.3])
@pytest.mark.parametrize("margin", [0, 50])
def test_open_water_still_looks_like_noise_beside_a_clean_shore(oversampling, margin):
    phase = np.broadcast_to(0.2 * np.arange(200), (1000, 200))
    coherence = 0.7 * (np.arange(200) < 40)
    ifg = observe(phase, coherence, np.random.default_rng(0), oversampling=oversampling)
    out = run(np.pad(ifg, (0, margin)))[:1000, :200]
    assert rms(error(out, phase)[:, :36]) < 0.15
    # A blob or a worm is one wave over a whole square, and would hold most of its power.
    squares = sliding_window_view(out[:, 48:] / abs(out[:, 48:]), (24, 24))[::8, ::8]
    waves = abs(np.fft.fft2(squares, (48, 48))).max((2, 3)) / 24**2
    assert np.mean(waves > 0.55) < 0.03


def test_faint_fringes_are_not_taken_for_water():
    out = run(noisy(coherence=0.2))
    assert residues(out) < 20
    assert rms(error(out, FRINGES)) < 0.5


def test_the_same_input_gives_the_same_bits():
    assert run(noisy()).tobytes() == run(noisy()).tobytes()


def test_more_strength_gives_a_smoother_phase():
    ifg = noisy(np.sin(X / 2) * np.sin(Y / 3), 0.9)
    results = [run(ifg, strength=strength) for strength in (0.1, 0.5, 1, 2, 5)]
    slopes = [rms(np.angle(out[1:] * out[:-1].conj())) for out in results]
    assert np.all(np.diff(slopes) < -0.005)
