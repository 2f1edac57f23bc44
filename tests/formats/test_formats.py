"""Each format is written by GDAL, xarray or numpy, filtered, and read back by the same."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.files import (
    COLUMNS,
    ROWS,
    contents,
    edit,
    expected,
    flat_file,
    gdal_open,
    gdal_read,
    gdal_write,
    header_text,
    phase_error,
    scene,
)

from snap_comcsc.formats import open_product

IFG = scene()
PHASE = np.angle(IFG)
PARTS = np.stack([IFG.real, IFG.imag])


def as_complex(bands):
    return bands[0] + 1j * bands[1] if bands.ndim == 3 else bands


def filtered_phase(phase=PHASE):
    return expected(np.exp(1j * phase))


@pytest.mark.parametrize(
    ("name", "bands", "options"),
    [
        ("a.tif", IFG, {}),
        ("a.tif", IFG, {"endianness": "BIG", "nodata": -9999}),
        ("a.TIFF", IFG, {"compress": "deflate", "endianness": "BIG", "bigtiff": "YES"}),
        ("a.tif", IFG, {"compress": "lzw", "tiled": True, "blockxsize": 16, "blockysize": 48}),
        ("a.tif", PARTS, {}),
        ("a.tif", PARTS, {"names": ["real", "imaginary"], "compress": "zstd", "predictor": 3}),
        ("a.img", IFG, {"driver": "ENVI"}),
        ("a.img", PARTS, {"driver": "ENVI", "interleave": "bil", "suffix": "ADD"}),
        ("a.img", PARTS, {"driver": "ENVI", "interleave": "bip", "names": ["i_VV", "q_VV"]}),
        ("a.int", IFG, {"driver": "ISCE"}),
        ("a.int", IFG, {"driver": "ROI_PAC"}),
    ],
)
def test_gdal_reads_our_twin_of_its_file(tmp_path, command, name, bands, options):
    source = gdal_write(tmp_path / name, bands, **options)
    before = contents(tmp_path)
    output = tmp_path / "résultat 1" / name.replace("a", "b é", 1)
    command(source, output, "--quality")

    assert before.items() <= contents(tmp_path).items()
    np.testing.assert_array_equal(as_complex(gdal_read(output)), expected(IFG))
    with gdal_open(source) as old, gdal_open(output) as new:
        assert (new.profile, new.descriptions) == (old.profile, old.descriptions)
        assert new.tags(ns="IMAGE_STRUCTURE") == old.tags(ns="IMAGE_STRUCTURE")
        assert len(new.files) == len(old.files)
    if old.driver == "GTiff":
        assert output.read_bytes()[:4] == source.read_bytes()[:4]
    (layer,) = [*output.parent.glob("*.quality"), *output.parent.glob("*.quality.[tT]*")]
    np.testing.assert_array_equal(gdal_read(layer), expected(IFG, quality=True))
    with gdal_open(layer) as dataset:
        assert (dataset.transform, dataset.crs.is_geographic) == (old.transform, True)


@pytest.mark.parametrize("kind", [".xml", ".vrt", ".hdr", ".rsc", ".par"])
@pytest.mark.parametrize("give_header", [False, True])
def test_a_flat_raster_is_found_by_its_sidecar(tmp_path, command, kind, give_header):
    source = flat_file(tmp_path, kind, IFG)
    command(f"{source}{kind}" if give_header else source, tmp_path / "b.int", "--quality")
    order = ">" if kind == ".par" else "<"
    assert (tmp_path / "b.int").read_bytes() == expected(IFG).astype(f"{order}c8").tobytes()
    assert "a.int" not in (tmp_path / f"b.int{kind}").read_text("utf-8")
    quality = expected(IFG, quality=True)
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.int.quality", driver="ENVI"), quality)
    if kind == ".vrt":
        np.testing.assert_array_equal(gdal_read(tmp_path / "b.int.vrt"), expected(IFG))
        np.testing.assert_array_equal(gdal_read(tmp_path / "b.int.quality.vrt"), quality)
    if kind == ".xml":
        np.testing.assert_array_equal(gdal_read(tmp_path / "b.int.quality", driver="ISCE"), quality)


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [(".xml", ">l<", ">b<"), (".vrt", "LSB", "MSB"), (".hdr", "order = 0", "order = 1")],
)
def test_big_endian_stays_big_endian(tmp_path, command, kind, old, new):
    source = flat_file(tmp_path, kind, IFG)
    IFG.astype(">c8").tofile(source)
    edit(tmp_path / f"a.int{kind}", old, new)
    command(source, tmp_path / "b.int")
    assert (tmp_path / "b.int").read_bytes() == expected(IFG).astype(">c8").tobytes()


def test_every_sidecar_follows_and_isce_gets_a_name_that_it_can_resolve(tmp_path, command):
    for kind in (".rsc", ".vrt", ".xml"):
        source = flat_file(tmp_path, kind, IFG)
    edit(tmp_path / "a.int.xml", ">a.int<", ">merged/a.int<")
    command(source, tmp_path / "out/b.int")
    assert set(contents(tmp_path / "out")) == {"b.int", "b.int.rsc", "b.int.vrt", "b.int.xml"}
    assert f">{tmp_path / 'out/b.int'}<" in (tmp_path / "out/b.int.xml").read_text()


def test_a_vrt_named_after_the_stem(tmp_path, command):
    flat_file(tmp_path, ".vrt", IFG)
    command((tmp_path / "a.int.vrt").rename(tmp_path / "a.vrt"), tmp_path / "b.int")
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.vrt"), expected(IFG))


def test_an_output_of_the_same_stem_leaves_the_inputs_header(tmp_path, command):
    source = gdal_write(tmp_path / "a.img", IFG, "ENVI")
    before = contents(tmp_path)
    command(source, tmp_path / "a.filt")
    assert before.items() <= contents(tmp_path).items()
    np.testing.assert_array_equal(gdal_read(tmp_path / "a.filt"), expected(IFG))


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        ("<c8", ["--width", COLUMNS]),
        (">c8", ["--width", COLUMNS, "--byte-order", "big"]),
        ("<c16", ["--width", COLUMNS, "--dtype", "complex128"]),
        (">c8", ["--par", "size.off"]),
    ],
)
def test_a_headerless_raster_keeps_its_type(tmp_path, monkeypatch, command, stored, options):
    monkeypatch.chdir(tmp_path)
    text = f"interferogram_width: {COLUMNS}\ninterferogram_azimuth_lines: {ROWS}\nrange_samples: 7"
    (tmp_path / "size.off").write_text(text)
    IFG.astype(stored).tofile("a.diff")
    command("a.diff", "b.diff", *options)
    result = np.fromfile("b.diff", stored).reshape(IFG.shape)
    np.testing.assert_allclose(result, expected(IFG), rtol=1e-5)


def test_complex_integers_keep_their_type_and_phase_at_full_scale(tmp_path, command):
    parts = np.clip(np.rint(PARTS * 30), -32767, 32767)
    np.moveaxis(parts, 0, -1).astype(">i2").tofile(tmp_path / "a")
    (tmp_path / "p").write_text(header_text(".par"), "utf-8")
    command(tmp_path / "a", tmp_path / "b", "--par", tmp_path / "p", "--dtype", "cint16")
    result = np.fromfile(tmp_path / "b", ">i2").astype("f4").view("c8").reshape(IFG.shape)
    assert phase_error(result, expected(as_complex(parts))) < 0.01


def test_a_tiff_of_complex_integers_stays_one(tmp_path, command):
    ifg = np.rint(IFG * 5)
    command(gdal_write(tmp_path / "a.tif", ifg, dtype="complex_int16"), tmp_path / "b.tif")
    with gdal_open(tmp_path / "b.tif") as dataset:
        assert dataset.dtypes == ("complex_int16",)
        np.testing.assert_allclose(dataset.read(1), expected(ifg), atol=0.71)


@pytest.mark.parametrize("driver", ["GTiff", "ENVI"])
@pytest.mark.parametrize("no_data", [0, -9999, np.nan])
def test_wrapped_phase_keeps_its_no_data_and_its_neighbours(tmp_path, command, driver, no_data):
    hole = np.zeros(IFG.shape, bool)
    hole[20:40, 30:70] = True
    bands = [abs(IFG), np.where(hole, no_data, PHASE)]
    name = "a.tif" if driver == "GTiff" else "a.bin"
    source = gdal_write(tmp_path / name, bands, driver, ["amplitude", "Phase"], nodata=no_data)
    command(source, source.with_stem("b"))
    amplitude, phase = gdal_read(source.with_stem("b"))
    np.testing.assert_array_equal(amplitude, abs(IFG))
    np.testing.assert_array_equal(phase[hole], no_data)
    truth = filtered_phase(np.where(hole, np.nan, PHASE))
    assert phase_error(np.exp(1j * phase[~hole]), truth[~hole]) < 1e-4


def test_a_valid_pixel_never_becomes_no_data(tmp_path, command):
    phase = np.tile(np.int16([-1, 1]), (40, 20))
    source = gdal_write(tmp_path / "a.tif", phase, nodata=0)
    with gdal_open(source, "r+") as dataset:
        dataset.scales = [0.01]
    command(source, tmp_path / "b.tif")
    assert gdal_read(tmp_path / "b.tif").all()


def test_a_phase_from_zero_to_two_pi_stays_there(tmp_path, command):
    np.save(tmp_path / "a.npy", PHASE % (2 * np.pi))
    command(tmp_path / "a.npy", tmp_path / "b.npy")
    phase = np.load(tmp_path / "b.npy")
    assert phase.min() >= 0
    assert phase_error(np.exp(1j * phase), filtered_phase()) < 1e-3


@pytest.mark.parametrize("compress", [None, "deflate"])
def test_a_tiff_keeps_control_points_and_tags_but_no_stale_summary(tmp_path, command, compress):
    control = pytest.importorskip("rasterio.control").GroundControlPoint
    points = [control(0, 0, 10, 50), control(0, 9, 11, 50), control(9, 0, 10, 49)]
    source = gdal_write(tmp_path / "a.tif", PHASE, gcps=points, crs="EPSG:4326", compress=compress)
    with gdal_open(source, "r+") as dataset:
        dataset.update_tags(WAVELENGTH="0.055")
        dataset.update_tags(1, STATISTICS_MEAN="5", POLARISATION="VV")
        dataset.build_overviews([2])
    command(source, tmp_path / "b.tif")
    with gdal_open(tmp_path / "b.tif") as dataset:
        assert [(p.row, p.x) for p in dataset.gcps[0]] == [(0, 10), (0, 11), (9, 10)]
        assert dataset.gcps[1] == "EPSG:4326"
        assert (dataset.tags()["WAVELENGTH"], dataset.tags(1)) == ("0.055", {"POLARISATION": "VV"})
    overview = gdal_read(tmp_path / "b.tif", overview_level=0)
    assert np.isin(overview, gdal_read(tmp_path / "b.tif")).all()


def test_a_world_file_follows(tmp_path, command):
    source = gdal_write(tmp_path / "a.tif", IFG, profile="BASELINE", tfw="YES")
    command(source, tmp_path / "b.tif")
    with gdal_open(source) as old, gdal_open(tmp_path / "b.tif") as new:
        assert (new.transform, new.crs) == (old.transform, old.crs)
    assert (tmp_path / "b.tfw").exists()


def test_bands_are_chosen_by_number(tmp_path, command, refused):
    source = gdal_write(tmp_path / "a.tif", [abs(IFG), IFG.imag, IFG.real])
    assert "--bands" in refused(source, tmp_path / "b.tif")
    command(source, tmp_path / "b.tif", "--bands", "3,2")
    other, q, i = gdal_read(tmp_path / "b.tif")
    np.testing.assert_array_equal([other, i + 1j * q], [abs(IFG), expected(IFG)])


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16"])
@pytest.mark.parametrize("order", "CF")
def test_a_numpy_stack_is_filtered_layer_by_layer(tmp_path, command, dtype, order):
    stack = np.stack([IFG, scene(1)])
    stack[0, 3, 4:8] = [0, np.nan, np.inf, 5j]
    np.save(tmp_path / "a.npy", stack.astype(dtype, order))
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--quality")
    result = np.load(tmp_path / "b.npy")
    assert result.dtype == dtype
    np.testing.assert_allclose(result, [expected(layer) for layer in stack], rtol=1e-5)
    quality = [expected(layer, quality=True) for layer in stack]
    np.testing.assert_allclose(np.load(tmp_path / "b.quality.npy"), quality, atol=1e-5)


def grid(**variables):
    coordinates = {"y": 8.0 * np.arange(ROWS), "x": 2.0 * np.arange(COLUMNS)}
    images = {name: (("time", "y", "x")[-a.ndim :], a) for name, a in variables.items()}
    return xr.Dataset(images, coordinates, {"title": "a scene", "node_offset": 1})


@pytest.mark.parametrize("model", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_gmtsar_phase_grid(tmp_path, command, model):
    pytest.importorskip("netCDF4")
    phase = np.where(abs(IFG) < 200, np.nan, PHASE)
    source = grid(z=phase)
    source.z.attrs = {"long_name": "z", "actual_range": np.array([-9.0, 9.0])}
    encoding = {"z": {"zlib": True, "chunksizes": (16, 80)}} if model == "NETCDF4" else {}
    source.to_netcdf(tmp_path / "phase.grd", format=model, engine="netcdf4", encoding=encoding)
    command(tmp_path / "phase.grd", tmp_path / "phasefilt.grd", "--quality")

    result = xr.load_dataset(tmp_path / "phasefilt.grd", engine="netcdf4")
    xr.testing.assert_identical(result.drop_vars("z"), source.drop_vars("z"))
    np.testing.assert_allclose(np.exp(1j * result.z), filtered_phase(phase), atol=1e-4)
    np.testing.assert_array_equal(result.z.actual_range, [result.z.min(), result.z.max()])
    assert (tmp_path / "phasefilt.grd").read_bytes()[:4] == (tmp_path / "phase.grd").read_bytes()[
        :4
    ]
    quality = xr.load_dataset(tmp_path / "phasefilt.quality.grd", engine="netcdf4").quality
    xr.testing.assert_identical(quality.y, source.y)
    np.testing.assert_allclose(quality, expected(np.exp(1j * phase), quality=True), atol=1e-4)


@pytest.mark.parametrize(("name", "driver"), [("a.nc", "netCDF"), ("a.zarr", "Zarr")])
def test_gdal_reads_our_twin_of_its_netcdf_and_zarr(tmp_path, command, name, driver):
    pytest.importorskip("netCDF4" if driver == "netCDF" else "zarr")
    copy = pytest.importorskip("rasterio.shutil").copy
    copy(gdal_write(tmp_path / "a.tif", PHASE), tmp_path / name, driver=driver)
    output = (tmp_path / name).with_stem("b")
    command(tmp_path / name, output, "--quality")
    assert phase_error(np.exp(1j * gdal_read(output)), filtered_phase()) < 1e-4
    with gdal_open(output) as new, gdal_open(output.with_stem("b.quality")) as layer:
        assert new.transform == layer.transform
        assert (new.transform.c, new.transform.f) == (10, 50)
        quality = expected(np.exp(1j * PHASE), quality=True)
        np.testing.assert_allclose(layer.read(1), quality, atol=1e-4)


def round_trip(folder, command, dataset, kind, encoding=None):
    """Filter a dataset that xarray wrote, and return the output and its quality as xarray reads."""
    if kind == "nc":
        pytest.importorskip("netCDF4")
        options = {"engine": "netcdf4", "auto_complex": True}
        dataset.to_netcdf(folder / "a.nc", encoding=encoding, **options)
    else:
        is_old = pytest.importorskip("zarr").__version__.startswith("2.")
        if is_old and kind == "zarr3":
            pytest.skip("this zarr has no format 3")
        version = {} if is_old else {"zarr_format": int(kind[-1])}
        dataset.to_zarr(folder / "a.zarr", encoding=encoding, **version)
        options, kind = {"engine": "zarr"}, "zarr"
    command(folder / f"a.{kind}", folder / f"b.{kind}", "--quality")
    return [xr.load_dataset(folder / f"{name}.{kind}", **options) for name in ("b", "b.quality")]


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("kind", ["nc", "zarr2", "zarr3"])
class TestXarrayFiles:
    def test_a_complex_stack(self, tmp_path, command, kind):
        source = grid(ifg=np.stack([IFG, scene(1)]), coherence=abs(IFG))
        result, quality = round_trip(tmp_path, command, source, kind)
        truth = np.stack([expected(IFG), expected(scene(1))])
        xr.testing.assert_identical(result, grid(ifg=truth, coherence=abs(IFG)))
        np.testing.assert_array_equal(quality.quality[0], expected(IFG, quality=True))
        xr.testing.assert_identical(quality.x, source.x)

    def test_a_real_and_an_imaginary_part(self, tmp_path, command, kind):
        result, _ = round_trip(tmp_path, command, grid(real=IFG.real, imag=IFG.imag), kind)
        np.testing.assert_array_equal(result["real"] + 1j * result["imag"], expected(IFG))

    @pytest.mark.parametrize("packing", [{}, {"dtype": "int16", "scale_factor": 1e-3}])
    def test_a_phase_with_a_fill_value(self, tmp_path, command, kind, packing):
        phase = np.where(abs(IFG) < 200, np.nan, np.round(PHASE, 3))
        encoding = {"phase": {"_FillValue": -9999, **packing}}
        result, _ = round_trip(
            tmp_path, command, grid(phase=phase, height=abs(IFG)), kind, encoding
        )
        np.testing.assert_allclose(np.exp(1j * result.phase), filtered_phase(phase), atol=2e-3)


def test_a_bare_zarr_array(tmp_path, command):
    zarr = pytest.importorskip("zarr")
    zarr.save(str(tmp_path / "a.zarr"), IFG)
    for _ in range(2):
        command(tmp_path / "a.zarr", tmp_path / "b.zarr", "--overwrite")
    np.testing.assert_array_equal(zarr.load(str(tmp_path / "b.zarr")), expected(IFG))


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    (found,) = open_product(flat_file(tmp_path_factory.mktemp("a"), ".par", IFG)).pairs.values()
    return found


@given(*(st.slices(size) | st.integers(-size, size - 1) for size in IFG.shape))
def test_a_pair_slices_like_an_array(pair, rows, columns):
    np.testing.assert_array_equal(pair[rows, columns], IFG[rows, columns], strict=True)
