"""Files that claim more than they hold, or that lead out of their folder."""

import numpy as np
import pytest
from support import processors
from support.files import gdal_open, gdal_write, scene, symlink

IFG = scene()
HUGE = (100_000, 100_000)


def huge_hdf5(folder, chunk):
    with pytest.importorskip("h5py").File(folder / "a.h5", "w") as file:
        dataset = file.create_dataset("z", HUGE, "c8", chunks=chunk)
        if chunk[0] < 1000:
            dataset[0, 0] = 1
    return folder / "a.h5"


def huge_gmtsar(folder, chunk):
    for name in ("imagfilt.grd", "realfilt.grd"):
        with pytest.importorskip("netCDF4").Dataset(folder / name, "w") as file:
            for axis, size in zip("yx", HUGE, strict=True):
                file.createDimension(axis, size)
            file.createVariable("z", "f4", ("y", "x"), chunksizes=chunk)
    return folder / "realfilt.grd"


def huge_licsar(folder, chunk):
    profile = {"driver": "GTiff", "height": HUGE[0], "width": HUGE[1], "count": 1, "dtype": "uint8"}
    side = 4096 if chunk[0] < 1000 else 40_000
    profile |= {"sparse_ok": True, "tiled": True, "blockxsize": side, "blockysize": side}
    with gdal_open(folder / "a.diff_pha.tif", "w", compress="deflate", **profile):
        return folder / "a.diff_pha.tif"


def huge_mosaic(folder, _):
    gdal_write(folder / "a.tif", IFG)
    whole = (0, 0, *IFG.shape[::-1])
    return processors.virtual(folder / "a.vrt", HUGE, [processors.source("a.tif", whole, whole)])


@pytest.mark.parametrize("make", [huge_hdf5, huge_gmtsar, huge_licsar, huge_mosaic])
def test_a_huge_scene_in_a_small_file_is_refused_unread(tmp_path, refused, make):
    assert "10,000,000,000 pixels in" in refused(make(tmp_path, (64, 64)), tmp_path / "b.tif")


@pytest.mark.parametrize("make", [huge_hdf5, huge_gmtsar, huge_licsar])
def test_huge_chunks_are_refused_unread(tmp_path, refused, make):
    assert "chunks" in refused(make(tmp_path, (20_000, 20_000)), tmp_path / "b.tif")


@pytest.mark.parametrize("name", ["a.nc", "imagfilt.grd"])
def test_netcdf_whose_pixels_lie_in_another_file_is_refused(tmp_path, refused, name):
    processors.gmtsar(tmp_path, IFG)
    np.angle(IFG).tofile(tmp_path / "raw")
    with pytest.importorskip("h5py").File(tmp_path / name, "w") as file:
        file.create_dataset("z", IFG.shape, "f4", external=str(tmp_path / "raw"))
    assert "links to other files" in refused(tmp_path / name, tmp_path / "b.tif")


@pytest.mark.parametrize(
    ("main", "linked"), [("realfilt.grd", "imagfilt.grd"), ("site.int", "site.ann")]
)
def test_a_link_out_of_the_folder_is_announced(tmp_path, command, caplog, main, linked):
    store, work = tmp_path / "store", tmp_path / "work"
    store.mkdir()
    work.mkdir()
    processors.gmtsar(store, IFG)
    processors.uavsar(store, IFG, IFG)
    for name in (main, linked):
        symlink(work / name, store / name)
    command(work / main, tmp_path / "a.tif")
    assert not caplog.messages  # the whole product is linked
    (store / main).replace(work / main)
    command(work / main, tmp_path / "b.tif")
    assert f"outside its folder, under {store.resolve()}" in caplog.text
