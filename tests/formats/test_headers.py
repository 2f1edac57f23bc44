"""Headers as they really come, and the inputs that are refused."""

import re
import shutil

import numpy as np
import pytest
import xarray as xr
from support.files import COLUMNS, HEADERS, edit, flat_file, gdal_write, header_text, scene

from snap_comcsc.formats import limits, open_product, read_headers
from snap_comcsc.formats.options import InputOptions

IFG = scene()
PHASE = np.angle(IFG)


def sparse(path, size):
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        file.truncate(size)
    return path


@pytest.mark.parametrize(
    ("header", "shape"),
    [
        ("20150328_20150409.int.rsc", (778, 947)),
        ("diff_150405-150503_10rlks_56alks.int.xml", (2108, 2551)),
        ("r20180106_VV_8rlks_mli.par", (4541, 8514)),
    ],
)
def test_real_headers_parse(shared, tmp_path, header, shape):
    copy = shutil.copyfile(shared / "real/headers" / header, tmp_path / header)
    raster = sparse(copy.with_suffix(""), 8 * shape[0] * shape[1])
    (pair,) = open_product(
        raster, InputOptions(par=copy if copy.suffix == ".par" else None)
    ).pairs.values()
    assert pair.shape == shape
    assert pair.bands[0].plane.dtype == (">c8" if copy.suffix == ".par" else "<c8")


def test_a_real_header_in_bursts_parses(shared, tmp_path):
    dim = shutil.copyfile(shared / "real/headers/S1A_IW1_in_bursts.dim", tmp_path / "a.dim")
    (tmp_path / "a.data").mkdir()
    for name in re.findall(r'href="[^/"]*/(.*)\.hdr"', dim.read_text("latin-1")):
        sparse(tmp_path / f"a.data/{name}.img", 21 * 3 * 4 if "/" in name else 20513 * 1488 * 2)
    product = read_headers(dim)
    assert (product.lines_per_burst, product.pairs["IW1_VH"].shape) == (1488, (1488, 20513))


def test_a_real_debursted_product_has_no_bursts(shared):
    (dim,) = (shared / "real/brittany").glob("*.dim")
    assert open_product(dim).lines_per_burst is None


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "blank lines and tabs": lambda text: f"\n{text}".replace("\n", " \n\n\t").encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", HEADERS)
def test_a_header_in_another_form_gives_the_same_pixels(tmp_path, kind, form):
    if kind == ".hdr":
        pytest.importorskip("rasterio")
    source = flat_file(tmp_path, kind, IFG)
    (tmp_path / f"a.int{kind}").unlink()
    (tmp_path / f"a.int{kind.upper()}").write_bytes(FORMS[form](header_text(kind)))
    (pair,) = open_product(source).pairs.values()
    np.testing.assert_array_equal(pair[:], IFG)


@pytest.mark.parametrize("size", [50392, 50408])
@pytest.mark.parametrize("kind", HEADERS)
def test_a_wrong_size_is_refused_with_both_sizes(tmp_path, refused, kind, size):
    source = sparse(flat_file(tmp_path, kind, IFG), size)
    assert re.search(rf"{size} bytes.* 50400", refused(source, tmp_path / "b.int"))


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        (".xml", "CFLOAT", "QUATERNION", "data_type as 'QUATERNION'"),
        (".xml", "</imageFile>", "", "truncated"),
        (".xml", ">90<", ">9000000<", "past the limit"),
        (".xml", "<imageFile>", "<imageFile>" + "<a>" * 200, "nests deeper"),
        (".xml", "<imageFile>", '<!DOCTYPE a [<!ENTITY b SYSTEM "a.int">]><imageFile>', "DOCTYPE"),
        (".vrt", "VRTRawRasterBand", "VRTDerivedRasterBand", "one raw file"),
        (".vrt", "<PixelOffset>8", "<PixelOffset>0", "overlap"),
        (".hdr", "samples = 90", "samples = 2000000000", "past the limit"),
        (".hdr", "bands = 1", "bands = 2000000", "past the limit"),
        (".hdr", "lines = 70", "", "gives no lines"),
        (".hdr", "ENVI", "BYTEORDER I", "not an ENVI header"),
        (".hdr", "order = 0", "order = big", "byte order as 'big'"),
        (".rsc", "WIDTH ", "WIDE ", "no WIDTH"),
        (".rsc", "90", "90.5", "not a whole number"),
        (".rsc", "PLACE", "WIDTH 91\nPLACE", "as '90' and as '91'"),
        (".par", "70", "0", "empty"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(tmp_path, refused, kind, old, new, cause):
    source = flat_file(tmp_path, kind, IFG)
    edit(tmp_path / f"a.int{kind}", old, new)
    assert cause in refused(source, tmp_path / "b.int")


@pytest.mark.parametrize(
    ("kind", "limit"), [(".xml", limits.MAX_XML_BYTES), (".rsc", limits.MAX_TEXT_BYTES)]
)
def test_a_huge_header_is_refused_unread(tmp_path, command, kind, limit):
    source = flat_file(tmp_path, kind, IFG)
    sparse(tmp_path / f"a.int{kind}", limit + 1)
    assert "past the limit" in command(source, tmp_path / "b.int", status=1).err


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.unwrap(np.unwrap(PHASE, axis=0)) % 40, "unwrapped"),
        (np.degrees(PHASE), "degrees"),
        (np.degrees(PHASE) % 360, "degrees"),
        (abs(PHASE) / 4, "coherence"),
        (PHASE.astype(int), "whole numbers"),
        (IFG[0], "two dimensions"),
        (IFG[:0], "empty"),
        (np.array([[None]]), "object"),
    ],
)
def test_values_that_are_no_interferogram_are_refused(tmp_path, refused, values, cause):
    np.save(tmp_path / "a.npy", values)
    assert cause in refused(tmp_path / "a.npy", tmp_path / "b.npy")


