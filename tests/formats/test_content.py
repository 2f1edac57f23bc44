"""What a band is taken for, in files that look like an interferogram and are something else."""

import re

import numpy as np
import pytest
import xarray as xr
from support.files import (
    COLUMNS,
    edit,
    expected,
    expected_layer,
    flat_file,
    gdal_open,
    gdal_read,
    gdal_write,
    phase_error,
    read_bands,
    read_dataset,
    scene,
    write_bands,
    write_dataset,
)

from snap_comcsc import filter_interferogram
from snap_comcsc.formats import open_product, read_headers
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.options import InputOptions

IFG = scene()
PHASE = np.angle(IFG)
RAMP = np.linspace(0, 1, IFG.size, dtype="f4").reshape(IFG.shape)
NOISE = np.random.default_rng(0).standard_normal((*IFG.shape, 2), "f4").view("c8")[..., 0]


def write_complex(folder, suffix, ifg):
    if suffix == "int":
        return flat_file(folder, ".xml", ifg)
    if suffix == "tif":
        return gdal_write(folder / "a.tif", ifg)
    return write_bands(folder, suffix, {"i": ifg.real, "q": ifg.imag})


@pytest.mark.parametrize("suffix", ["tif", "nc"])
@pytest.mark.parametrize(
    ("name", "values", "cause", "can_insist"),
    [
        ("z", RAMP * np.float32(1.0000001), "coherence", True),
        ("z", RAMP * 1.05 - 0.02, "coherence", True),
        ("z", IFG.real * np.float32(1e-13), "half of a complex pair", True),
        ("unwrapped_phase", RAMP * 3 - 1, "an unwrapped phase", True),
        ("los_displacement", PHASE / 100, "a displacement", True),
        ("z", RAMP * 40, "unwrapped", False),
        ("z", PHASE.byteswap(), "byte order", False),
    ],
)
def test_a_band_that_is_no_wrapped_phase_is_named(
    tmp_path, command, refused, caplog, suffix, name, values, cause, can_insist
):
    source = write_bands(tmp_path, suffix, {name: values})
    line = refused(source, source.with_stem("b"))
    assert cause in line
    assert ("--bands" in line) == can_insist
    command(source, source.with_stem("b"), "--bands", name, status=int(not can_insist))
    assert (cause in caplog.text) == can_insist


def test_a_unit_of_length_is_no_phase(tmp_path, refused):
    source = gdal_write(tmp_path / "a.tif", PHASE)
    with gdal_open(source, "r+") as dataset:
        dataset.units = ["cm"]
    grid = xr.Dataset({"z": (("y", "x"), PHASE, {"units": "metres"})})
    for path in (source, write_dataset(tmp_path / "a.nc", grid)):
        assert "displacement" in refused(path, path.with_stem("b"))


@pytest.mark.parametrize("suffix", ["img", "zarr"])
@pytest.mark.parametrize(
    ("values", "warning"),
    [(PHASE / 50, "displacement"), (RAMP * 6 - 3, "never wraps"), (0 * RAMP, "no valid pixel")],
)
def test_a_doubtful_phase_gets_a_warning(tmp_path, caplog, suffix, values, warning):
    open_product(write_bands(tmp_path, suffix, {"z": values}))
    (message,) = caplog.messages
    assert warning in message


@pytest.mark.parametrize("suffix", ["int", "tif", "nc"])
@pytest.mark.parametrize(
    ("ifg", "warning"),
    [
        (NOISE, "SLC"),
        (0 * IFG, "no valid pixel"),
        (np.nan * IFG, "no valid pixel"),
        (PHASE.astype("c8"), "no imaginary part"),
        (1j * PHASE, "no real part"),
        (IFG, None),
        (IFG * np.float32(1e-13), None),
    ],
)
def test_doubtful_complex_pixels_get_a_warning(tmp_path, command, caplog, suffix, ifg, warning):
    source = write_complex(tmp_path, suffix, ifg)
    command(source, source.with_stem("b"))
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])


