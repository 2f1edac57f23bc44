"""The stack filter against the truth of simulated stacks."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import ndimage

from snap_comcsc import filter_interferogram, filter_stack
from snap_comcsc.evaluation.simulate_stack import simulate_stack
from snap_comcsc.filtering.stacks import network

SHAPE, DATES = (96, 96), 8


class Result(NamedTuple):
    stack: object
    misfit: np.ndarray  # the filtered dates without their true phase
    std: np.ndarray
    coherence: np.ndarray

    def error(self, first=0):
        return np.angle(self.misfit * self.misfit[first].conj())


@cache
def filtered(kind):
    stack = simulate_stack(kind, SHAPE, DATES, np.random.default_rng(200))
    linked, *layers = filter_stack(stack.slcs, return_std=True, return_coherence=True)
    return Result(stack, linked * np.exp(-1j * stack.phase), *layers)


def rms(error):
    return np.sqrt(np.mean(error**2))


def coverage(result, where):
    return np.mean((abs(result.error()) < 1.96 * result.std)[1:][where])


def boxcar_linking(slcs, window):
    """Phase linking by the leading eigenvector of each pixel's weighted sample coherence."""
    products = np.einsum("jyx,kyx->yxjk", slcs, slcs.conj())
    covariance = ndimage.uniform_filter(products, (window, window, 1, 1))
    return np.moveaxis(np.linalg.eigh(covariance * abs(covariance))[1][..., -1], -1, 0)


def test_it_beats_pairs_and_linking_in_a_box():
    result = filtered("meadow")
    slcs, phase = result.stack.slcs, result.stack.phase - result.stack.phase[0]
    pairs = filter_interferogram(slcs[1:] * slcs[0].conj())
    boxes = [boxcar_linking(slcs, window) for window in (9, 15)]
    for rival in (pairs, *(box[1:] * box[0].conj() for box in boxes)):
        assert rms(result.error()[1:]) < 0.85 * rms(np.angle(rival * np.exp(-1j * phase[1:])))
    assert 0.88 < coverage(result, ...) < 0.99


def test_interferograms_do_nearly_as_well_as_their_slcs():
    result = filtered("meadow")
    slcs, phase = result.stack.slcs, result.stack.phase
    ifgs = filter_stack(slcs[1:] * slcs[0].conj(), interferograms=True)
    error = np.angle(ifgs * np.exp(-1j * (phase[1:] - phase[0])))
    assert rms(error) < 1.25 * rms(result.error()[1:])


@pytest.mark.parametrize("part", ["still targets", "moving targets"])
def test_stable_scatterers_keep_their_phase(part):
    result = filtered("town")
    targets, ground = result.stack.parts[part], result.stack.parts["ground"]
    raw = result.stack.slcs * np.exp(-1j * result.stack.phase)
    assert rms(result.error()[:, targets]) < 1.3 * rms(np.angle(raw * raw[0].conj())[:, targets])
    assert rms(result.error()[:, ground]) < 0.2
    assert coverage(result, (..., targets)) > 0.85


def test_rough_ground_is_not_taken_for_scatterers():
    result = filtered("scrub")
    bright = abs(result.stack.slcs).mean(0) > 3
    assert bright.sum() > 100 and rms(result.error()[:, bright]) < 0.25


def test_a_snow_date_is_unknown_and_harms_no_other():
    result = filtered("snow")
    assert np.quantile(result.std[DATES // 2], 0.1) > 1.5
    assert rms(result.error()[-1]) < 0.3 and np.quantile(result.std[-1], 0.9) < 0.4


def test_a_first_date_under_snow_leaves_the_other_pairs_clear():
    stack = filtered("snow").stack
    linked, std = filter_stack(stack.slcs[DATES // 2 :], return_std=True)
    misfit = linked * np.exp(-1j * stack.phase[DATES // 2 :])
    assert rms(np.angle(misfit[-1] * misfit[-2].conj())) < 0.25
    assert np.quantile(std[1:], 0.1) > 1.5


def test_dates_that_miss_part_of_the_scene_are_stepped_over():
    result = filtered("frames")
    seen = result.stack.slcs != 0
    assert rms(result.error()[seen & ~seen.all(0)]) < 0.25
    assert 0.88 < coverage(result, seen[1:]) < 0.995


def test_no_phase_is_claimed_across_a_ploughing():
    result = filtered("ploughed")
    field, rest = np.s_[:, :32], np.s_[:, 64:]
    assert np.median(result.std[-1][field]) > 1.5 > 0.4 > np.median(result.std[-1][rest])
    assert rms(result.error(DATES // 2)[-1][field]) < 0.3


def test_water_has_no_coherence_and_looks_like_noise():
    result = filtered("lake")
    water, land = (
        ndimage.binary_erosion(part, iterations=8)
        for part in (result.stack.parts["water"], result.stack.parts["ground"])
    )
    assert np.median(result.coherence[water]) < 0.3 and np.median(result.coherence[land]) > 0.8
    assert np.median(result.std[1:, water]) > 1.7
    steps = np.angle(result.misfit[-1, 1:] * result.misfit[-1, :-1].conj())
    assert rms(steps[water[1:]]) > 1.4 > 0.1 > rms(steps[land[1:]])


def test_a_narrow_bowl_keeps_its_depth():
    stack = filtered("town").stack
    rows, columns = np.indices(SHAPE) - 48
    bowl = 0.5 * np.arange(DATES)[:, None, None] * np.exp(-(rows**2 + columns**2) / (2 * 3**2))
    misfit = filter_stack(stack.slcs * np.exp(1j * bowl)) * np.exp(-1j * (stack.phase + bowl))
    assert abs(np.angle(np.sum(misfit[-1, 47:50, 47:50] * misfit[0, 47:50, 47:50].conj()))) < 1


def test_the_kernels_agree_with_numpy():
    rng = np.random.default_rng(0)
    echoes = rng.normal(size=(5, 20, 2 * 37)).astype("f4").view("c8")
    sums = np.zeros((2, 3, 5, 5), "f4")
    network.kernels.add_products(echoes.view("f4"), sums)
    corner = echoes[:, 16:, 32:].reshape(5, -1)
    np.testing.assert_allclose(sums[1, 2], (corner @ corner.conj().T).real, atol=1e-4)
    np.testing.assert_allclose(network.inverse(sums), np.linalg.inv(sums), atol=1e-6)
    others = network.Network(sums, sums).others(echoes, 3)
    np.testing.assert_allclose(others[16:, 32:].ravel(), sums[1, 2, 3] @ corner, atol=1e-3)
