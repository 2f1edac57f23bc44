import socket

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.files import edit, expected, flat_file, gdal_open, gdal_read, gdal_write, scene
from support.processors import UTM_GRID, burst_mosaic, place_in_utm, source, virtual

from snap_comcsc.formats import read_headers

pytest.importorskip("rasterio")

IFG = scene()
WHOLE = (0, 0, *IFG.shape[::-1])


def pixels(path):
    (pair,) = read_headers(path).pairs.values()
    return pair[...]


@pytest.fixture
def burst(tmp_path):
    return gdal_write(tmp_path / "burst.tif", IFG)


@pytest.mark.parametrize("name", ["b.tif", "b.int", "b.img", "b.full", "b.int.vrt"])
def test_a_mosaic_of_bursts_becomes_a_real_raster(tmp_path, command, name):
    mosaic = burst_mosaic(tmp_path, IFG)
    command(mosaic, tmp_path / "out" / name)
    with gdal_open(tmp_path / "out" / name) as output:
        assert (output.transform.to_gdal(), output.crs.to_epsg()) == (UTM_GRID, 32611)
        np.testing.assert_array_equal(output.read(1), expected(gdal_read(mosaic)))


def test_in_a_folder_it_keeps_its_name_and_gets_isces_files(tmp_path, command):
    mosaic, out = burst_mosaic(tmp_path, IFG), tmp_path / "out"
    command(mosaic, f"{out}/", "--quality")
    filtered = expected(gdal_read(mosaic))
    np.testing.assert_array_equal(gdal_read(out / mosaic.name), filtered)
    np.testing.assert_array_equal(gdal_read(out / "fine.int.full", driver="ISCE"), filtered)
    quality = expected(gdal_read(mosaic), quality=True)
    np.testing.assert_array_equal(gdal_read(out / "fine.int.full.quality"), quality)
    assert "1 skipped" in command(mosaic, f"{out}/", "--quality").out


def test_isces_xml_of_a_mosaic_leads_to_its_vrt(tmp_path):
    mosaic = burst_mosaic(tmp_path, IFG)
    mosaic.with_suffix(".xml").write_text("<imageFile/>")
    assert read_headers(mosaic.with_suffix(".xml")).path == mosaic


@pytest.mark.parametrize(
    ("function", "sample", "count"),
    [
        ("cmul", "CFloat32", 2),
        ("mul", "CFloat32", 2),
        ("conj", "CFloat32", 1),
        ("phase", "Float32", 1),
    ],
)
def test_a_pixel_function_is_gdals(tmp_path, burst, function, sample, count):
    gdal_write(tmp_path / "other.tif", scene(1), dtype="complex_int16")
    sources = [source("burst.tif"), source("other.tif")][:count]
    extra = "<SourceTransferType>CFloat32</SourceTransferType>"
    path = virtual(tmp_path / "a.int.vrt", IFG.shape, sources, function, sample, extra)
    values = gdal_read(path)
    np.testing.assert_allclose(
        pixels(path), np.exp(1j * values) if sample == "Float32" else values, 1e-5
    )


@pytest.mark.parametrize("form", ['NETCDF:"{}":"//data/VV"', "HDF5:{}://data/VV"])
@pytest.mark.parametrize("has_coordinates", [True, False])
def test_the_slcs_may_be_operas(tmp_path, form, has_coordinates):
    h5py = pytest.importorskip("h5py")
    for seed in range(2):
        with h5py.File(tmp_path / f"{seed}.h5", "w") as file:
            file["complex64"] = np.dtype("c8")  # OPERA names the type, as older NetCDF needs
            file["data/VV"] = scene(seed)
            if has_coordinates:
                place_in_utm(file["data/VV"])
    sources = [source(form.format(tmp_path / f"{seed}.h5")) for seed in range(2)]
    path = virtual(tmp_path / "a.int.vrt", IFG.shape, sources, "cmul")
    edit(path, 'relativeToVRT="1"', 'relativeToVRT="False"')
    np.testing.assert_allclose(pixels(path), gdal_read(path), 1e-5)


@pytest.mark.parametrize("kind", [".hdr", ".xml", ".rsc"])
def test_a_source_may_be_flat(tmp_path, refused, kind):
    raster = flat_file(tmp_path, kind, IFG)
    path = virtual(tmp_path / "m.vrt", IFG.shape, [source("a.int")])
    np.testing.assert_array_equal(pixels(path), IFG)
    raster.write_bytes(raster.read_bytes()[:-8])
    assert "truncated" in refused(path, tmp_path / "b.tif")


RECTANGLES = st.tuples(*[st.integers(-5, 30)] * 4, *[st.integers(1, 95)] * 2)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(RECTANGLES, min_size=1, max_size=3), st.booleans())
def test_any_mosaic_is_gdals(tmp_path, rectangles, is_masked):
    phase = np.where(abs(IFG) > 900, np.angle(IFG), -9999)
    gdal_write(tmp_path / "phase.tif", phase.astype("f4"))
    kind = ("ComplexSource", "<NODATA>-9999</NODATA>") if is_masked else ()
    sources = [
        source("phase.tif", (a, b, *size), (x, y, *size), *kind) for a, b, x, y, *size in rectangles
    ]
    marker = "<NoDataValue>-9999</NoDataValue>"
    path = virtual(tmp_path / "a.vrt", (60, 80), sources, sample="Float32", extra=marker)
    values = gdal_read(path)
    wanted = np.where(values == -9999, np.nan, np.exp(1j * values))
    np.testing.assert_allclose(pixels(path), wanted, atol=1e-6)


