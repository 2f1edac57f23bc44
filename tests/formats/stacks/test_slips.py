"""What is not a stack gets one line."""

import numpy as np
import pytest
import xarray as xr
from support import files
from support.processors import mintpy
from support.stack_files import DATES, opera, slcs, snap_stack

from snap_comcsc.formats.dimap.create import create_dimap


def arrays(folder, names, images=None):
    for name, image in zip(names, slcs() if images is None else images, strict=False):
        np.save(folder / name, image)
    return [folder / f"{name}.npy" for name in names]


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["20200103"], "a single date"),
        (["20200103", "20200103"], "given twice"),
        (["20200103", "20200115", "copy of 2020-01-03"], "2020-01-03 is repeated"),
        (["20200103", "20200115", "mask"], "mask.npy has no date"),
        (["20200103_20200115", "20200115_20200127"], "no common reference"),
        (["20200103_VV", "20200115_VH"], "one polarisation"),
        (["20200103.int", "20200115.int"], "--interferograms"),
    ],
)
def test_names_that_make_no_stack(tmp_path, refused, names, words):
    assert words in refused(*arrays(tmp_path, names), tmp_path / "out")


def test_the_file_of_another_size_is_named(tmp_path, refused):
    paths = arrays(tmp_path, list(map(str, DATES)), [slcs()[0, 1:], *slcs()[1:]])
    assert "2019-12-22.npy has 70 x 39 pixels" in refused(*paths, tmp_path / "out")


def test_maps_of_other_ground(tmp_path, refused):
    shifted = pytest.importorskip("rasterio").Affine(0.5, 0, 10.5, 0, -0.5, 50)
    first = files.gdal_write(tmp_path / "20200103.tif", slcs()[0])
    second = files.gdal_write(tmp_path / "20200115.tif", slcs()[1], transform=shifted)
    assert "different map grids" in refused(first, second, tmp_path / "out")


def test_two_versions_of_one_opera_pass(tmp_path, refused):
    paths = [opera(tmp_path / f"20200103_2024010{n}.h5", slcs()[n], DATES[1]) for n in (1, 2)]
    assert "2020-01-03 is repeated" in refused(*paths, tmp_path / "out")


def test_amplitudes(tmp_path, refused):
    paths = arrays(tmp_path, list(map(str, DATES)), abs(slcs()))
    assert "not complex" in refused(*paths, tmp_path / "out")


def test_the_output_is_no_input_and_no_forgotten_folder(tmp_path, refused):
    paths = arrays(tmp_path, list(map(str, DATES)))
    assert "would replace an input" in refused(*paths, tmp_path, "--overwrite")
    assert "need a folder" in refused(*paths, "--overwrite")


@pytest.mark.parametrize(
    ("days", "words"),
    [
        (["2020-01-03"], "a single date"),
        (["2020-01-03T05:00", "2020-01-15", "2020-01-03T05:01"], "2020-01-03 is repeated"),
        (["2020-01-03", "NaT", "2020-01-15"], "for image 2, which is no date"),
    ],
)
def test_times_that_make_no_stack(tmp_path, refused, days, words):
    noisy = xr.DataArray(slcs()[: len(days)], {"t": np.array(days, "M8[ns]")}, ("t", "y", "x"))
    cube = files.write_dataset(tmp_path / "a.nc", xr.Dataset({"i": noisy.real, "q": noisy.imag}))
    assert words in refused(cube, tmp_path / "b.nc")


def test_a_cube_with_a_further_axis(tmp_path, refused):
    np.save(tmp_path / "a.npy", [slcs(), slcs()])
    assert "2 axes besides" in refused(tmp_path / "a.npy", tmp_path / "b.npy")


def test_two_polarisations_are_not_two_dates(tmp_path, refused):
    image = files.gdal_write(tmp_path / "a.tif", slcs()[:2], names=["VV", "VH"])
    assert "a single date" in refused(image, tmp_path / "b.tif")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["b.tif"], "name the output b.dim"),
        (["b.dim", "--reference", "2020-01-04"], "2019-12-22 to 2020-04-02"),
        (["b.dim", "--interferograms"], "stack of SLC images"),
    ],
)
def test_options_that_do_not_fit_a_snap_stack(tmp_path, monkeypatch, refused, words, message):
    monkeypatch.chdir(tmp_path)
    assert message in refused(snap_stack(tmp_path / "a.dim", {"VV": slcs()}), *words)


def test_a_snap_product_of_interferograms(tmp_path, refused):
    names = ["ifg_VV_22Dec2019_03Jan2020", "ifg_VV_03Jan2020_08Feb2020"]
    create_dimap(tmp_path / "a.dim", dict(zip(names, slcs(), strict=False)))
    assert "before Interferogram" in refused(tmp_path / "a.dim", tmp_path / "b.dim")
    assert "no common" in refused(tmp_path / "a.dim", tmp_path / "b.dim", "--interferograms")


def test_a_mintpy_network_has_no_common_reference(tmp_path, refused):
    path = mintpy(tmp_path / "a.h5", np.angle(slcs()[:2]))
    with pytest.importorskip("h5py").File(path, "r+") as file:
        file["date"][1] = [b"20200110", b"20200122"]
    assert "no common reference" in refused(path, tmp_path / "b.h5", "--interferograms")


@pytest.mark.parametrize("shift", [0, 3])
def test_dates_that_are_not_coregistered_get_a_warning(tmp_path, command, caplog, shift):
    images = [np.roll(slc, shift * number, 1) for number, slc in enumerate(slcs((70, 70)))]
    command(*arrays(tmp_path, list(map(str, DATES)), images), tmp_path / "out")
    assert ("coregistered" in caplog.text) == bool(shift)
