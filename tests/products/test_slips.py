"""Slips on the command line, and folders that cannot be locked or written."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.files import contents, expected, flat_file, gdal_write, scene, write_bands

from snap_comcsc.cli import main
from snap_comcsc.formats.containers import netcdf
from snap_comcsc.products import filter_product, locks
from snap_comcsc.products.staging import Stage


def write(path, seed):
    """A complex GeoTIFF, or a phase in `.npy`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tif":
        return gdal_write(path, scene(seed))
    np.save(path, np.angle(scene(seed)))
    return path


@pytest.mark.parametrize("suffix", ["tif", "npy"])
def test_overwrite_is_advised_only_for_a_result_of_the_input(tmp_path, command, refused, suffix):
    first, second, result = (tmp_path / f"{name}.{suffix}" for name in "abc")
    line = refused(write(first, 0), write(second, 1))
    assert "another input" in line
    assert "add --overwrite" not in line
    command(first, result)
    assert "add --overwrite" in refused(first, result)
    assert "add --overwrite" not in refused(second, result)


def test_the_header_of_another_raster_is_not_offered_up(tmp_path, refused):
    source = gdal_write(tmp_path / "a.img", scene(0), "ENVI")
    gdal_write(tmp_path / "b.img", scene(1), "ENVI")
    assert "another product" in refused(source, tmp_path / "b.flt")


@pytest.mark.parametrize("suffix", ["tif", "npy"])
@pytest.mark.parametrize("options", [[], ["--overwrite"]])
def test_jobs_on_inputs_of_one_name_spare_each_other(tmp_path, command, suffix, options):
    first, second = (write(tmp_path / f"{seed}/fine.{suffix}", seed) for seed in range(2))
    os.utime(second, ns=(0, first.stat().st_mtime_ns))  # as after unpacking an archive
    folder = f"{tmp_path}/out/"
    command(first, folder, *options)
    before = contents(tmp_path / "out")
    message = command(second, folder, *options, status=1).err
    assert f"result of another input, {first.resolve()}" in message
    assert contents(tmp_path / "out") == before
    moved = first.parent.rename(tmp_path / "moved") / first.name
    assert "1 filtered" in command(moved, folder, "--overwrite", "--strength", 2).out
    command(second, f"{folder}{second.name}", "--overwrite")
    assert "1 filtered" in command(second, folder, "--overwrite").out


@pytest.mark.parametrize("suffix", ["tif", "npy"])
def test_a_pattern_that_the_shell_left_is_expanded(tmp_path, command, suffix):
    folder = tmp_path / "data [1]"
    for seed in range(2):
        write(folder / f"{seed}.{suffix}", seed)
    assert "2 filtered" in command(folder / f"*.{suffix}", tmp_path / "out").out
    assert "no such file" in command(folder / "*.dim", tmp_path / "b.dim", status=1).err


def test_the_output_may_follow_an_option_or_be_one(tmp_path, command):
    first, second = (write(tmp_path / f"{seed}.npy", seed) for seed in range(2))
    command(first, "--strength", 2, tmp_path / "a.npy")
    command(first, "-o", tmp_path / "b.npy")
    assert "2 filtered" in command("-o", tmp_path / "out", first, second).out
    assert {"a.npy", "b.npy", "out/0.npy", "out/1.npy"} <= set(contents(tmp_path))
    assert "give the output" in command(first, status=2).err


@pytest.mark.parametrize("option", [["--strength", 11], ["--width", 0], ["--threads", -1]])
def test_a_value_out_of_range_is_a_usage_error(dim, command, option):
    (line,) = command(dim, dim.with_stem("b"), *option, status=2).err.splitlines()
    assert option[0][2:] in line


def test_a_read_only_folder_is_named(dim, refused, monkeypatch):
    def mkdir(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "mkdir", mkdir)
    assert f"cannot write in the folder {dim.parent} (Read-only" in refused(dim, dim.with_stem("b"))


