import dask
import dask.array
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from snap_comcsc import ComcscError, filter_interferogram, phase_quality
from snap_comcsc.base.settings import Settings
from snap_comcsc.base.windows import Window
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.tiling import Grid


def scene(rows, columns, coherence=0.6, seed=0):
    y, x = np.mgrid[:rows, :columns]
    phase = 0.1 * x + 3 * np.sin(x / 40) * np.cos(y / 30)
    return observe(phase, coherence, np.random.default_rng(seed)), phase


def rms_error(ifg, phase):
    return np.sqrt(np.mean(np.angle(ifg * np.exp(-1j * phase)) ** 2))


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(engine, "_SIDE", 32)


@pytest.mark.parametrize("method", ["comcsc-gr", "comcsc"])
def test_the_phase_is_filtered_and_the_modulus_kept(method):
    ifg, phase = scene(100, 130)
    before = ifg.copy()
    out = filter_interferogram(ifg, method=method)
    assert rms_error(out, phase) < 0.1 < 1 < rms_error(ifg, phase)
    assert np.allclose(abs(out), abs(ifg), rtol=1e-5)
    assert np.array_equal(ifg, before)


@pytest.mark.parametrize("coherence", [0.4, 0.8])
def test_the_restored_modulus_is_that_of_the_coherent_signal(coherence):
    out = filter_interferogram(50 * scene(96, 96, coherence)[0], modulus="restored")
    assert 0.65 < np.median(abs(out)) / (50 * coherence) < 1.1  # thresholding shrinks it
    assert abs(out).std() < 0.25 * abs(out).mean()


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16", ">c16"])
@pytest.mark.parametrize("order", "CF")
def test_layout_and_precision_do_not_matter(dtype, order):
    ifg = scene(40, 50)[0]
    out = filter_interferogram(np.array(ifg, dtype, order=order))
    assert out.dtype == np.dtype(dtype).newbyteorder("=")
    assert np.allclose(out, filter_interferogram(ifg), atol=1e-4)


def test_a_pixel_with_one_part_at_zero_is_valid():
    ifg = np.exp(1j * np.random.default_rng(0).normal(0.8, 0.5, (40, 40)))
    ifg[10, 10], ifg[20, 20] = -1, -1j
    assert abs(np.angle(filter_interferogram(ifg)[[10, 20], [10, 20]]) - 0.8).max() < 0.3


@given(
    arrays.arrays(
        np.complex64,
        arrays.array_shapes(min_dims=2, max_dims=3, min_side=0, max_side=9),
        elements=st.complex_numbers(width=64),
    ),
    st.sampled_from(["input", "restored"]),
)
@settings(max_examples=100)
@pytest.mark.filterwarnings("error")
def test_any_array_keeps_its_no_data_and_loses_no_pixel(ifg, modulus):
    out = filter_interferogram(ifg, modulus=modulus)
    valid = np.isfinite(ifg) & (ifg != 0)
    assert np.array_equal(np.isfinite(out) & (out != 0), valid)
    assert out[~valid].tobytes() == ifg[~valid].tobytes()


def test_masked_pixels_are_no_data():
    ifg = scene(40, 50)[0]
    mask = np.indices(ifg.shape).sum(0) < 20
    out = filter_interferogram(np.ma.masked_array(ifg, mask))
    assert np.array_equal(out.mask, mask)
    assert np.array_equal(out.data, np.where(mask, ifg, filter_interferogram(ifg * ~mask)))


def test_masked_dask_chunks_are_masked_again():
    ifg = scene(40, 50)[0]
    masked = np.ma.masked_array(ifg, np.indices(ifg.shape).sum(0) < 20)
    lazy, eager = dask.array.from_array(masked, 17), filter_interferogram(masked)
    out = filter_interferogram(lazy).compute()
    assert np.array_equal(out.mask, eager.mask)
    assert np.array_equal(out.data, eager.data)
    assert np.allclose(phase_quality(lazy, out), phase_quality(masked, eager), atol=1e-4)


def test_the_image_is_found_before_a_last_axis_of_one_and_by_its_names():
    ifg = scene(40, 50)[0]
    expected = filter_interferogram(ifg)
    assert np.array_equal(filter_interferogram(ifg[..., None]), expected[..., None])
    cube = xr.DataArray(np.dstack([ifg, ifg]), dims=("lat", "lon", "time"))
    filtered = filter_interferogram(cube)
    assert np.array_equal(filtered, np.dstack([expected, expected]))
    assert np.array_equal(phase_quality(cube, filtered)[..., 1], phase_quality(ifg, expected))


def test_the_quality_has_its_own_name_unit_and_encoding():
    ifg = xr.DataArray(scene(20, 30)[0], dims=("y", "x"), name="ifg", attrs={"units": "complex"})
    ifg.encoding = {"dtype": "complex64", "grid_mapping": "crs"}
    quality = phase_quality(ifg, ifg)
    assert (quality.name, quality.units) == ("quality", "1")
    assert quality.encoding == {"grid_mapping": "crs"}


