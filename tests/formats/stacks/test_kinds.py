"""Each kind of stack is ordered by date, and comes back as the same kind."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support import files
from support.cheap_stack import chain
from support.processors import UTM_GRID, source, virtual
from support.stack_files import (
    DATES,
    SHAPE,
    SHUFFLED,
    opera,
    slcs,
    snap_bands,
    snap_pixels,
    snap_stack,
)

from snap_comcsc import filter_stack
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.stacks.names import dates_by_name

equal = np.testing.assert_array_equal
TIMES = np.array(DATES, "datetime64[ns]")


@pytest.mark.parametrize("roles", [("mst", "slv"), ("ref", "sec")])
def test_a_snap_stack_keeps_its_bands_and_its_reference(tmp_path, command, roles):
    stacks = {"IW1_VV": slcs(), "IW1_VH": slcs()[:, ::-1].copy()}
    stacks["IW1_VV"][1, :9] = 0
    stack, output = snap_stack(tmp_path / "a.dim", stacks, roles), tmp_path / "b.dim"
    assert "IW1_VH 4 dates from 2019-12-22 to 2020-04-02, reference 2020-02-08" in (
        command(stack, output, "--std").out
    )
    for name, noisy in stacks.items():
        values, std, coherence = chain(noisy, 2)
        equal(snap_pixels(output, name), values)
        equal(snap_bands(output, f"std_{name}_*"), std)
        equal(snap_bands(output, f"tempCoh_{name[-2:]}")[0], coherence)
    before, after = (xr.load_dataset(path) for path in (stack, output))
    assert list(after)[: len(before)] == list(before)
    assert "ComCSC-Stack" in output.read_text()

    command(output, tmp_path / "c.dim", "--reference", "03Jan2020")
    assert not list((tmp_path / "c.data").glob("std*"))  # they were those of the older pixels
    assert not snap_pixels(tmp_path / "c.dim", "IW1_VV")[1].imag.any()


def test_each_burst_is_filtered_alone(tmp_path, command):
    stack = snap_stack(tmp_path / "a.dim", {"IW1_VV": slcs()}, lines_per_burst=20)
    command(stack, f"{tmp_path}/out/")
    bursts = [chain(burst, 2)[0] for burst in np.split(slcs(), 2, axis=1)]
    equal(snap_pixels(tmp_path / "out/a.dim"), np.concatenate(bursts, axis=1))


@pytest.mark.parametrize("interferograms", [False, True])
def test_the_command_gives_the_librarys_pixels(tmp_path, command, real_filter, interferograms):
    noisy = slcs()
    noisy[3, :, :20] = 0
    if interferograms:
        noisy = noisy[0] * noisy[1:].conj()
        names = [f"ifg_VV_22Dec2019_{day:%d%b%Y}" for day in DATES[1:]]
        create_dimap(tmp_path / "a.dim", dict(zip(names[::-1], noisy[::-1], strict=True)))
    else:
        snap_stack(tmp_path / "a.dim", {"VV": noisy})
    command(tmp_path / "a.dim", tmp_path / "b.dim", "--std", *["--interferograms"] * interferograms)
    options = {"interferograms": True} if interferograms else {"reference": 2}
    values, std, coherence = filter_stack(noisy, return_std=True, return_coherence=True, **options)
    equal(snap_pixels(tmp_path / "b.dim"), values)
    equal(snap_bands(tmp_path / "b.dim", "std_*"), std)
    equal(snap_bands(tmp_path / "b.dim", "tempCoh_VV")[0], coherence)
    assert coherence.mean() > 0.8


def write_flat(path, slc, kind):
    slc.astype(">c8" if kind == ".par" else "<c8").tofile(path)
    text = files.header_text(kind, slc.shape).replace("a.int", path.name)
    path.with_name(path.name + kind).write_text(text, "utf-8")


def write_netcdf(path, slc):
    parts = {"real": (("y", "x"), slc.real), "imag": (("y", "x"), slc.imag)}
    files.write_dataset(path, xr.Dataset(parts))


def read_netcdf(path):
    found = files.read_dataset(path)
    return found["real"] + 1j * found["imag"] if "real" in found else found["temporal_coherence"]


def read_raw(dtype):
    return lambda path: np.fromfile(path, dtype).reshape(SHAPE)


# The name of a date, its writer and its reader, and the same of the temporal coherence.
LISTS = {
    "GeoTIFF": ("{:%Y%m%d}.slc.tif", files.gdal_write, files.gdal_read, ".tif", files.gdal_read),
    "NumPy": ("s1_{:%d%b%Y}.npy", np.save, np.load, ".npy", np.load),
    "NetCDF": ("{:%Y-%m-%d}.nc", write_netcdf, read_netcdf, ".nc", read_netcdf),
    "ISCE": (
        "{:%Y%m%d}/burst_01.slc",
        lambda path, slc: write_flat(path, slc, ".xml"),
        read_raw("<c8"),
        ".img",
        files.gdal_read,
    ),
    "GAMMA": (
        "20200208_{:%Y%m%d}.rslc",
        lambda path, slc: write_flat(path, slc, ".par"),
        read_raw(">c8"),
        ".img",
        files.gdal_read,
    ),
}


@pytest.mark.parametrize("kind", LISTS)
def test_a_list_of_files(tmp_path, command, caplog, kind):
    pattern, write, read, suffix, read_coherence = LISTS[kind]
    names = [pattern.format(day) for day in DATES]
    folder = tmp_path / "made 2024-05-06"
    for name, slc in zip(names, slcs(), strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write(folder / name, slc)
    before = files.contents(folder)
    command(*(folder / names[place] for place in SHUFFLED), tmp_path / "out", "--std")
    values, _, coherence = chain(slcs())
    equal([read(tmp_path / "out" / name) for name in names], values)
    equal(read_coherence(tmp_path / f"out/temporal_coherence{suffix}"), coherence)
    assert set(files.contents(tmp_path / "out")) > set(before)
    assert files.contents(folder) == before
    assert not caplog.text


def test_virtual_rasters_become_real_ones(tmp_path, command):
    for day, slc in zip(DATES, slcs(), strict=True):
        files.gdal_write(tmp_path / f"{day}.tif", slc)
        virtual(tmp_path / f"{day}.slc.full.vrt", SHAPE, [source(f"{day}.tif")])
    command(tmp_path / "*.vrt", tmp_path / "out")
    equal(
        [files.gdal_read(tmp_path / f"out/{day}.slc.full.vrt") for day in DATES], chain(slcs())[0]
    )


def test_opera_files_are_dated_by_their_headers(tmp_path, command):
    h5py, noisy = pytest.importorskip("h5py"), slcs()
    noisy[:, :, :7] = complex(np.nan, np.nan)
    paths = [opera(tmp_path / f"{n}.h5", noisy[at], DATES[at]) for n, at in enumerate(SHUFFLED)]
    command(*paths, "-o", tmp_path / "out", "--std", "--reference", 2)
    values, std, coherence = chain(noisy, 1)
    for number, place in enumerate(SHUFFLED):
        with h5py.File(tmp_path / f"out/{number}.h5") as file:
            equal(file["data/VV"], values[place])
            equal(file["data/flattening_phase"], np.angle(noisy[place])[::-1])
        with h5py.File(tmp_path / f"out/{number}.std.h5") as file:
            equal(file["data/std"], std[place])
    with files.gdal_open(tmp_path / "out/temporal_coherence.tif") as file:
        equal(file.read(1), coherence)
        assert (file.transform.to_gdal(), file.crs.to_epsg()) == (UTM_GRID, 32611)


@pytest.mark.filterwarnings("ignore:.*Zarr (format|V)")
@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
@pytest.mark.parametrize(
    ("times", "order"),
    [
        (TIMES, ("time", "y", "x")),
        ([f"{day:%Y%m%d}" for day in DATES], ("x", "y", "time")),
        ([0.0, 12.0, 48.0, 102.0], ("y", "time", "x")),
    ],
)
def test_a_cube_keeps_its_own_order(tmp_path, command, suffix, times, order):
    noisy = xr.DataArray(slcs(), {"time": times}, ("time", "y", "x"))[SHUFFLED].transpose(*order)
    cube = xr.Dataset({"slc_real": noisy.real, "slc_imag": noisy.imag}, attrs={"title": "mine"})
    command(files.write_dataset(tmp_path / f"a{suffix}", cube), tmp_path / f"b{suffix}", "--std")
    found, bars = (files.read_dataset(tmp_path / f"{name}{suffix}") for name in ("b", "b.std"))
    assert (found["slc_real"].dims, found.attrs) == (order, cube.attrs)
    equal(found["time"], cube["time"])
    found, bars = (each.sortby("time").transpose("time", "y", "x") for each in (found, bars))
    values, std, coherence = chain(slcs())
    equal(found["slc_real"] + 1j * found["slc_imag"], values)
    equal(found["temporal_coherence"], coherence)
    equal(bars["std"], std)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_a_complex_cube_of_two_polarisations(tmp_path, command, suffix):
    pytest.importorskip("netCDF4" if suffix == ".nc" else "zarr")
    options = {"engine": "netcdf4", "auto_complex": True} if suffix == ".nc" else {"engine": "zarr"}
    stacks = {"vv": slcs(), "vh": slcs().conj()}
    coords = {"n": range(4), "acquired": ("n", TIMES[::-1]), "baseline": ("n", [3, -9, 20, 0])}
    cube = xr.Dataset({n: (("n", "y", "x"), s[::-1]) for n, s in stacks.items()}, coords)
    a, b, c = (tmp_path / f"{name}{suffix}" for name in "abc")
    cube.to_netcdf(a, **options) if suffix == ".nc" else cube.to_zarr(a)
    command(a, b)
    command(b, c)  # it has a temporal coherence already
    found = xr.load_dataset(c, **options)
    for name, noisy in stacks.items():
        values, _, coherence = chain(chain(noisy)[0])
        equal(found[name], values[::-1])
        equal(found[f"temporal_coherence_{name}"], coherence)


def test_a_file_with_a_band_for_each_date(tmp_path, command):
    names = [f"slc {DATES[place]}" for place in SHUFFLED]
    command(files.gdal_write(tmp_path / "a.tif", slcs()[SHUFFLED], names=names), tmp_path / "b.tif")
    values, _, coherence = chain(slcs())
    equal(files.gdal_read(tmp_path / "b.tif"), values[SHUFFLED])
    equal(files.gdal_read(tmp_path / "b.temporal_coherence.tif"), coherence)


def test_an_hdf5_cube_with_a_list_of_dates(tmp_path, command):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["slc"] = slcs()[SHUFFLED]
        file["date"] = np.array([f"{DATES[place]:%Y%m%d}" for place in SHUFFLED], "S8")
    command(tmp_path / "a.h5", tmp_path / "b.h5")
    with h5py.File(tmp_path / "b.h5") as file:
        equal(file["slc"], chain(slcs())[0][SHUFFLED])


def test_images_with_no_dates_keep_their_order_with_a_warning(tmp_path, command, caplog):
    np.save(tmp_path / "a.npy", slcs())
    command(tmp_path / "a.npy", tmp_path / "b.npy", "--keep-order")
    assert not caplog.text
    command(tmp_path / "a.npy", tmp_path / "c.npy")
    assert "no dates" in caplog.text
    for name in "bc":
        equal(np.load(tmp_path / f"{name}.npy"), chain(slcs())[0])


@given(
    st.lists(st.dates(DATES[0], DATES[-1]), min_size=2, max_size=6, unique=True),
    st.sampled_from(
        [
            "{0:%Y%m%d}.slc",
            "20180101_{0:%Y%m%d}.rslc",
            "S1A_IW_SLC__1SDV_{0:%Y%m%d}T232711_{0:%Y%m%d}T232738_028905_0346F1.dim",
            "OPERA_L2_CSLC-S1_T078-165495-IW3_{0:%Y%m%d}T232711Z_202401{0:%m}T100506Z_S1A_VV.tif",
        ]
    ),
)
def test_the_date_in_a_name_is_that_of_the_pass(days, pattern):
    assert dates_by_name([pattern.format(day) for day in days], False) == days
