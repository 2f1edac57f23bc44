"""Which pixels are no-data: they stay as they were, and bend no neighbour."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.files import (
    COLUMNS,
    ROWS,
    edit,
    expected,
    gdal_open,
    gdal_read,
    gdal_write,
    phase_error,
    read_bands,
    scene,
    write_bands,
    write_dataset,
)

from snap_comcsc.evaluation.metrics import residues
from snap_comcsc.formats import open_product
from snap_comcsc.formats.dimap.create import create_dimap

IFG = scene()
PHASE = np.angle(IFG)
Y, X = np.indices(IFG.shape)
MARGIN = X < 25 + 0.3 * Y
LOWEST = np.finfo("f4").min


def assert_phase(result, phase, missing):
    truth = expected(np.exp(1j * np.where(missing, np.nan, phase)))
    assert phase_error(np.exp(1j * result[~missing]), truth[~missing]) < 1e-4


@pytest.mark.parametrize("suffix", ["tif", "img", "nc", "zarr"])
@pytest.mark.parametrize(("fill", "said"), [(0, "zeros"), (-9999, "-9999"), (LOWEST, "-3.4")])
def test_an_undeclared_margin_of_a_phase(tmp_path, command, suffix, fill, said):
    missing = MARGIN | ((Y == 9) & (X == 70))
    source = write_bands(tmp_path, suffix, {"z": np.where(missing, np.float32(fill), PHASE)})
    line = command(source, source.with_stem("b")).out
    result = read_bands(source.with_stem("b"))["z"]
    np.testing.assert_array_equal(result[missing], fill)
    assert_phase(result, PHASE, missing)
    assert said in line.partition("read as wrapped phase, no-data")[2]
    counts = (residues(np.where(missing, np.nan, np.exp(1j * p))) for p in (PHASE, result))
    assert line.endswith("residues {} -> {}\n".format(*counts))


@pytest.mark.parametrize("suffix", ["tif", "nc"])
@pytest.mark.parametrize("margin", [X < 0, X < 30])
def test_lone_zeros_of_a_quantised_phase_are_data(tmp_path, command, suffix, margin):
    phase = np.where(margin, 0, np.rint(PHASE * 4) / 4).clip(-3, 3)
    phase[:, 30] = 1
    assert np.count_nonzero((phase == 0) & ~margin) > 50
    source = write_bands(tmp_path, suffix, {"z": phase})
    command(source, source.with_stem("b"))
    assert_phase(read_bands(source.with_stem("b"))["z"], phase, margin)


def test_an_option_makes_a_margin_of_zeros_data(tmp_path, command):
    phase = np.where(MARGIN, 0, PHASE)
    np.save(tmp_path / "a.npy", phase)
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--no-data", "nan")
    assert_phase(np.load(tmp_path / "b.npy"), phase, X < 0)


@pytest.fixture(scope="module")
def quantised(tmp_path_factory):
    path = tmp_path_factory.mktemp("a") / "a.npy"
    np.save(path, np.where(MARGIN | ((Y == 40) & (X < 80)), 0, np.rint(PHASE)))
    (pair,) = open_product(path).pairs.values()
    return pair


@given(st.slices(ROWS), st.slices(COLUMNS))
def test_areas_of_zeros_do_not_depend_on_the_window(quantised, rows, columns):
    whole = quantised[:]
    assert np.isnan(whole[MARGIN]).all()
    np.testing.assert_array_equal(quantised[rows, columns], whole[rows, columns])


@pytest.mark.parametrize("suffix", ["tif", "zarr"])
def test_an_undeclared_fill_value_in_i_and_q(tmp_path, command, suffix):
    parts = {"i": np.where(MARGIN, -9999, IFG.real), "q": np.where(MARGIN, -9999, IFG.imag)}
    source = write_bands(tmp_path, suffix, parts)
    command(source, source.with_stem("b"))
    result = read_bands(source.with_stem("b"))
    truth = np.where(MARGIN, -9999 - 9999j, expected(np.where(MARGIN, 0, IFG)))
    np.testing.assert_array_equal(result["i"] + 1j * result["q"], truth)


@pytest.mark.parametrize("suffix", ["img", "nc"])
@pytest.mark.parametrize("typed", ["-3.4028235e+38", "-3.40282e+38", "-3.4E38"])
def test_the_lowest_float_as_people_type_it(tmp_path, command, suffix, typed):
    source = write_bands(tmp_path, suffix, {"z": np.where(MARGIN, LOWEST, PHASE)})
    assert "undeclared" not in command(source, source.with_stem("b"), "--no-data", typed).out
    assert_phase(read_bands(source.with_stem("b"))["z"], PHASE, MARGIN)


@pytest.mark.parametrize("model", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("dtype", "attributes", "junk"),
    [
        ("f4", {}, np.ma.masked),
        ("i2", {}, np.ma.masked),
        ("f4", {"valid_range": np.float32([-3000, 3000])}, 5000 + X),
        ("i2", {"valid_min": np.int16(-3000)}, -5000 - X),
        ("f4", {"missing_value": np.float32([7777, 8888])}, 7777 + 1111 * (X % 2)),
    ],
)
def test_what_netcdf4_masks_is_no_data(tmp_path, command, model, dtype, attributes, junk):
    netcdf = pytest.importorskip("netCDF4")
    ifg = np.rint(IFG.real.clip(-2990, 2990)) + 1j * np.rint(IFG.imag.clip(-2990, 2990))
    ifg[30:35, 60:65] = 2990 + 2990j  # turning these takes I or Q out of the valid range
    with netcdf.Dataset(tmp_path / "a.nc", "w", format=model) as file:
        file.createDimension("y", ROWS)
        file.createDimension("x", COLUMNS)
        for name, part in (("i", ifg.real), ("q", ifg.imag)):
            variable = file.createVariable(name, dtype, ("y", "x"))
            variable.setncatts(attributes)
            variable[:] = np.ma.where(MARGIN, junk, part).astype(dtype)
    command(tmp_path / "a.nc", tmp_path / "b.nc")
    with netcdf.Dataset(tmp_path / "b.nc") as file:
        i, q = file["i"][:], file["q"][:]
    np.testing.assert_array_equal([i.mask, q.mask], [MARGIN, MARGIN])
    truth = expected(np.where(MARGIN, 0, ifg))
    assert phase_error((i + 1j * q)[~MARGIN], truth[~MARGIN]) < 0.05


@pytest.mark.parametrize("attributes", [{"valid_max": 4}, {"missing_value": [7, 8]}])
def test_the_cf_rules_hold_in_zarr(tmp_path, command, attributes):
    phase = np.where(MARGIN, 7 + X % 2, PHASE)
    source = write_dataset(tmp_path / "a.zarr", xr.Dataset({"z": (("y", "x"), phase)}))
    pytest.importorskip("zarr").open_array(str(source / "z")).attrs.update(attributes)
    command(source, tmp_path / "b.zarr")
    assert_phase(read_bands(tmp_path / "b.zarr")["z"], PHASE, MARGIN)


def test_unsigned_bytes_in_classic_netcdf(tmp_path, command):
    pytest.importorskip("netCDF4")
    packing = {"scale_factor": 2 * np.pi / 254, "add_offset": -np.pi}
    encoding = {"phase": {"dtype": "i1", "_Unsigned": "true", "_FillValue": -1, **packing}}
    source = xr.Dataset({"phase": (("y", "x"), np.where(MARGIN, np.nan, PHASE))})
    source.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC", encoding=encoding)
    command(tmp_path / "a.nc", tmp_path / "b.nc")
    before, after = (xr.load_dataset(tmp_path / f"{name}.nc").phase.values for name in "ab")
    np.testing.assert_allclose(np.exp(1j * after), expected(np.exp(1j * before)), atol=0.02)


def test_the_mask_band_of_a_tiff(tmp_path, command):
    source = gdal_write(tmp_path / "a.tif", IFG)
    with gdal_open(source, "r+") as dataset:
        dataset.write_mask(~MARGIN)
    command(source, tmp_path / "b.tif")
    truth = np.where(MARGIN, IFG, expected(np.where(MARGIN, 0, IFG)))
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.tif"), truth)


def with_expression(folder, text):
    create_dimap(folder / "a.dim", {"ifg": IFG}, {"coh": np.where(MARGIN, 0.125, 0.75)})
    for unit in ("real", "imaginary"):
        term = f"<VALID_MASK_TERM><![CDATA[{text}]]></VALID_MASK_TERM>"
        edit(folder / "a.dim", f"<PHYSICAL_UNIT>{unit}", f"{term}<PHYSICAL_UNIT>{unit}")
    return folder / "a.dim"


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("coh > 0.3", ~MARGIN),
        ("!nan(i_ifg) && (coh >= .75 || false)", ~MARGIN),
        (
            "'coh' < 0.2 OR q_ifg > 0 AND NOT (i_ifg < 0)",
            MARGIN | (PHASE > 0) & (np.pi / 2 > PHASE),
        ),
        ("1 - 2 * coh.raw - 0.5 < 0 ? abs(-i_ifg) > 1e2 : true", MARGIN | (abs(IFG.real) > 100)),
        ("if coh > 0.5 then Intensity_ifg_db > 60 else false", ~MARGIN & (abs(IFG) > 1000)),
    ],
)
def test_a_valid_pixel_expression(tmp_path, command, caplog, text, valid):
    source = with_expression(tmp_path, text)
    assert "valid-pixel expression" in command(source, tmp_path / "b.dim").out
    i, q = (gdal_read(tmp_path / f"b.data/{part}_ifg.img") for part in "iq")
    np.testing.assert_array_equal(i + 1j * q, expected(np.where(valid, IFG, 0)))
    assert (tmp_path / "b.dim").read_text().count("<VALID_MASK_TERM>") == 2
    np.testing.assert_array_equal(xr.open_dataset(source).ifg.notnull(), valid)
    assert not caplog.messages


def test_a_valid_pixel_expression_on_a_lone_phase(tmp_path, command):
    create_dimap(tmp_path / "a.dim", {"x": IFG}, {"Phase": PHASE, "coh": 1.0 - MARGIN})
    for unit in ("real", "imaginary"):
        edit(tmp_path / "a.dim", f"<PHYSICAL_UNIT>{unit}</PHYSICAL_UNIT>", "")
    edit(tmp_path / "a.dim", "<BAND_NAME>i_x", "<BAND_NAME>height")
    term = "<VALID_MASK_TERM>coh &gt; 0.3</VALID_MASK_TERM>"
    edit(tmp_path / "a.dim", "<BAND_NAME>Phase<", f"{term}<BAND_NAME>Phase<")
    command(tmp_path / "a.dim", tmp_path / "b.dim", "--std")
    result = xr.load_dataset(tmp_path / "b.dim")
    truth = np.angle(expected(np.exp(1j * PHASE) * ~MARGIN))
    np.testing.assert_allclose(result.Phase, truth * ~MARGIN, atol=1e-4)  # its no-data value is 0
    np.testing.assert_array_equal(result["std"].isnull(), MARGIN)
    assert term in (tmp_path / "b.dim").read_text()


@pytest.mark.parametrize(
    "text", ["flags.LAND", "coh >", "coh 1", "eval(coh)", "min(coh)", "(" * 300 + "coh", "1+" * 999]
)
def test_an_expression_that_cannot_be_evaluated_is_reported(tmp_path, caplog, text):
    assert np.isfinite(open_product(with_expression(tmp_path, text)).pairs["ifg"][:]).all()
    (message,) = caplog.messages
    assert "cannot evaluate" in message


@pytest.mark.parametrize("suffix", ["tif", "nc"])
@pytest.mark.parametrize(
    "phase",
    [np.angle(IFG * ~MARGIN), np.where(MARGIN, 0, PHASE) + np.float32(np.pi)],
    ids=["multiplied by a mask", "shifted by pi"],
)
def test_a_margin_whose_zeros_became_pi(tmp_path, command, suffix, phase):
    assert np.float32(np.pi) in phase[MARGIN]
    source = write_bands(tmp_path, suffix, {"z": phase})
    assert "areas of 0 or pi" in command(source, source.with_stem("b")).out
    result = read_bands(source.with_stem("b"))["z"]
    np.testing.assert_array_equal(result[MARGIN], phase[MARGIN])
    assert_phase(result, phase, MARGIN)


@pytest.mark.parametrize("fill", [1, -99 - 99j])
def test_an_area_of_one_whole_number_among_complex_pixels(tmp_path, command, fill):
    ifg = np.where(MARGIN | ((Y == 9) & (X == 70)), fill, IFG).astype("c8")
    truth = np.where(MARGIN, fill, expected(np.where(MARGIN, 0, ifg)))
    assert "areas of" in command(gdal_write(tmp_path / "a.tif", ifg), tmp_path / "b.tif").out
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.tif"), truth)
    command(write_bands(tmp_path, "nc", {"i": ifg.real, "q": ifg.imag}), tmp_path / "b.nc")
    result = read_bands(tmp_path / "b.nc")
    np.testing.assert_array_equal(result["i"] + 1j * result["q"], truth)
