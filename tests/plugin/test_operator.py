"""The Python operator, driven through a double of SNAP."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import snap_double
from hypothesis import example, given
from hypothesis import strategies as st
from snap_double import band, bursts, pair, product, run

from snap_comcsc import ComcscError, filter_interferogram, phase_quality
from snap_comcsc.base.arrays import Restored
from snap_comcsc.base.settings import Settings
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.tiling import Grid
from snap_comcsc.formats.content.bands import layer_band
from snap_comcsc.plugin.parameters import LAYER_SWITCHES

pytestmark = pytest.mark.usefixtures("jpy")


def small_grid(shape, settings, *bursts):
    return Grid(shape, 16, 0, *bursts, overlap=4)


@pytest.fixture
def solved(monkeypatch):
    """Small blocks, and a cheap solver whose every output pixel depends on the whole block."""
    blocks = []

    def solve(block, kept):
        blocks.append(block.shape)
        return Restored(block + 20 * block.mean(), np.abs(block - block.mean()))

    monkeypatch.setattr(engine, "has_error_bars", lambda settings: True)
    monkeypatch.setattr(engine, "block_solver", lambda settings: solve)
    monkeypatch.setattr(engine, "block_grid", small_grid)
    return blocks


def noise(shape, seed=0):
    parts = np.random.default_rng(seed).normal(1, 1, (2, *shape))
    return (parts[0] + 1j * parts[1]).astype(np.complex64)


def pixels(target, name):
    return target.getBand(f"i_{name}").samples + 1j * target.getBand(f"q_{name}").samples


@pytest.mark.parametrize("method", ["comcsc", "comcsc-gr"])
def test_it_equals_the_library_with_the_shipped_model(method):
    ifg = noise((40, 50))
    options = {"method": method, "strength": 1.5, "modulus": "restored"}
    target = run(product(pair("ifg", ifg)), **options)
    assert np.array_equal(pixels(target, "ifg"), filter_interferogram(ifg, **options))


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("threads", [1, 3, 16])
def test_every_pair_is_filtered_and_in_a_graphs_order_no_block_twice(solved, threads, in_order):
    first, second = noise((105, 129)), noise((105, 129), 1)
    source = product(pair("ifg_a", first) + pair("ifg_b", second))
    target = run(source, in_order=in_order, threads=threads)
    assert len(solved) == 2 * 7 * 8 or not in_order
    assert np.array_equal(pixels(target, "ifg_a"), filter_interferogram(first))
    assert np.array_equal(pixels(target, "ifg_b"), filter_interferogram(second))


@pytest.mark.parametrize(("width", "tile"), [(40, (32, 40)), (120, (16, 120)), (200, (16, 64))])
def test_tiles_of_several_pairs_leave_few_rows_waiting_in_snaps_writer(solved, width, tile):
    ifg = noise((70, width))
    assert run(product(pair("ifg_a", ifg) + pair("ifg_b", ifg)), threads=2).tile == tile


def test_bursts_come_out_as_each_does_alone(solved):
    parts = [noise((37, 90), seed) * 1j**seed for seed in range(3)]
    target = run(product(pair("ifg", np.vstack(parts)), bursts(37, 3)), in_order=True, threads=1)
    assert len(solved) == 3 * 3 * 6
    assert np.array_equal(pixels(target, "ifg"), np.vstack([*map(filter_interferogram, parts)]))


@pytest.mark.parametrize("rows", [(5, 111), (30, 104), (36, 80), (40, 70), (37, 90), (20, 74)])
def test_a_subset_that_starts_inside_a_burst_is_filtered_burst_by_burst(solved, rows):
    top, bottom = rows
    ifg = np.vstack([noise((37, 90), seed) * 1j**seed for seed in range(3)])[top:bottom]
    target = run(product(pair("ifg", ifg), bursts(37, 3, top)), threads=1, outputQuality=True)
    parts = np.split(ifg, [join - top for join in (37, 74) if top < join < bottom])
    assert np.array_equal(pixels(target, "ifg"), np.vstack([*map(filter_interferogram, parts)]))


def test_a_debursted_product_is_filtered_whole(solved):
    ifg = noise((74, 40))
    target = run(product(pair("ifg", ifg), bursts(37, 0)))
    assert np.array_equal(pixels(target, "ifg"), filter_interferogram(ifg))


def test_the_layout_is_goldsteins(solved):
    ifg, flat = noise((9, 9)), np.ones((9, 9), np.float32)
    others = [band("Phase_ifg_srd", "phase", flat, "VirtualBand"), band("coh", "coherence", flat)]
    source = product(pair("ifg_VV", ifg) + others)
    target = run(source)
    assert target.Name == "scene_Flt"
    assert [(band.Name, band.Unit) for band in target.Bands] == [
        ("i_ifg_VV", "real"),
        ("q_ifg_VV", "imaginary"),
        ("Intensity_ifg_VV_db", "intensity"),
        ("Phase_ifg_VV", "phase"),
        ("coh", "coherence"),
    ]
    assert target.getBand("coh") is source.getBand("coh")
    assert target.getBand("i_ifg_VV").NoDataValueUsed


def test_the_quality_band_is_nothing_that_snaphu_export_takes(solved):
    ifg = noise((16, 16))
    target = run(product(pair("ifg_VV", ifg)), outputQuality=True)
    quality = target.getBand("quality_ifg_VV")
    assert quality.Unit and "phase" not in quality.Unit and "coherence" not in quality.Unit
    expected = phase_quality(ifg, pixels(target, "ifg_VV"))
    np.testing.assert_allclose(quality.samples, expected, atol=1e-5)


@pytest.mark.parametrize("switch", LAYER_SWITCHES)
def test_a_layer_is_a_band_of_each_pair_and_changes_no_pixel(solved, switch):
    layer, ifg = LAYER_SWITCHES[switch], noise((40, 40))
    ifg[3:6] = 0
    target = run(product(pair("ifg_a", ifg) + pair("ifg_b", ifg[::-1])), **{switch: True})
    for name, image in (("ifg_a", ifg), ("ifg_b", ifg[::-1])):
        grid = engine.block_grid(image.shape, Settings())
        expected = engine.filter_window(image, grid, grid.scene, Settings(), layers=[layer.name])
        stored = target.getBand(layer_band(layer, f"i_{name}").name)
        np.testing.assert_array_equal(stored.samples, expected.layers[layer.name])
        np.testing.assert_array_equal(stored.samples[image == 0], stored.NoDataValue)
        assert np.array_equal(pixels(target, name), filter_interferogram(image))


@pytest.mark.parametrize("nan_to_zero", [False, True])
def test_the_weight_takes_the_place_of_the_pairs_coherence(solved, nan_to_zero):
    ifg, measured = noise((16, 16)), np.full((16, 16), 0.5, np.float32)
    coherences = [band(name, "coherence", measured) for name in ("coh_VV", "coh_VH")]
    target = run(
        product(pair("ifg_VV", ifg) + coherences), outputWeight=True, nanToZero=nan_to_zero
    )
    std = filter_interferogram(ifg, return_std=True)[1]
    weight = target.getBand("coh_VV")
    assert weight.Unit == "coherence"
    np.testing.assert_allclose(np.sqrt((weight.samples**-2 - 1) / (2 * 23.8)), std, rtol=1e-4)
    np.testing.assert_array_equal(target.getBand("coh_VH").samples, measured)


def test_std_from_the_exact_solver_is_refused_before_any_tile():
    from snap_comcsc.plugin.operator import FilterOperator

    operator, source = FilterOperator(), product(pair("ifg", noise((4, 4))))
    with pytest.raises(ComcscError, match="no error bars"):
        operator.initialize(snap_double.Context(source, {"solver": "exact", "outputStd": True}))
        operator.doExecute(None)


@pytest.mark.parametrize("kind", ["Band", "VirtualBand"])
def test_pixels_that_a_valid_pixel_expression_rejects_are_no_data(solved, kind):
    ifg, height = noise((40, 50)), np.ones((40, 50), np.float32)
    height[10:20, 5:40] = -1
    junk = np.where(height > 0, ifg, np.complex64(1000j))
    bands = pair("ifg", junk, ValidPixelExpression="height > 0")
    target = run(product([*bands, band("height", "meters", height, kind)]))
    assert np.array_equal(pixels(target, "ifg"), filter_interferogram(ifg * (height > 0)))
    # A virtual band is not copied, and an expression must not name a band that is gone.
    kept = "height > 0" if kind == "Band" else None
    assert [target.getBand(f"{part}_ifg").ValidPixelExpression for part in "iq"] == [kept] * 2


def test_a_product_of_wrapped_phase_alone_is_filtered(solved):
    phase = np.angle(noise((40, 50)))
    phase[4:9] = np.nan
    others = [band(name, "phase", phase * 9) for name in ("topo_phase", "Unw_Phase_ifg")]
    source = product([band("Phase_ifg", "phase", phase), *others])
    target = run(source, outputQuality=True)
    assert [band.Name for band in target.Bands[:2]] == ["Phase_ifg", "quality_ifg"]
    assert target.Bands[2:] == others
    expected = np.angle(filter_interferogram(np.exp(1j * phase)))
    np.testing.assert_allclose(target.getBand("Phase_ifg").samples, expected, atol=1e-5)


def test_a_phase_that_is_not_wrapped_is_refused(solved):
    with pytest.raises(ComcscError, match="not a wrapped phase"):
        run(product([band("Phase_ifg", "phase", 9 * np.angle(noise((20, 20))))]))


def test_nan_to_zero_leaves_snaphu_only_finite_values(solved):
    ifg, coherence = noise((40, 50)), np.full((40, 50), 0.5, np.float32)
    ifg[3], coherence[7] = np.nan, np.nan
    marker = {"NoDataValue": np.nan, "NoDataValueUsed": True}
    source = product([*pair("ifg", ifg, **marker), band("coh", "coherence", coherence, **marker)])
    target = run(source, nanToZero=True)
    assert np.array_equal(pixels(target, "ifg"), filter_interferogram(np.nan_to_num(ifg)))
    assert np.array_equal(target.getBand("coh").samples, np.nan_to_num(coherence))
    assert {band.NoDataValue for band in target.Bands} == {0}


def test_the_front_of_an_earlier_release_still_works_and_is_told_to_reinstall(solved, caplog):
    first, second = noise((40, 50)), noise((40, 50), 1)
    source = product(pair("ifg_a", first) + pair("ifg_b", second))
    target = run(source, tasks=None, outputQuality=True)
    assert np.array_equal(pixels(target, "ifg_a"), filter_interferogram(first))
    assert np.array_equal(pixels(target, "ifg_b"), filter_interferogram(second))
    assert "snap-comcsc snap install" in caplog.text
    with pytest.raises(ComcscError, match=r"valid-pixel.*snap install"):
        run(product(pair("ifg", first, ValidPixelExpression="i_ifg > 0")), tasks=None)


@pytest.mark.parametrize("quality", [False, True])
def test_a_second_pass_leaves_no_outdated_quality_band(solved, quality):
    once = run(product(pair("ifg", noise((16, 16)))), outputQuality=True)
    twice = run(once, outputQuality=quality)
    assert twice.containsBand("quality_ifg") == quality
    assert twice.getBand("quality_ifg") is not once.getBand("quality_ifg")


@pytest.mark.parametrize("marker", [0.0, -9999.0, np.nan])
def test_no_data_stays_and_does_not_spread(solved, marker):
    ifg = noise((30, 30))
    ifg[5:9] = 0
    stored = np.where(ifg == 0, np.complex64(complex(marker, marker)), ifg)
    target = run(product(pair("ifg", stored, NoDataValue=marker, NoDataValueUsed=True)))
    expected = np.where(ifg == 0, stored, filter_interferogram(ifg))
    np.testing.assert_array_equal(target.getBand("i_ifg").samples, expected.real)
    np.testing.assert_equal(target.getBand("i_ifg").NoDataValue, marker)


@pytest.mark.parametrize(("dtype", "zero"), [("int16", 0), ("uint16", 32768), ("float64", 0)])
def test_scaled_samples_of_any_type_are_filtered_as_their_values(solved, dtype, zero):
    counts = np.round(noise((20, 20)) * 1000)
    scaling = {"ScalingFactor": 0.5, "ScalingOffset": -0.5 * zero}
    source = product(
        [
            band("i_ifg", "real", (counts.real + zero).astype(dtype), **scaling),
            band("q_ifg", "imaginary", (counts.imag + zero).astype(dtype), **scaling),
        ]
    )
    expected = filter_interferogram(counts * 0.5)
    np.testing.assert_allclose(pixels(run(source), "ifg"), expected, rtol=1e-4)


FLAT, IFG = np.ones((4, 4), np.float32), noise((4, 4))


@pytest.mark.parametrize(
    ("bands", "stack", "message"),
    [
        ([band("Intensity_VV", "intensity", FLAT)], 1, "only intensity; run Interferogram"),
        ([band("Unw_Phase_ifg", "abs_phase", FLAT)], 1, "keep the i_ and q_ bands"),
        ([band("B1", None, FLAT)], 0, "no I/Q pair"),
        (pair("ifg", IFG)[:1], 1, "half of a complex pair"),
        (pair("IW1_VV", IFG), 0, "single SLC.*coregister.*Interferogram"),
        (pair("mst_01Jan2020", IFG) + pair("slv1_13Jan2020", IFG), 1, "stack.*run Interferogram"),
        (pair("ref_01Jan2020", IFG) + pair("sec1_13Jan2020", IFG), 1, "stack.*run Interferogram"),
        (pair("ifg_a", IFG) + pair("ifg_b", IFG[:2]), 1, "run Resample"),
    ],
)
def test_an_unsuitable_source_is_refused_with_the_missing_step(bands, stack, message):
    from snap_comcsc.plugin.operator import FilterOperator

    source = product(bands, {"Abstracted_Metadata": {"coregistered_stack": stack}})
    with pytest.raises(ComcscError, match=message):
        FilterOperator().initialize(snap_double.Context(source, {}))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"mu": 2.0}, "option of solver exact"),
        ({"model": "absent.npz"}, "absent.npz is not a file"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(ComcscError, match=message):
        run(product(pair("ifg", IFG)), **parameters)


def test_initialize_loads_no_heavy_package():
    script = """
