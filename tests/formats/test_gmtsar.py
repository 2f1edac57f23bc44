import numpy as np
import pytest
from support.files import expected, scene
from support.processors import gmt_grid, gmtsar

netCDF4 = pytest.importorskip("netCDF4")

IFG = scene() * np.float32(1e-13)


def load(path):
    with netCDF4.Dataset(path) as file:
        values = file["z"][:].filled(np.nan)
        assert list(file["z"].actual_range) == pytest.approx([np.nanmin(values), np.nanmax(values)])
        assert (file.node_offset, file["x"][0], file["y"][0]) == (1, 2, 1)
        return values


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_both_halves_and_the_phase_that_snaphu_csh_reads(tmp_path, command, kind):
    real = gmtsar(tmp_path, IFG, kind)
    mask = np.ones(IFG.shape)
    mask[:5, :9] = np.nan
    gmt_grid(tmp_path / "mask.grd", mask)
    out = tmp_path / "out"
    assert "1 filtered" in command(real, tmp_path / "imagfilt.grd", out, "--quality").out
    filtered = expected(IFG)
    np.testing.assert_array_equal(load(out / "realfilt.grd"), filtered.real)
    np.testing.assert_array_equal(load(out / "imagfilt.grd"), filtered.imag)
    np.testing.assert_allclose(load(out / "phasefilt.grd"), np.angle(filtered)[::-1] * mask, 1e-6)
    quality = expected(IFG, quality=True)[::-1]
    np.testing.assert_array_equal(load(out / "phasefilt.quality.grd"), quality)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("phasefilt.grd", ["phasefilt.real.grd", "phasefilt.imag.grd", "phasefilt.grd"]),
        ("imagfilt_2.grd", ["realfilt_2.grd", "imagfilt_2.grd", "phasefilt_2.grd"]),
        ("real.grd", ["real.grd", "imag.grd", "phasefilt.grd"]),
        ("montreal.grd", ["montreal.real.grd", "montreal.imag.grd", "montreal.grd"]),
    ],
)
def test_each_output_holds_what_its_name_says(tmp_path, command, name, names):
    gmtsar(tmp_path, IFG)
    command(tmp_path / "imagfilt.grd", tmp_path / name)
    filtered = expected(IFG)
    for file, part in zip(
        names, (filtered.real, filtered.imag, np.angle(filtered)[::-1]), strict=True
    ):
        np.testing.assert_allclose(load(tmp_path / file), part, 1e-6)


def test_a_forgotten_output_spares_the_other_half(tmp_path, refused):
    assert "input" in refused(gmtsar(tmp_path, IFG), tmp_path / "imagfilt.grd", "--overwrite")


def test_a_half_alone_is_not_taken_for_a_phase(tmp_path, refused):
    real = gmt_grid(tmp_path / "realfilt.grd", IFG.real)
    assert "imagfilt.grd is not beside it" in refused(real, tmp_path / "b.grd")


@pytest.mark.parametrize(
    ("name", "values", "step"),
    [("imagfilt.grd", IFG.imag[1:], 4), ("imagfilt.grd", IFG.imag, 8), ("mask.grd", IFG.imag.T, 4)],
)
def test_a_grid_of_another_interferogram_is_refused(tmp_path, refused, name, values, step):
    real = gmtsar(tmp_path, IFG)
    gmt_grid(tmp_path / name, values, x_step=step)
    assert f"{name} is on another grid" in refused(real, tmp_path / "b.grd")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_half_is_named(tmp_path, refused, kind):
    real, imag = gmtsar(tmp_path, IFG, kind), tmp_path / "imagfilt.grd"
    imag.write_bytes(imag.read_bytes()[:-100])
    line = refused(real, tmp_path / "b.grd")
    assert "imagfilt.grd" in line
    assert "truncated" in line


def test_gmts_native_format_gets_advice(tmp_path, refused):
    for name in ("real.grd", "imag.grd"):
        (tmp_path / name).write_bytes(bytes(892) + IFG.real.tobytes())
    assert "gmt grdconvert real.grd=bf" in refused(tmp_path / "real.grd", tmp_path / "b.grd")