def test_a_cropping_vrt_is_not_read_as_the_raster_of_its_name(tmp_path):
    flat_file(tmp_path, ".hdr", IFG)
    path = virtual(
        tmp_path / "a.int.vrt", (20, 30), [source("a.int", (5, 6, 30, 20), (0, 0, 30, 20))]
    )
    np.testing.assert_array_equal(pixels(path), IFG[6:26, 5:35])


def test_files_outside_its_folder_are_announced_and_spared(
    tmp_path, burst, command, refused, caplog
):
    command(virtual(tmp_path / "a.vrt", IFG.shape, [source("burst.tif")]), tmp_path / "b.tif")
    assert "outside" not in caplog.text
    (tmp_path / "merged").mkdir()
    path = virtual(tmp_path / "merged/a.vrt", IFG.shape, [source("../burst.tif")])
    command(path, tmp_path / "c.tif")
    assert f"outside its folder, under {tmp_path.resolve()}" in caplog.text
    assert "input" in refused(path, burst, "--overwrite")


@pytest.mark.parametrize(
    "form",
    [
        "{url}",
        "/vsicurl/{url}",
        "/vsizip//vsicurl/{url}",
        'NETCDF:"{url}":z',
        'HDF5:"/vsicurl/{url}"://z',
        "WMS:{url}",
        "vrt://{url}",
        "inner.vrt",
        "service.tif",
    ],
)
def test_no_address_is_opened(tmp_path, refused, monkeypatch, form):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        inner = virtual(tmp_path / "inner.vrt", IFG.shape, [source(f"/vsicurl/{url}")])
        (tmp_path / "service.tif").write_bytes(inner.read_bytes())
        path = virtual(tmp_path / "a.vrt", IFG.shape, [source(form.format(url=url))])
        assert "gdal_translate" in refused(path, tmp_path / "b.tif")
        gdal_write(tmp_path / "burst.tif", IFG)
        edit(virtual(path, IFG.shape, [source("burst.tif")]), "EPSG:32611", url)
        assert "coordinate system" in refused(path, tmp_path / "b.tif")
        with pytest.raises(BlockingIOError):
            server.accept()


PYTHON = "<PixelFunctionLanguage>Python</PixelFunctionLanguage>"
SCALED = source("burst.tif", WHOLE, WHOLE, "ComplexSource", "<ScaleRatio>2</ScaleRatio>")


@pytest.mark.parametrize(
    ("sources", "options", "cause"),
    [
        ([source("gone.tif")], {}, "missing"),
        ([source("a.vrt")], {}, "in a circle"),
        ([], {"extra": "<Description>ifg</Description>"}, "no source"),
        ([source("burst.tif", WHOLE, (0, 0, 45, 35))], {}, "resamples"),
        ([source("burst.tif", WHOLE, (0.5, 0, 90, 70))], {}, "part of a pixel"),
        ([source("burst.tif", tag="AveragedSource")], {}, "resamples"),
        ([source("burst.tif", extra="<SourceBand>2</SourceBand>")], {}, "band 2"),
        (
            [source("burst.tif", extra='<SourceProperties RasterXSize="91"/>')],
            {},
            "expects 91 x 70",
        ),
        ([SCALED], {}, "scaleratio"),
        ([source("burst.tif")], {"sample": "Float32"}, "loses the phase"),
        ([source("burst.tif")], {"function": "conj", "extra": PYTHON}, "is not run"),
        ([source("burst.tif")], {"function": "cmul"}, "is not run"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, burst, refused, sources, options, cause):
    path = virtual(tmp_path / "a.vrt", IFG.shape, sources, **options)
    assert cause in refused(path, tmp_path / "b.tif")


def test_limits_are_checked_before_any_pixel(tmp_path, burst, refused):
    path = virtual(tmp_path / "a.vrt", (2_000_000, 90), [source("burst.tif", WHOLE, WHOLE)])
    assert "past the limit" in refused(path, tmp_path / "b.tif")
    for depth in range(5):
        below = f"{depth - 1}.vrt" if depth else "burst.tif"
        path = virtual(tmp_path / f"{depth}.vrt", IFG.shape, [source(below)] * 30)
    assert "10,000 sources" in refused(path, tmp_path / "b.tif")


@pytest.mark.parametrize(("change", "cause"), [(-8, "truncated"), (800, "too long")])
def test_a_burst_of_the_wrong_size_is_refused(tmp_path, refused, change, cause):
    mosaic, raster = burst_mosaic(tmp_path, IFG), tmp_path / "IW1/a.int"
    with raster.open("r+b") as file:
        file.truncate(raster.stat().st_size + change)
    assert cause in refused(mosaic, tmp_path / "b.tif")


def test_a_truncated_vrt_or_geotiff_is_refused(tmp_path, burst, refused):
    path = virtual(tmp_path / "a.vrt", IFG.shape, [source("burst.tif")])
    for file in (burst, path):
        file.write_bytes(file.read_bytes()[:-30])
        assert "truncated" in refused(path, tmp_path / "b.tif")
