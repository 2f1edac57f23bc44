"""Rasters of the right size whose width or interleave is wrong."""

import numpy as np
import pytest
from scipy import ndimage
from support.files import flat_file, gdal_write

from snap_comcsc.formats import open_product
from snap_comcsc.formats.options import InputOptions

SHAPE = (150, 180)


def relief(seed, fringes):
    """Noisy fringes of a random surface. Straight ones would line up at any width."""
    rng = np.random.default_rng(seed)
    surface = ndimage.gaussian_filter(rng.normal(size=SHAPE), 12)
    noise = rng.normal(size=(*SHAPE, 2)).view(complex)[..., 0]
    return (np.exp(1j * fringes * surface / surface.std()) + 0.4 * noise).astype("c8")


@pytest.fixture(params=[3, 8])
def ifg(request):
    return relief(0, request.param)


@pytest.mark.parametrize("width", [150, 90])
def test_the_right_width_is_named(tmp_path, caplog, ifg, width):
    ifg.tofile(tmp_path / "raw")
    open_product(tmp_path / "raw", InputOptions(width=width))
    open_product(flat_file(tmp_path, ".hdr", ifg.reshape(-1, width)))
    open_product(gdal_write(tmp_path / "a.tif", np.angle(ifg).reshape(-1, width)))
    assert [f"{width}, but do at 180" in line for line in caplog.messages] == [True] * 3


def test_interleaved_parts_read_as_two_images(tmp_path, caplog, ifg):
    for name, driver in (("a.img", "ENVI"), ("a.tif", "GTiff")):
        open_product(gdal_write(tmp_path / name, ifg.view("f4").reshape(2, *SHAPE), driver))
    assert ["interleave" in line for line in caplog.messages] == [True] * 2


@pytest.mark.parametrize("axis", [0, 1])
def test_two_images_read_as_interleaved_parts(tmp_path, caplog, ifg, axis):
    pixels = np.stack([ifg.real, ifg.imag], axis).view("c8").reshape(SHAPE)
    for kind in (".xml", ".hdr"):
        (tmp_path / kind).mkdir()
        open_product(flat_file(tmp_path / kind, kind, pixels))
    assert ["interleave" in line for line in caplog.messages] == [True] * 2


def test_sound_interferograms_get_no_warning(tmp_path, caplog):
    images = [relief(seed, fringes) for seed in range(5) for fringes in (0, 0.5, 2, 8, 20)]
    images += [images[0] * np.exp(0.25j * np.pi), images[3][:, ::2], images[3][::3]]
    for image in images:
        np.save(tmp_path / "a.npy", image)
        open_product(tmp_path / "a.npy")
    assert not caplog.messages
