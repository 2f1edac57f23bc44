"""Winograd's filtering against the direct sum, on shapes that end anywhere in a band or tile."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import plain_fast_solver as plain

from snap_comcsc.solvers.fast.banks import pack_model
from snap_comcsc.solvers.fast.kernels import tile
from snap_comcsc.solvers.fast.model import Model

SIDES = st.integers(1, 14)
MODES = {
    tile.SET: lambda before, sums: sums,
    tile.ADD: lambda before, sums: before + sums,
    tile.ADD_THEN_RECTIFY: lambda before, sums: np.maximum(before + sums, 0),
    tile.RECTIFY_THEN_ADD: lambda before, sums: before + np.maximum(sums, 0),
}


def random(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


def bank_of(kind, weight, bias=0):
    weights = {f"detail0.{kind}.0": weight, f"detail0.{kind}_bias.0": np.asarray(bias)}
    return pack_model(Model(3, None, "", weights))[f"detail0.{kind}.0"]


def assert_close(result, expected):
    assert result.shape == expected.shape
    assert abs(result - expected).max() < 1e-5 * (1 + abs(expected).max())


@pytest.mark.parametrize(("kind", "size", "stride"), [("up", 1, 1), ("mix", 3, 1), ("down", 3, 2)])
@given(SIDES, SIDES, st.sampled_from([16, 32, 48, 64, 80]), st.sampled_from([*MODES][:3]))
def test_a_layer_is_the_direct_sum(kind, size, stride, rows, columns, outputs, mode):
    weight, bias, maps = random(outputs, size, size, 16), random(outputs), random(rows, columns, 16)
    sums = plain.correlate(maps.astype(float), weight, stride) + bias
    bank, before = bank_of(kind, weight, bias), random(*sums.shape)
    run = bank.project if size == 1 else bank.correlate
    assert_close(run(maps, before.copy(), mode), MODES[mode](before, sums))


@given(SIDES, SIDES, st.sampled_from([*MODES]))
def test_a_layer_may_overwrite_its_input(rows, columns, mode):
    weight, maps = random(32, 3, 3, 32), random(rows, columns, 32)
    expected = MODES[mode](maps, plain.correlate(maps.astype(float), weight))
    assert_close(bank_of("mix", weight).correlate(maps, maps, mode), expected)


@given(SIDES, st.integers(1, 5), st.sampled_from([4, 8, 16]), st.sampled_from([2, 8]))
def test_analysis_is_the_direct_sum(rows, columns, size, channels):
    weight, image = random(16, size, size, channels), random(8 * rows, 8 * columns, channels)
    expected = plain.correlate(image.astype(float), weight, size // 2)
    assert_close(bank_of("analysis", weight).correlate(image, random(*expected.shape)), expected)


@given(SIDES, SIDES, st.sampled_from([4, 8, 16]))
def test_synthesis_places_every_atom(rows, columns, size):
    atoms, maps = random(16, size, size, 2), random(rows + 1, columns + 1, 16)
    before = random(rows * size // 2, columns * size // 2, 2)
    image = bank_of("atoms", atoms).correlate(maps, before.copy(), tile.ADD)
    expected = plain.as_complex(before) + plain.place(maps, plain.as_complex(atoms))
    assert_close(plain.as_complex(image), expected)