def test_a_data_array_keeps_its_labels_and_each_image_is_filtered_alone():
    images = [scene(30, 40, seed=seed)[0] for seed in range(2)]
    stack = xr.DataArray(
        images, {"pair": ["a", "b"], "x": np.arange(40.0)}, ("pair", "y", "x"), "ifg", {"k": 1}
    )
    expected = stack.copy(data=[filter_interferogram(image) for image in images])
    xr.testing.assert_identical(filter_interferogram(stack), expected)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("chunks", [-1, 17, {"pair": 1, "y": 64, "x": 101}])
def test_dask_stays_lazy_and_chunks_do_not_matter(chunks):
    stack = xr.DataArray([scene(70, 150, seed=s)[0] for s in (0, 1)], dims=("pair", "y", "x"))
    chunked = stack.chunk(chunks)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = filter_interferogram(chunked, lines_per_burst=45)
        lazy_quality = phase_quality(chunked, lazy)
    eager = filter_interferogram(stack, lines_per_burst=45)
    assert lazy.chunks == chunked.chunks
    computed, computed_quality = dask.compute(lazy, lazy_quality)
    xr.testing.assert_identical(computed, eager)
    xr.testing.assert_allclose(computed_quality, phase_quality(stack, eager), atol=1e-4)


@pytest.mark.usefixtures("small_blocks")
def test_tiles_and_threads_do_not_matter():
    ifg, options = scene(90, 110)[0], Settings()
    whole = filter_interferogram(ifg, threads=1)
    assert np.array_equal(filter_interferogram(ifg, threads=5), whole)
    grid = engine.block_grid(ifg.shape, options)
    for tile in (Window(0, 0, 1, 1), Window(31, 5, 70, 65), Window(89, 60, 90, 110)):
        source = ifg[grid.source_window(tile).slices]
        assert np.array_equal(
            engine.filter_window(source, grid, tile, options).values, whole[tile.slices]
        )


def test_blocks_meet_without_a_seam():
    side = engine.block_grid((1, 1), Settings()).side
    y, x = np.mgrid[:256, : side + 224]
    phase = 1.5e-3 * x**2 + 0.1 * y
    out = filter_interferogram(observe(phase, 0.6, np.random.default_rng(0)))
    steps = np.sqrt(np.mean(np.diff(np.angle(out * np.exp(-1j * phase))) ** 2, 0))
    # Beside the same columns of the solver's cells, since those differ a little too.
    joins = steps[[side - 1, side + 31]].mean()
    assert joins < 1.2 * steps[[side - 65, side - 33, side + 63, side + 95]].mean()


def test_borders_do_not_wrap():
    ifg = scene(128, 400, coherence=0.3)[0]
    before = filter_interferogram(ifg)[:, :8]
    ifg[:, -8:] *= -1
    assert rms_error(filter_interferogram(ifg)[:, :8], np.angle(before)) < 1e-4


def test_bursts_come_out_as_each_does_alone():
    bursts = [scene(50, 60)[0], scene(50, 60, seed=1)[0].conj(), scene(20, 60, seed=2)[0]]
    joined = filter_interferogram(np.vstack(bursts), lines_per_burst=50)
    assert np.array_equal(joined, np.vstack([filter_interferogram(burst) for burst in bursts]))


@given(
    *[st.integers(1, 40)] * 2, st.integers(2, 12), st.none() | st.integers(1, 50), st.integers(1, 3)
)
def test_tiles_cover_the_scene_once_with_whole_blocks(rows, columns, side, burst, count):
    grid = Grid((rows, columns), side, 3, burst)
    covered = np.zeros(grid.shape, int)
    for tile in grid.tiles(count, count):
        for block in grid.blocks(tile):
            covered[block.core.slices] += 1
            assert block.core.overlap(tile) == block.core
            assert not burst or block.padded.top // burst == (block.padded.bottom - 1) // burst
    assert (covered == 1).all()


@pytest.mark.parametrize(
    ("ifg", "message"),
    [
        (np.ones((4, 4)), r"not float64.*np\.exp"),
        (np.ones(4, complex), "rows and columns"),
        (xr.Dataset(), "Dataset"),
        ("scene.dim", "must be complex"),
    ],
)
def test_other_input_is_refused(ifg, message):
    with pytest.raises(ComcscError, match=message):
        filter_interferogram(ifg)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "goldstein"},
        {"solver": "quick"},
        {"modulus": True},
        {"strength": 0},
        {"strength": float("nan")},
        {"strength": "2"},
        {"lmbda": 1},
        {"lmbda": -1, "solver": "exact"},
        {"mu": 5, "solver": "exact", "method": "comcsc"},
        {"max_iterations": 0, "solver": "exact"},
        {"model": "x.npz", "solver": "exact"},
        {"threads": 0},
        {"lines_per_burst": 1.5},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ComcscError, match=f"^{next(iter(options))}"):
        filter_interferogram(np.ones((4, 4), complex), **options)