def test_one_valid_pixel_outside_the_sample_is_found(tmp_path, caplog):
    ifg = np.zeros((700, 700), "c8")
    ifg[100, 100] = 1 + 1j
    np.save(tmp_path / "a.npy", ifg)
    open_product(tmp_path / "a.npy")
    assert not caplog.messages


def test_an_slc_is_known_by_its_header_or_its_name(tmp_path, caplog):
    source = flat_file(tmp_path, ".xml", IFG)
    edit(
        tmp_path / "a.int.xml",
        "<imageFile>",
        '<imageFile><property name="image_type">slc</property>',
    )
    for path in (source, gdal_write(tmp_path / "20200101.slc.tif", IFG)):
        open_product(path)
    assert ["SLC" in message for message in caplog.messages] == [True, True]


def test_a_real_slc_gets_a_warning_and_real_interferograms_none(shared, caplog):
    for name in ("houston.npy", "houston_stack.npy", "ifsar.npy", "frankfurt/reference_slc.npy"):
        open_product(shared / "real" / name)
    (message,) = caplog.messages
    assert re.search("reference_slc.*SLC", message)


@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.img", "ENVI")])
@pytest.mark.parametrize(
    ("bands", "advice"),
    [
        ([PHASE, np.angle(scene(1))], "--bands 1 --bands 2"),
        ([PHASE, abs(IFG)], "--bands 1"),
        ([RAMP * 30 - 9, PHASE], "--bands 2"),
    ],
)
def test_the_advice_on_two_unnamed_bands_filters_each_phase(
    tmp_path, command, refused, name, driver, bands, advice
):
    source = gdal_write(tmp_path / name, bands, driver)
    assert f"with {advice}," in refused(source, source.with_stem("b"))
    command(source, source.with_stem("b"), *advice.split())
    for number, (old, new) in enumerate(zip(bands, gdal_read(source.with_stem("b")), strict=True)):
        if str(number + 1) in advice:
            assert phase_error(np.exp(1j * new), expected(np.exp(1j * old))) < 1e-4
        else:
            np.testing.assert_array_equal(new, old)
    assert "read as I and Q" in command(source, source.with_stem("c"), "--bands", "1,2").out


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [(".hdr", "", ""), (".hdr", "byte order = 0\n", ""), (".xml", "", ""), (".vrt", "", "")],
)
def test_a_wrong_byte_order_is_named_and_mended(tmp_path, command, refused, kind, old, new):
    source = flat_file(tmp_path, kind, IFG)
    edit(tmp_path / f"a.int{kind}", old, new)
    assert "--byte-order little" in refused(source, tmp_path / "b.int", "--byte-order", "big")
    IFG.astype(">c8").tofile(source)
    assert "--byte-order big" in refused(source, tmp_path / "b.int")
    command(source, tmp_path / "b.int", "--byte-order", "big", "--quality")
    suffix, driver = {".hdr": ("", "ENVI"), ".xml": ("", "ISCE"), ".vrt": (".vrt", "VRT")}[kind]
    for name, truth in (("b.int", expected(IFG)), ("b.int.quality", expected(IFG, quality=True))):
        np.testing.assert_array_equal(gdal_read(tmp_path / f"{name}{suffix}", driver=driver), truth)


def test_swapped_bytes_in_numpy_and_dimap_are_mended(tmp_path, command, refused):
    np.save(tmp_path / "a.npy", IFG.byteswap())
    create_dimap(tmp_path / "a.dim", {"ifg": IFG.byteswap()})
    for suffix, order in (("npy", "big"), ("dim", "little")):
        paths = tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}"
        assert f"--byte-order {order}" in refused(*paths)
        command(*paths, "--byte-order", order)
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), expected(IFG))
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.data/q_ifg.img"), expected(IFG).imag)


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("values", [PHASE, PHASE % (2 * np.pi), abs(IFG), RAMP * 50 - 20])
def test_headerless_floats_are_not_taken_for_complex(tmp_path, command, refused, order, values):
    values.astype("<f4" if order == "little" else ">f4").tofile(tmp_path / "a")
    words = [tmp_path / "a", tmp_path / "b", "--width", COLUMNS, "--byte-order", order]
    assert "--dtype float32" in refused(*words)
    command(*words, "--dtype", "complex64")


