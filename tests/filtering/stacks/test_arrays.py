"""What `filter_stack` takes and returns, whatever the scene."""

import dask.array
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

from snap_comcsc import ComcscError, filter_interferogram, filter_stack, phase_quality
from snap_comcsc.base.windows import Window
from snap_comcsc.evaluation.simulate_stack import simulate_stack
from snap_comcsc.filtering.stacks import engine
from snap_comcsc.filtering.stacks.options import StackOptions

EVERYTHING = {"return_std": True, "return_coherence": True}


@pytest.fixture(scope="module")
def slcs():
    stack = simulate_stack("town", (48, 64), 4, np.random.default_rng(0)).slcs
    stack[1, :5], stack[2, 20, 30], stack[:, 40, 7] = 0, np.nan, 0
    stack.flags.writeable = False
    return stack


@pytest.fixture(scope="module")
def expected(slcs):
    return filter_stack(slcs, **EVERYTHING)


def assert_same(results, others):
    for result, other in zip(results, others, strict=True):
        np.testing.assert_array_equal(result, other)


def test_the_modulus_and_the_no_data_stay(slcs, expected):
    filtered, std, coherence = expected
    valid = np.isfinite(slcs) & (slcs != 0)
    assert (filtered.dtype, std.dtype, coherence.dtype) == ("c8", "f4", "f4")
    np.testing.assert_allclose(abs(filtered), abs(slcs), rtol=1e-5)
    np.testing.assert_array_equal(np.isnan(std), ~valid)
    assert not np.angle(filtered[0]).any() and not std[0][valid[0]].any()
    assert (std[1:][valid[1:]] > 0).all()
    assert coherence[40, 7] == 0 and coherence.max() <= 1


def test_the_reference_changes_no_interferogram(slcs, expected):
    filtered, std = filter_stack(slcs, reference=-3, return_std=True)
    pairs = [stack[3] * stack[0].conj() for stack in (filtered, expected[0])]
    np.testing.assert_allclose(*pairs, rtol=1e-4)
    assert not np.angle(filtered[1]).any()
    np.testing.assert_allclose(std[0, 5:], expected[1][1, 5:], rtol=1e-3)
    assert (std[0, :5] > 1.8).all()  # the reference is missing there


@pytest.mark.parametrize("reference", [0, 1])
def test_two_dates_give_the_pair_filters_result(slcs, reference):
    pair = slcs[2:]
    ifg = pair[1 - reference] * pair[reference].conj()
    alone, bars = filter_interferogram(ifg, return_std=True)
    filtered, std, coherence = filter_stack(pair, reference=reference, **EVERYTHING)
    np.testing.assert_allclose(filtered[1 - reference] * filtered[reference].conj(), alone, 1e-5)
    valid = ~np.isnan(bars)
    np.testing.assert_array_equal(std[1 - reference, valid], bars[valid])
    np.testing.assert_allclose(coherence, phase_quality(ifg, alone), atol=1e-6)
    single = filter_stack(ifg[None], interferograms=True, return_std=True)
    assert_same(single, (alone[None], bars[None]))


def test_pixels_do_not_depend_on_windows_threads_or_chunks(slcs, monkeypatch):
    monkeypatch.setattr(engine, "_SIDES", (32,))
    whole = filter_stack(slcs, threads=1, **EVERYTHING)
    assert_same(filter_stack(slcs, threads=3, **EVERYTHING), whole)
    chunked = dask.array.from_array(slcs, (1, 20, 50))
    lazy = filter_stack(chunked, **EVERYTHING)
    assert lazy[0].chunks == chunked.chunks
    assert_same(dask.compute(*lazy), whole)
    options, window = StackOptions(), Window(35, 10, 45, 40)
    grid = engine.stack_grid(slcs.shape[1:], len(slcs), options)
    source = slcs[(..., *grid.source_window(window).slices)]
    part = engine.filter_stack_window(source, grid, window, options)
    np.testing.assert_array_equal(part.values, whole[0][(..., *window.slices)])


def test_each_burst_is_filtered_alone(slcs):
    np.testing.assert_array_equal(
        filter_stack(slcs, lines_per_burst=32)[:, 32:], filter_stack(slcs[:, 32:])
    )


def test_a_cube_keeps_its_labels_and_its_order(slcs, expected):
    times = np.datetime64("2024-01-01", "ns") + np.timedelta64(12, "D") * np.arange(4)
    cube = xarray.DataArray(slcs, {"time": times}, ("time", "y", "x"), "vv", {"orbit": 5})
    order = [2, 0, 3, 1]
    mixed = cube[order].transpose("y", "time", "x")
    filtered, std, coherence = filter_stack(mixed, reference=1, **EVERYTHING)
    xarray.testing.assert_identical(filtered, mixed.copy(data=expected[0][order].swapaxes(0, 1)))
    assert (std.dims, std.units, coherence.dims) == (mixed.dims, "rad", ("y", "x"))
    assert_same((std.sortby("time").transpose(*cube.dims), coherence), expected[1:])
    with pytest.raises(ComcscError, match=r"time 2024-01-13\S* twice"):
        filter_stack(cube.assign_coords(time=times[[0, 1, 1, 3]]))


def test_lists_masks_and_byte_orders_give_the_same_pixels(slcs, expected):
    np.testing.assert_array_equal(filter_stack(list(slcs.astype(">c8"))), expected[0])
    masked = filter_stack(np.ma.masked_array(np.where(slcs == 0, 9, slcs), slcs == 0))
    np.testing.assert_array_equal(masked.filled(0), expected[0])


def test_the_brightness_of_a_date_does_not_matter(slcs, expected):
    gains = np.reshape([1e-150, 1, 1e150, 7], (4, 1, 1))
    filtered = filter_stack(slcs * gains)
    assert filtered.dtype == "c16"
    assert np.nanquantile(abs(np.angle(filtered * expected[0].conj())), 0.99) < 1e-3


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda s: s[:1], {}, "two dates or more"),
        (lambda s: [], {}, "two dates or more"),
        (lambda s: s[0], {}, r"\(date, row, column\)"),
        (lambda s: [s[0], s[1, 1:]], {}, "image 1 has the shape"),
        (lambda s: s[[0, 2, 3, 2]], {}, "images 1 and 3 are the same date"),
        (np.angle, {}, "must be complex"),
        (lambda s: s, {"reference": 4}, "0 to 3"),
        (lambda s: s, {"reference": 1, "interferograms": True}, "already have their reference"),
        (lambda s: s, {"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(slcs, change, options, message):
    with pytest.raises(ComcscError, match=message):
        filter_stack(change(slcs), **options)


@settings(max_examples=20)
@given(
    shape=st.tuples(st.integers(2, 5), st.integers(0, 20), st.integers(1, 20)),
    missing=st.sampled_from([0, 0.5, 0.95, 1]),
    interferograms=st.booleans(),
)
def test_any_small_stack_gives_finite_results(shape, missing, interferograms):
    rng = np.random.default_rng(0)
    stack = np.exp(rng.normal(0, 4, shape) + 7j * rng.random(shape)) * (rng.random(shape) > missing)
    filtered, std, coherence = filter_stack(stack, interferograms=interferograms, **EVERYTHING)
    np.testing.assert_allclose(abs(filtered), abs(stack), rtol=1e-5)
    assert ((std >= 0) & (std < 1.82))[stack != 0].all()
    assert coherence.shape == shape[1:] and ((coherence >= 0) & (coherence <= 1)).all()