@pytest.mark.parametrize(("free", "is_full"), [(1 << 20, True), (1 << 40, False)])
def test_an_hdf5_error_blames_only_a_full_disk(tmp_path, command, monkeypatch, free, is_full):
    def store(*_):
        raise RuntimeError("NetCDF: HDF error")

    source = write_bands(tmp_path, "nc", {"z": np.angle(scene())})
    usage = shutil.disk_usage(tmp_path)._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    monkeypatch.setattr(netcdf.Variable, "store", store)
    message = command(source, tmp_path / "b.nc", status=1).err
    assert ("space" in message, "HDF error" in message) == (is_full, not is_full)


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    fcntl = pytest.importorskip("fcntl", reason="the test is of a POSIX file system without locks")
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(locks, "_RENEWAL_SECONDS", 0.01)


def test_without_flock_a_live_run_keeps_others_out(tmp_path, command, no_flock):
    source, output = flat_file(tmp_path, ".rsc", scene()), tmp_path / "b.int"
    with Stage(output).held():
        assert "another run is writing" in command(source, output, status=1).err
    command(source, output)
    assert set(contents(tmp_path)) == {"a.int", "a.int.rsc", "b.int", "b.int.rsc"}


def test_without_flock_a_requeued_job_resumes(tmp_path, command, monkeypatch, no_flock):
    source, output = flat_file(tmp_path, ".rsc", scene()), tmp_path / "out/b.int"
    root, left = Stage(output).root, tmp_path / "left by the kill"

    def kill(done, total):
        if done > total / 2:
            shutil.copytree(root, left, ignore=shutil.ignore_patterns("*.new"))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        filter_product(source, output, progress=kill)
    shutil.rmtree(root)
    assert list(left.rename(root).glob("lock-lease-*"))
    monkeypatch.setattr(locks, "_EXPIRY_SECONDS", 0.05)
    assert "resumed" in command(source, output).out
    assert output.read_bytes() == expected(scene()).tobytes()
    assert not root.exists()


def test_a_run_that_lost_its_lease_publishes_nothing(tmp_path, no_flock):
    source, output = flat_file(tmp_path, ".rsc", scene()), tmp_path / "b.int"

    def take_over(*_):
        for lease in Stage(output).root.glob("lock-lease-*"):
            lease.unlink()

    with pytest.raises(OSError, match="took it over"):
        filter_product(source, output, progress=take_over)
    assert not output.exists()
    assert Stage(output).folder.exists()  # the files are the other run's now


@pytest.mark.parametrize("suffix", ["tif", "npy"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_layer_and_the_result_of_another_input_spare_each_other(tmp_path, command, suffix, order):
    sources = [write(tmp_path / f"{stem}.{suffix}", 0) for stem in ("a", "a.std")][::order]
    folder = f"{tmp_path}/out/"
    command(sources[0], folder, "--std")
    before = contents(tmp_path / "out")
    assert "another input" in command(sources[1], folder, "--std", "--overwrite", status=1).err
    assert contents(tmp_path / "out") == before


def test_another_inputs_result_is_not_removed_as_a_stale_layer(tmp_path, command):
    first, second = (write(tmp_path / f"{stem}.npy", 0) for stem in ("a", "a.std"))
    command(first, second, tmp_path / "out")
    command(first, tmp_path / "out", "--strength", 2, "--overwrite")
    assert (tmp_path / "out/a.std.npy").exists()


def test_abbreviations_of_the_first_release_still_work(tmp_path):
    source, short, full = (tmp_path / name for name in ("in.int", "short.int", "full.int"))
    scene((40, 60)).astype("<c8").tofile(source)
    short.write_bytes(b"older")
    assert main(["filter", str(source), str(short), "--w", "60", "--st=0.5", "--o"]) == 0
    assert main(["filter", str(source), str(full), "--width", "60", "--strength", "0.5"]) == 0
    assert short.read_bytes() == full.read_bytes()