def test_a_size_option_that_does_not_fit_a_container_is_refused(tmp_path, command, refused):
    (tmp_path / "p").write_text("width: 45\nnlines: 140\n")
    for source in (gdal_write(tmp_path / "a.tif", IFG), write_complex(tmp_path, "nc", IFG)):
        paths = source, source.with_stem("b")
        assert "90 wide" in refused(*paths, "--width", 45)
        assert "45 x 140" in refused(*paths, "--par", tmp_path / "p")
        assert "does not exist" in refused(*paths, "--par", tmp_path / "absent")
        command(*paths, "--width", 90)


@pytest.mark.parametrize(
    ("driver", "options"),
    [("ENVI", {"suffix": "ADD"}), ("ENVI", {}), ("ROI_PAC", {}), ("ISCE", {})],
)
def test_a_vrt_that_only_refers_to_the_raster_is_not_its_header(tmp_path, command, driver, options):
    source = gdal_write(tmp_path / "a.int", IFG, driver, **options)
    pytest.importorskip("rasterio.shutil").copy(source, tmp_path / "a.int.vrt", driver="VRT")
    command(source, tmp_path / "b.int")
    for name in ("b.int", "b.int.vrt"):
        np.testing.assert_array_equal(gdal_read(tmp_path / name), expected(IFG))


@pytest.mark.parametrize("suffix", ["tif", "img", "nc", "zarr"])
@pytest.mark.parametrize("modulus", ["input", "restored"])
def test_derived_bands_follow_their_pair(tmp_path, command, suffix, modulus):
    def derived(ifg):
        cycle = np.angle(ifg) % np.float32(2 * np.pi)
        return {"Intensity": abs(ifg) ** 2, "Phase_VV": np.angle(ifg), "cycle": cycle}

    unwrapped = np.where(RAMP > 0.99, PHASE + np.float32(2 * np.pi), PHASE)
    others = {"unw": unwrapped, "topo_phase": np.angle(scene(1))}
    source = write_bands(tmp_path, suffix, {"i": IFG.real, "q": IFG.imag, **derived(IFG), **others})
    line = command(source, source.with_stem("b"), "--modulus", modulus).out
    result = read_bands(source.with_stem("b"))
    ifg = result["i"] + 1j * result["q"]
    assert phase_error(ifg, filter_interferogram(IFG, modulus=modulus)) < 1e-4
    for name, values in (derived(ifg) | others).items():
        np.testing.assert_allclose(result[name], values, rtol=1e-5)
    assert re.search("Phase_VV.* recomputed", line)


def test_a_stored_phase_of_another_name_follows_in_dimap(tmp_path, command):
    create_dimap(tmp_path / "a.dim", {"ifg": IFG}, {"Phase_ifg_srd": PHASE})
    command(tmp_path / "a.dim", tmp_path / "b.dim")
    result = gdal_read(tmp_path / "b.data/Phase_ifg_srd.img")
    np.testing.assert_allclose(result, np.angle(expected(IFG)), atol=1e-6)


def test_a_phase_that_is_not_the_pairs_is_pointed_out(tmp_path, command, caplog):
    source = write_bands(tmp_path, "tif", {"i": IFG.real, "q": IFG.imag, "phase": -PHASE})
    command(source, tmp_path / "b.tif")
    np.testing.assert_array_equal(read_bands(tmp_path / "b.tif")["phase"], -PHASE)
    assert "is not filtered" in caplog.text


STACK = np.stack([scene(seed) for seed in range(3)])


