"""What differs on Windows: code pages, line ends, long paths, and files that are open."""

import io
import os
import shutil
import stat
import sys
from pathlib import Path
from threading import Timer

import numpy as np
import pytest
import xarray as xr
from support.files import contents, expected, flat_file, gdal_write, scene

from snap_comcsc.base.files import replacing
from snap_comcsc.formats import open_product
from snap_comcsc.formats.containers import netcdf
from snap_comcsc.products import filter_product, staging

only_on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows has this rule")


def write_netcdf(path, kind="NETCDF4"):
    pytest.importorskip("netCDF4")
    parts = {"i": (("y", "x"), scene().real), "q": (("y", "x"), scene().imag)}
    xr.Dataset(parts).to_netcdf(path, format=kind)


def write_hdf5(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file["ifg"] = scene()


def pixels(path):
    (pair,) = open_product(path).pairs.values()
    return pair[:, :]


@pytest.mark.parametrize("word", ["José", "Łódź 地震"])
@pytest.mark.parametrize(
    ("write", "source", "target"),
    [
        (write_netcdf, ".nc", ".nc"),
        (lambda path: write_netcdf(path, "NETCDF3_CLASSIC"), ".nc", ".nc"),
        (write_hdf5, ".h5", ".h5"),
        (lambda path: gdal_write(path, [scene()]), ".tif", ".tif"),
        (lambda path: gdal_write(path, [scene()]), ".tif", ".nc"),
    ],
)
def test_a_path_may_hold_letters_that_the_code_page_lacks(
    tmp_path, command, monkeypatch, word, write, source, target
):
    write(tmp_path / f"a{source}")
    (folder := tmp_path / word).mkdir()
    moved = (tmp_path / f"a{source}").rename(folder / f"{word}{source}")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", log := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        command(moved, folder / f"{word} 2{target}", "--quality")
    np.testing.assert_array_equal(pixels(folder / f"{word} 2{target}"), expected(scene()))
    log.seek(0)
    assert "residues" in log.read()


@only_on_windows
def test_netcdf_on_a_disk_without_short_names(tmp_path, command, refused, monkeypatch):
    write_netcdf(tmp_path / "a.nc")
    monkeypatch.setattr(netcdf, "for_netcdf", Path.absolute)
    command(shutil.copy(tmp_path / "a.nc", tmp_path / "José.nc"), tmp_path / "José 2.nc")
    foreign = shutil.copy(tmp_path / "a.nc", tmp_path / "Ł地ж.nc")
    assert "plain letters" in refused(foreign, tmp_path / "b.nc")


def test_new_headers_have_the_same_line_ends_on_every_system(dim, command):
    out = dim.with_name("out")
    command(dim, out / "b.dim", "--quality")
    command(dim, out / "c.img", "--quality")
    headers = list(out.rglob("*.hdr"))
    assert headers and not [path for path in headers if b"\r" in path.read_bytes()]


def test_a_read_only_output_is_overwritten(dim, command):
    output = dim.with_name("out") / "b.dim"
    command(dim, output)
    before = contents(output.parent)
    for name in before:
        (output.parent / name).chmod(stat.S_IREAD)
    command(dim, output, "--overwrite")
    assert contents(output.parent) == before


def test_a_long_name_is_not_doubled_in_the_staged_paths(dim, monkeypatch):
    if os.name != "nt":
        monkeypatch.setattr(staging, "_LONGEST_NAME", 24)
    out, name, seen = dim.with_name("out"), "S1A_IW_SLC__1SDV" * 6, set()
    filter_product(dim, out / f"{name}.dim", progress=lambda *_: seen.update(out.rglob("*.img")))
    longest_staged, longest = (max(len(str(p)) for p in ps) for ps in (seen, out.rglob("*.img")))
    assert longest_staged - longest < 45
    assert staging.Stage(out / f"{name}1.dim").root != staging.Stage(out / f"{name}2.dim").root


@only_on_windows
@pytest.mark.parametrize("name", ["b?.int", "2020 12:00.int", "NUL.int", "com1", "b.int."])
def test_a_name_that_windows_forbids_is_refused(tmp_path, refused, name):
    assert "Windows allows no" in refused(flat_file(tmp_path, ".rsc", scene()), tmp_path / name)


@only_on_windows
def test_an_output_that_is_open_elsewhere_stays_whole_and_no_work_is_lost(tmp_path, command):
    source, output = flat_file(tmp_path, ".rsc", scene()), tmp_path / "out/b.int"
    command(source, output, "--quality")
    older = contents(output.parent)
    with output.with_suffix(".int.rsc").open("rb"):
        assert "close any program" in command(source, output, "--overwrite", status=1).err
    assert older.items() <= contents(output.parent).items()
    assert "resumed at 100%" in command(source, output, "--overwrite").out


@only_on_windows
def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    path = tmp_path / "a"
    with path.open("wb") as scanner, replacing(path) as file:
        file.write(b"new")
        Timer(0.05, scanner.close).start()
    assert path.read_bytes() == b"new"