def test_two_unnamed_bands_of_amplitude_and_phase_are_not_taken_for_i_and_q(tmp_path, refused):
    source = gdal_write(tmp_path / "a.tif", [abs(IFG), PHASE])
    assert "--bands 2" in refused(source, tmp_path / "b.tif")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--width or --par"),
        (["--width", COLUMNS - 1], "50400 bytes"),
        (["--width", COLUMNS], "--byte-order big"),
        (["--par", "absent.par"], "absent.par does not exist"),
    ],
)
def test_a_headerless_raster_needs_the_right_options(tmp_path, refused, options, cause):
    IFG.astype(">c8").tofile(tmp_path / "a.int")
    assert cause in refused(tmp_path / "a.int", tmp_path / "b.int", *options)


def test_an_option_that_contradicts_the_header_is_refused(tmp_path, refused):
    source = flat_file(tmp_path, ".xml", IFG)
    assert "a.int.xml gives 90" in refused(source, tmp_path / "b.int", "--width", 45)


def write_netcdf(model):
    def write(path):
        pytest.importorskip("netCDF4")
        xr.Dataset({"z": (("y", "x"), PHASE)}).to_netcdf(path, format=model, engine="netcdf4")

    return write


@pytest.mark.parametrize("kept", [0, 20, -8])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npy", lambda path: np.save(path, IFG)),
        ("a.tif", lambda path: gdal_write(path, IFG)),
        ("a.tif", lambda path: gdal_write(path, IFG, compress="deflate")),
        ("a.nc", write_netcdf("NETCDF4")),
        ("a.nc", write_netcdf("NETCDF3_CLASSIC")),
    ],
)
def test_a_truncated_file_is_refused(tmp_path, refused, name, write, kept):
    write(source := tmp_path / name)
    source.write_bytes(source.read_bytes()[:kept])
    assert re.search("truncated|holds no complex", refused(source, source.with_stem("b")))


def test_a_header_that_crashes_the_netcdf_library_is_refused(tmp_path, refused):
    write_netcdf("NETCDF3_CLASSIC")(source := tmp_path / "a.nc")
    with source.open("r+b") as file:
        file.seek(12)  # the number of dimensions
        file.write(b"\x30")
    assert "damaged" in refused(source, tmp_path / "b.nc")


def test_a_damaged_chunk_leaves_no_output(tmp_path, refused):
    pytest.importorskip("zarr").save(str(tmp_path / "a.zarr"), IFG)
    chunk = max(path for path in tmp_path.rglob("0*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:100])
    assert "damaged" in refused(tmp_path / "a.zarr", tmp_path / "b.zarr")


def test_a_zarr_store_that_would_be_unpickled_is_refused(tmp_path, refused):
    pytest.importorskip("zarr")
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr/.zarray").write_text('{"compressor": {"id": "pickle"}}')
    assert "pickle codec" in refused(tmp_path / "a.zarr", tmp_path / "b.zarr")


@pytest.mark.parametrize("suffix", [".aux.xml", ".ovr", ".msk"])
def test_a_tiff_whose_overviews_or_mask_lead_elsewhere_is_refused(tmp_path, refused, suffix):
    source, other = (gdal_write(tmp_path / name, IFG) for name in ("a.tif", "other.tif"))
    item = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{other}</MDI></Metadata>'
    if suffix == ".aux.xml":
        (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{item}</PAMDataset>")
    else:
        pytest.importorskip("rasterio.shutil").copy(other, f"{source}{suffix}", driver="VRT")
    assert suffix in refused(source, tmp_path / "b.tif")


def test_a_missing_input_is_named(tmp_path, refused):
    assert refused(tmp_path / "a.dim", tmp_path / "b.dim").endswith("a.dim: no such file")