@pytest.mark.parametrize("suffix", ["nc", "zarr"])
@pytest.mark.parametrize(
    ("names", "order"),
    [
        (("time", "y", "x"), (1, 2, 0)),
        (("pair", "lat", "lon"), (1, 0, 2)),
        (("k", "azimuth_time", "slant_range"), (2, 1, 0)),
        (("date", "a", "b"), (1, 0, 2)),
        (("c", "a", "b"), (1, 2, 0)),
    ],
)
def test_the_image_axes_of_a_cube_are_found(tmp_path, command, suffix, names, order):
    cube = xr.Dataset({"i": (names, STACK.real), "q": (names, STACK.imag)})
    source = write_dataset(tmp_path / f"a.{suffix}", cube.transpose(*(names[n] for n in order)))
    assert "3 pairs of 90 x 70" in command(source, source.with_stem("b"), "--std").out
    result = read_dataset(source.with_stem("b")).transpose(*names)
    np.testing.assert_array_equal(result.i + 1j * result.q, list(map(expected, STACK)))
    layer = read_dataset(source.with_stem("b.std"))["std"].transpose(*names)
    np.testing.assert_array_equal(layer[1], expected_layer(STACK[1], "std"))


@pytest.mark.parametrize(("axis", "options"), [(2, []), (1, ["--axes", "1,3"])])
def test_the_image_axes_of_a_numpy_cube(tmp_path, command, refused, axis, options):
    np.save(tmp_path / "a.npy", np.ascontiguousarray(np.moveaxis(STACK, 0, axis)))
    assert "two of 1, 2, 3" in refused(tmp_path / "a.npy", tmp_path / "b.npy", "--axes", "y,x")
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--std", *options)
    result, std = (np.moveaxis(np.load(tmp_path / f"{n}.npy"), axis, 0) for n in ("b", "b.std"))
    np.testing.assert_array_equal(result, list(map(expected, STACK)))
    np.testing.assert_array_equal(std[2], expected_layer(STACK[2], "std"))


def test_envi_scaling_and_names_agree_with_gdal(tmp_path):
    source = gdal_write(tmp_path / "a.img", np.int16([IFG.real, IFG.imag]), "ENVI", nodata=-7)
    with gdal_open(source, "r+") as dataset:
        dataset.descriptions, dataset.scales, dataset.offsets = ["re", "im"], [2, 3], [0.5, 0]
    edit(tmp_path / "a.hdr", "ENVI\n", "ENVI\n; bands = 9\nhistory = {\nlines = 5\n}\n", 1)
    (pair,) = open_product(source).pairs.values()
    facts = [(band.name, band.scale, band.offset, band.no_data) for band in pair.bands]
    assert facts == [("re", 2, 0.5, -7), ("im", 3, 0, -7)]


def test_zarr_2_says_that_it_cannot_read_format_3(tmp_path, refused, monkeypatch):
    monkeypatch.setattr(pytest.importorskip("zarr"), "__version__", "2.18.7")
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr/zarr.json").write_text('{"zarr_format": 3, "node_type": "group"}')
    assert "zarr>=3" in refused(tmp_path / "a.zarr", tmp_path / "b.zarr")


def test_the_dimap_backend_takes_xarrays_decoding_options(dim):
    edit(dim, "FACTOR>1.0", "FACTOR>2.0")
    np.testing.assert_array_equal(xr.open_dataset(dim, decode_times=False).ifg_VV, 2 * IFG)
    for options in ({"mask_and_scale": False}, {"decode_cf": False}):
        raw = xr.open_dataset(dim, **options)
        np.testing.assert_array_equal(raw.ifg_VV, IFG)
        np.testing.assert_allclose(xr.decode_cf(raw).coh_VV, xr.open_dataset(dim).coh_VV)


@pytest.mark.parametrize("suffix", ["img", "nc"])
def test_the_phase_of_an_slc_gets_a_warning(tmp_path, caplog, suffix):
    open_product(write_bands(tmp_path, suffix, {"phase": np.angle(NOISE)}))
    assert "SLC" in caplog.text


@pytest.mark.parametrize("suffix", ["tif", "nc"])
def test_a_correction_beside_the_phase_is_not_filtered(tmp_path, suffix):
    names = ("tropospheric_phase", "phase", "flattening_phase")
    product = open_product(write_bands(tmp_path, suffix, dict.fromkeys(names, PHASE)))
    assert list(product.pairs) == ["phase"]


@pytest.mark.parametrize("values", [PHASE.astype("f8"), IFG.astype("c16")])
def test_headerless_doubles_are_not_taken_for_complex64(tmp_path, command, refused, values):
    values.tofile(tmp_path / "a")
    words = [tmp_path / "a", tmp_path / "b", "--width", COLUMNS]
    assert values.dtype.name in refused(*words)
    command(*words, "--dtype", values.dtype.name)


