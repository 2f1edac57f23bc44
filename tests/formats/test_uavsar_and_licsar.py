import numpy as np
import pytest
from support.files import edit, expected, gdal_open, gdal_read, gdal_write, phase_error, scene
from support.processors import licsar, uavsar

SLANT, GROUND = scene(1, (50, 40)), scene()
GRID = (-108.52, 0.04, 0, 39.51, 0, -0.02)


@pytest.fixture
def ground(tmp_path):
    pytest.importorskip("rasterio")
    return uavsar(tmp_path, SLANT, GROUND)


def test_uavsars_two_geometries_share_one_annotation(tmp_path, ground, command):
    out = tmp_path / "out"
    command(tmp_path / "site.int", ground, out, "--quality")
    assert (out / "site.int").read_bytes() == expected(SLANT).tobytes()
    assert (out / "site.int.grd").read_bytes() == expected(GROUND).tobytes()
    assert (out / "site.ann").read_bytes() == (tmp_path / "site.ann").read_bytes()
    layer = expected(GROUND, quality=True)
    for name, values in (("site.int.grd", expected(GROUND)), ("site.int.grd.quality", layer)):
        with gdal_open(out / name) as dataset:
            assert dataset.transform.to_gdal() == pytest.approx(GRID)
            assert dataset.crs.to_epsg() == 4326
            np.testing.assert_array_equal(dataset.read(1), values)


@pytest.mark.parametrize("encoding", ["utf-16", "latin-1", "utf-8-sig"])
def test_an_annotation_may_be_saved_any_way(tmp_path, ground, command, encoding):
    text = (tmp_path / "site.ann").read_text("utf-8").upper().replace(" ", "\t")
    (tmp_path / "site.ann").unlink()
    (tmp_path / "SITE.ANN").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    command(ground, tmp_path / "b.int.grd")
    assert (tmp_path / "b.int.grd").read_bytes() == expected(GROUND).tobytes()
    assert (tmp_path / "b.ann").is_file()


def test_the_annotation_gives_the_byte_order(tmp_path, ground, command):
    edit(tmp_path / "site.ann", "LITTLE", "BIG")
    GROUND.astype(">c8").tofile(ground)
    command(ground, tmp_path / "b.int.grd")
    np.testing.assert_array_equal(gdal_read(tmp_path / "b.int.grd"), expected(GROUND))


def test_width_still_reads_a_file_as_headerless(tmp_path, ground, command):
    edit(tmp_path / "site.ann", "= 70", "= 7")
    command(ground, tmp_path / "b.int.grd", "--width", 90)
    assert (tmp_path / "b.int.grd").read_bytes() == expected(GROUND).tobytes()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("71", "truncated"),
        ("69", "too long"),
        ("9999999", "past the limit"),
        ("N/A", "not a number"),
    ],
)
def test_a_size_that_is_wrong_is_refused(tmp_path, ground, refused, rows, cause):
    edit(tmp_path / "site.ann", "= 70", f"= {rows}")
    assert cause in refused(ground, tmp_path / "b.int.grd")


def test_an_annotation_that_ends_before_the_map_is_refused(tmp_path, ground, command, refused):
    text = (tmp_path / "site.ann").read_bytes()
    (tmp_path / "site.ann").write_bytes(text[: text.index(b"Ground Range Data Starting")])
    assert "truncated; copy it again, or give --width 90" in refused(ground, tmp_path / "b.tif")
    command(ground, tmp_path / "b.tif", "--width", 90)
    command(tmp_path / "site.int", tmp_path / "c.tif")


def test_uavsars_other_files_are_named(tmp_path, ground, refused):
    np.angle(GROUND).tofile(tmp_path / "site.unw.grd")
    assert "an unwrapped phase" in refused(tmp_path / "site.unw.grd", tmp_path / "b.grd")
    assert "give the .int" in refused(tmp_path / "site.ann", tmp_path / "b.int")


@pytest.mark.parametrize("no_data", [0, None])
def test_licsars_bytes_become_radians(tmp_path, command, no_data):
    phase = np.angle(GROUND)
    phase[:8] = phase[30, 30] = np.nan
    source = licsar(tmp_path, phase, nodata=no_data)
    command(source, tmp_path / "b.tif", "--std")
    codes = gdal_read(source)
    pixels = np.where(codes, np.exp(1j * np.interp(codes, [1, 255], [-np.pi, np.pi])), 0)
    with gdal_open(source) as given, gdal_open(tmp_path / "b.tif") as output:
        assert (output.transform, output.crs) == (given.transform, given.crs)
        assert (output.dtypes, output.nodata) == (("float32",), 0)
        found = output.read(1, masked=True)
    np.testing.assert_array_equal(found.mask, codes == 0)
    assert phase_error(np.exp(1j * found.data)[codes > 0], expected(pixels)[codes > 0]) < 1e-4
    np.testing.assert_array_equal(np.isnan(gdal_read(tmp_path / "b.std.tif")), codes == 0)


def test_licsars_floats_are_an_ordinary_geotiff(tmp_path, command):
    source = gdal_write(tmp_path / "a.geo.diff_pha.tif", np.angle(GROUND), compress="lzw")
    command(source, tmp_path / "b.tif")
    with gdal_open(tmp_path / "b.tif") as output:
        assert output.compression.name == "lzw"


def test_other_bytes_are_not_taken_for_licsars_phase(tmp_path, refused):
    source = licsar(tmp_path, np.angle(GROUND))
    coherence = source.rename(tmp_path / "alpha.geo.cc.tif")
    assert "whole numbers" in refused(coherence, tmp_path / "b.tif")
    with gdal_open(coherence.rename(source), "r+") as dataset:
        dataset.write_colormap(1, {n: (n, 0, 0, 255) for n in range(256)})
    assert "whole numbers" in refused(source, tmp_path / "b.tif")


def test_a_truncated_licsar_file_is_refused(tmp_path, refused):
    source = licsar(tmp_path, np.angle(GROUND))
    source.write_bytes(source.read_bytes()[:-100])
    assert "truncated" in refused(source, tmp_path / "b.tif")
