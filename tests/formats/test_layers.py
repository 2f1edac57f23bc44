"""A row of the table of layers reaches the command and every format."""

import numpy as np
import pytest
import xarray as xr
from support import processors
from support.files import contents, expected_layer, flat_file, gdal_open, gdal_write, scene

from snap_comcsc.filtering.layers import LAYERS, Layer
from snap_comcsc.formats import open_product
from snap_comcsc.formats.dimap.create import create_dimap

IFG = scene()
IFG[10:20, 30:50] = 0


@pytest.fixture(autouse=True)
def new_layer(monkeypatch):
    def modulus(block):
        return np.where(block.noisy == 0, np.nan, abs(block.noisy))

    monkeypatch.setitem(LAYERS, "size", Layer("size", "the modulus", "m", np.nan, modulus))


SIZE = np.where(IFG == 0, np.nan, abs(IFG))


@pytest.mark.parametrize(("name", "layer"), [("a.tif", "b.{}.tif"), ("a.int", "b.int.{}")])
def test_gdal_reads_each_layer(tmp_path, command, name, layer):
    source = (
        gdal_write(tmp_path / name, IFG) if name == "a.tif" else flat_file(tmp_path, ".hdr", IFG)
    )
    command(source, source.with_stem("b"), "--size", "--std", "--quality")
    for name, values in (("size", SIZE), ("std", expected_layer(IFG, "std"))):
        with gdal_open(tmp_path / layer.format(name)) as dataset:
            np.testing.assert_array_equal(dataset.read(1), values)
            assert np.isnan(dataset.nodata)
            assert dataset.transform.c == 10
            tags = dataset.tags() | dataset.tags(ns="ENVI")
            assert LAYERS[name].description in " ".join(tags.values())
            assert LAYERS[name].unit in (dataset.units[0], tags.get("data_units"))
    with gdal_open(tmp_path / layer.format("quality")) as dataset:
        assert dataset.nodata is None
    command(source, source.with_stem("b"), "--overwrite")
    assert not [name for name in contents(tmp_path) if "size" in name or "std" in name]


def test_the_weight_replaces_a_snap_products_coherence_only_on_request(tmp_path, command):
    measured = np.full(IFG.shape, 0.5, np.float32)
    create_dimap(tmp_path / "a.dim", {"ifg_VV": IFG}, {"coh_VV": measured})
    command(tmp_path / "a.dim", tmp_path / "b.dim", "--std")
    command(tmp_path / "a.dim", tmp_path / "c.dim", "--weight")
    plain, weighted = (xr.load_dataset(tmp_path / name) for name in ("b.dim", "c.dim"))
    np.testing.assert_array_equal(plain["coh_VV"], measured)
    weight, valid = weighted["coh_VV"].fillna(0).values, IFG != 0
    bound = np.sqrt((weight[valid] ** -2 - 1) / (2 * 23.8))
    # Each layer fades from block to block on its own.
    np.testing.assert_allclose(bound, plain["std_ifg_VV"].values[valid], rtol=0.02)
    assert not np.fromfile(tmp_path / "c.data" / "coh_VV.img", ">f4")[~valid.ravel()].any()
    assert (tmp_path / "c.dim").read_text("latin-1").count("<BAND_NAME>coh") == 1


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_xarray_reads_each_layer(tmp_path, command, suffix):
    pytest.importorskip("netCDF4" if suffix == "nc" else "zarr")
    source = xr.Dataset({"i": (("y", "x"), IFG.real), "q": (("y", "x"), IFG.imag)})
    (source.to_netcdf if suffix == "nc" else source.to_zarr)(tmp_path / f"a.{suffix}")
    command(tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}", "--size", "--quality")
    engine = "netcdf4" if suffix == "nc" else "zarr"
    layer = xr.load_dataset(tmp_path / f"b.size.{suffix}", engine=engine)["size"]
    np.testing.assert_array_equal(layer, SIZE)
    assert (layer.units, layer.comment) == ("m", "the modulus")


@pytest.mark.parametrize(
    ("make", "layer"),
    [
        (lambda folder: processors.gmtsar(folder, IFG), "phasefilt.std.grd"),
        (lambda folder: processors.uavsar(folder, IFG, IFG), "site.int.grd.std"),
        (lambda folder: processors.burst_mosaic(folder, IFG), "fine.int.full.std.vrt"),
        (lambda folder: processors.nisar(folder / "a.h5", {("A", "HH"): IFG}), "a.std.h5"),
        (
            lambda folder: processors.licsar(folder, np.angle(np.where(IFG, IFG, np.nan))),
            "20200101_20200113.geo.diff_pha.std.tif",
        ),
    ],
)
def test_the_error_bars_of_each_processors_file(tmp_path, command, make, layer):
    """GDAL turns a GMT grid over as it reads it, and so undoes the turn of `phasefilt`."""
    source = make(tmp_path)
    command(source, f"{tmp_path}/out/", "--std")
    (pair,) = open_product(source).pairs.values()
    with gdal_open(tmp_path / "out" / layer) as dataset:
        values = dataset.read(1)
    assert np.isnan(values[11:20, 30:50]).all()
    np.testing.assert_array_equal(values, expected_layer(pair[:], "std"))


def test_numpy_reads_each_layer(tmp_path, command):
    np.save(tmp_path / "a.npy", IFG)
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--size", "--std")
    np.testing.assert_array_equal(np.load(tmp_path / "b.size.npy"), SIZE)
    np.testing.assert_array_equal(np.load(tmp_path / "b.std.npy"), expected_layer(IFG, "std"))


def test_a_dimap_layer_follows_its_pair_and_does_not_outlive_it(dim, command):
    command(dim, dim.with_stem("b"), "--size", "--std")
    bands = xr.open_dataset(dim.with_stem("b"))
    np.testing.assert_array_equal(bands["size_ifg_VH"], abs(scene(1)))
    assert (bands["size_ifg_VH"].units, bands["std_ifg_VV"].units) == ("m", "rad")
    assert "<NO_DATA_VALUE>NaN<" in dim.with_stem("b").read_text()
    command(dim.with_stem("b"), dim.with_stem("c"))
    assert set(xr.open_dataset(dim.with_stem("c"))) == {"ifg_VV", "ifg_VH", "coh_VV"}


@pytest.mark.parametrize("output", ["b.dim", "folder/"])
def test_a_layer_that_the_solver_lacks_is_refused_before_anything_is_written(dim, refused, output):
    assert "error bars" in refused(dim, f"{dim.parent}/{output}", "--std", "--solver", "exact")