def test_the_advice_on_an_array_of_i_and_q_filters_the_pair(tmp_path, command, refused):
    parts = np.stack([IFG.real, IFG.imag], axis=-1)
    np.save(tmp_path / "a.npy", parts)
    grid = write_dataset(tmp_path / "a.nc", xr.Dataset({"z": (("y", "x", "part"), parts)}))
    for source in (tmp_path / "a.npy", grid):
        (bands,) = re.findall('--bands "(.*)"', refused(source, source.with_stem("b")))
        command(source, source.with_stem("b"), "--bands", bands)
    for result in (np.load(tmp_path / "b.npy"), read_dataset(tmp_path / "b.nc")["z"].values):
        np.testing.assert_array_equal(result[..., 0] + 1j * result[..., 1], expected(IFG))


def test_a_long_last_axis_without_a_name_is_pointed_out(tmp_path, caplog):
    cube = np.stack([IFG[:64, :64]] * 32, axis=-1)
    np.save(tmp_path / "a.npy", cube)
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        file["z"] = cube
    for name in ("a.npy", "a.h5"):
        open_product(tmp_path / name)
        assert len(read_headers(tmp_path / name, InputOptions(axes="1,2")).pairs) == 32
    open_product(tmp_path / "a.npy", InputOptions(axes="1,2"))
    assert ["--axes 1,2" in message for message in caplog.messages] == [True, True]


def test_the_later_pages_of_a_tiff_are_not_passed_over(tmp_path, command, refused):
    source = gdal_write(tmp_path / "a.tif", PHASE)
    gdal_write(source, -PHASE, APPEND_SUBDATASET="YES")
    assert "2 pages" in refused(source, tmp_path / "b.tif")
    command(source, tmp_path / "b.tif", "--bands", 1)


def test_a_container_under_another_suffix_is_known_by_its_signature(tmp_path, command, refused):
    command(gdal_write(tmp_path / "a.int", IFG), tmp_path / "b.int")
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.int", driver="GTiff"), expected(IFG))
    grid = xr.Dataset({"z": (("y", "x"), PHASE)})
    grid.to_netcdf(tmp_path / "a.cdf", format="NETCDF3_CLASSIC")
    assert "wrapped phase" in command(tmp_path / "a.cdf", tmp_path / "b.cdf").out
    np.savez(tmp_path / "a.npz", IFG)
    assert "unpack it" in refused(tmp_path / "a.npz", tmp_path / "b.npy")


@pytest.mark.parametrize("suffix", ["tif", "nc"])
def test_an_option_that_a_container_cannot_use_is_pointed_out(tmp_path, caplog, suffix):
    source = write_bands(tmp_path, suffix, {"phase": PHASE})
    open_product(source, InputOptions(dtype="float32"))
    assert not caplog.messages
    open_product(source, InputOptions(dtype="complex64", byte_order="big"))
    assert "without --byte-order and --dtype" in caplog.text


@pytest.mark.parametrize(("name", "typed"), [("z", "z"), ("", '"band 1"'), ("$(z)", "'$(z)'")])
def test_the_advice_on_a_band_can_be_pasted_into_a_shell(tmp_path, refused, name, typed):
    source = gdal_write(tmp_path / "a.tif", RAMP, names=[name])
    assert refused(source, tmp_path / "b.tif").endswith(f"--bands {typed}")


@pytest.mark.parametrize(("name", "is_guess"), [("c", True), ("complex", False), ("pair", False)])
def test_two_images_that_netcdf_takes_for_complex_are_pointed_out(tmp_path, caplog, name, is_guess):
    cube = xr.Dataset({"z": (("y", "x", name), np.angle(STACK[:2]).transpose(1, 2, 0))})
    pairs = read_headers(write_dataset(tmp_path / "a.nc", cube)).pairs
    assert len(pairs) == (2 if name == "pair" else 1)
    assert ("rename it" in caplog.text) == is_guess