import sys, numpy, snap_double as snap
sys.modules["jpy"] = snap.jpy
from snap_comcsc.plugin.operator import FilterOperator
source = snap.product(snap.pair("ifg", numpy.ones((4, 4), "c8")))
FilterOperator().initialize(snap.Context(source, {}))
print(*sys.modules)
"""
    folder = Path(snap_double.__file__).parent
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True).split()
    assert "snap_comcsc.filtering.engine" in loaded
    assert not {"numba", "scipy", "xarray"}.intersection(loaded)


@given(
    st.tuples(st.integers(1, 15_000), st.integers(1, 25_000)),
    st.integers(1, 128),
    st.none() | st.integers(1200, 1600),
)
@example((1, 1537), 4, 1200)
@pytest.mark.parametrize("shape_of", ["tile_shape", "wide_tile_shape"])
def test_tiles_hold_whole_blocks_and_enough_for_the_threads(shape_of, shape, threads, burst):
    from snap_comcsc.base.windows import Window
    from snap_comcsc.plugin.operator import plan

    grid = Grid(shape, 512, 64, burst)
    height, width = getattr(plan, shape_of)(grid, plan.blocks_for(threads))
    counts = [
        len(grid.blocks(Window(top, left, top + height, left + width).overlap(grid.scene)))
        for top in range(0, shape[0], height)
        for left in range(0, shape[1], width)
    ]
    assert sum(counts) == len(grid.blocks(grid.scene))
    available = len(grid.blocks(Window(0, 0, min(burst or shape[0], shape[0]), shape[1])))
    assert min(threads, 64, available) <= counts[0] <= 128
