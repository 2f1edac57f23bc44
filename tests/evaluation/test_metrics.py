import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from snap_comcsc.evaluation import metrics

NO_DATA = [0, np.nan, complex(1, np.inf)]


def noise(shape, seed=0):
    return np.exp(1j * np.random.default_rng(seed).uniform(-np.pi, np.pi, shape))


def vortex(row, column, shape=(20, 30)):
    rows, columns = np.indices(shape)
    return (columns - column) + 1j * (rows - row)


def residues_by_definition(ifg):
    loop = [ifg[:-1, :-1], ifg[:-1, 1:], ifg[1:, 1:], ifg[1:, :-1]]
    turn = sum(np.angle(b * a.conj()) for a, b in pairwise([*loop, loop[0]]))
    return np.rint(turn / math.tau) * (np.prod(loop, axis=0) != 0)


def test_psnr_of_a_known_error_is_taken_across_the_wrap():
    truth = np.full((4, 5), 3.0)
    estimate = 7 * np.exp(1j * (truth + math.tau / 10))
    assert metrics.psnr(estimate, truth) == pytest.approx(20, abs=1e-4)
    assert metrics.psnr(estimate, truth + 500 * math.tau) == pytest.approx(20, abs=1e-4)
    assert metrics.psnr(estimate, np.exp(1j * truth)) == pytest.approx(20, abs=1e-4)


def test_psnr_of_uniform_noise_is_ten_log_twelve():
    assert metrics.psnr(noise((300, 300)), np.zeros((300, 300))) == pytest.approx(10.79, abs=0.05)


@pytest.mark.parametrize("gap", NO_DATA)
def test_psnr_leaves_no_data_out(gap):
    estimate = np.array([[np.exp(0.1j * math.tau), gap, -1]])
    assert metrics.psnr(estimate, np.array([[0, 2, np.nan]])) == pytest.approx(20, abs=1e-4)


def test_psnr_without_error_or_without_pixels():
    assert metrics.psnr(np.ones((2, 2), complex), np.zeros((2, 2))) == math.inf
    assert math.isnan(metrics.psnr(np.zeros((2, 2), complex), np.zeros((2, 2))))


def test_each_vortex_is_one_residue_of_its_own_sign():
    charges = metrics.residue_map(vortex(4.5, 6.5) * vortex(12.5, 20.5).conj())
    assert (charges[4, 6], charges[12, 20], np.count_nonzero(charges)) == (1, -1, 2)


def test_a_steep_ramp_has_no_residues():
    rows, columns = np.indices((50, 50))
    assert metrics.residues(np.exp(1j * (3.0 * rows - 2.9 * columns))) == 0


def test_a_third_of_the_loops_of_pure_noise_are_residues():
    # More than one strip, and no step so near pi that float32 could round it either way.
    ifg = noise((500, 600), seed=1)
    assert metrics.residues(ifg) == np.count_nonzero(residues_by_definition(ifg))
    assert metrics.residues(ifg) / ifg.size == pytest.approx(1 / 3, abs=0.005)


@pytest.mark.parametrize("gap", NO_DATA)
@pytest.mark.parametrize("corner", [(4, 6), (4, 7), (5, 6), (5, 7)])
def test_a_loop_that_touches_no_data_is_skipped(gap, corner):
    ifg = vortex(4.5, 6.5)
    ifg[corner] = gap
    assert metrics.residues(ifg) == 0


@pytest.mark.parametrize(("scale", "dtype"), [(1e-30, "<c8"), (1e30, ">c8"), (1e200, ">c16")])
def test_residues_depend_on_neither_scale_nor_byte_order(scale, dtype):
    ifg = noise((30, 30))
    assert metrics.residues((scale * ifg).astype(dtype)) == metrics.residues(ifg)


@given(st.integers(1, 30), st.integers(1, 30), st.integers(1, 12), st.integers(1, 12))
def test_streamed_tiles_count_every_loop_once(height, width, down, across):
    ifg = noise((height, width)) * (noise((height, width), seed=1).real > -0.9)
    counter = metrics.ResidueCounter(width)
    for top in range(0, height, down):
        for left in range(0, width, across):
            counter.add(ifg[top : top + down, left : left + across])
    assert np.array_equal(metrics.residue_map(ifg), residues_by_definition(ifg))
    assert counter.count == np.count_nonzero(residues_by_definition(ifg))


@pytest.mark.parametrize("shape", [(3, 5), (4, 6)])
def test_a_tile_out_of_place_is_refused(shape):
    counter = metrics.ResidueCounter(10)
    counter.add(noise((4, 5)))
    with pytest.raises(ValueError, match="does not continue"):
        counter.add(noise(shape))


@pytest.mark.parametrize("rate", [0, 0.3, math.tau / 7, 2.0])
def test_colinearity_of_a_ramp_follows_the_dirichlet_kernel(rate):
    criterion = metrics.colinearity(5 * np.exp(1j * rate * np.indices((15, 15))[1]))
    expected = abs(7 * np.cos(rate * np.arange(-3, 4)).sum() - 1) / 48
    assert criterion[3:-3, 3:-3] == pytest.approx(expected, abs=1e-5)


def test_colinearity_is_the_papers_sum():
    phase = np.angle(noise((7, 7)))
    terms = np.delete(np.exp(1j * (phase[3, 3] - phase)), 24)
    expected = abs(terms.sum()) / 48 * np.abs(terms).sum() / 48
    assert metrics.colinearity(phase)[3, 3] == pytest.approx(expected, abs=1e-6)


def test_colinearity_needs_a_whole_valid_window():
    ifg = np.ones((20, 20), complex)
    ifg[10, 10] = np.nan
    assert np.isfinite(metrics.colinearity(ifg)).sum() == 14 * 14 - 7 * 7
