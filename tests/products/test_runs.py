"""Overwriting, interruptions, full disks, batches and clusters."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Thread

import numpy as np
import pytest
from support import cheap
from support.files import contents, expected, flat_file, gdal_write, scene, symlink

from snap_comcsc.filtering import engine
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.formats.planes import RawPlane
from snap_comcsc.products import filter_product, guards, journal
from snap_comcsc.products.staging import Stage

BLOCKS = 18  # in the `dim` fixture: two pairs of 3 x 3


def published(folder):
    return {name: digest for name, digest in contents(folder).items() if name[0] != "."}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def fail_at(monkeypatch, owner, name, call, error):
    """Make one call of a function raise."""
    real, calls = getattr(owner, name), iter(range(1, 10**6))

    def failing(*arguments, **options):
        if next(calls) == call:
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, failing)


@pytest.fixture
def reference(dim, command):
    """The files of an undisturbed run, by name."""
    command(dim, dim.parent / "reference/b.dim")
    return contents(dim.parent / "reference")


@pytest.fixture
def output(dim):
    return dim.parent / "out/b.dim"


@pytest.fixture
def interrupted(dim, output, command, monkeypatch):
    fail_at(monkeypatch, engine, "solve_block", 12, KeyboardInterrupt)
    command(dim, output, "--threads", 1, status=130)
    assert not published(output.parent)


@contextmanager
def paused(dim, output, *options):
    """The command in another process, hanging after 11 of its 18 blocks."""
    flag = dim.with_name("paused")
    words = [sys.executable, cheap.__file__, "filter", dim, output, "--threads", "1", *options]
    environment = os.environ | {"PAUSE_AFTER": "11", "PAUSE_FLAG": str(flag)}
    record = output.with_name(f".{output.name}.partial") / "journal.json"
    with subprocess.Popen(words, env=environment) as process:
        try:
            wait_until(lambda: journal.load(record).get("done", {}).get("tiles") == 7)
            yield
        finally:
            process.kill()


def test_a_killed_run_harms_nothing_and_resumes_to_the_same_bytes(dim, output, reference, command):
    command(dim, output, "--strength", 2, "--quality")
    older = published(output.parent)
    with paused(dim, output, "--overwrite"):
        assert "another run is writing" in command(dim, output, "--overwrite", status=1).err
    assert published(output.parent) == older
    assert list(output.parent.rglob("*.dim")) == [output]
    assert "exists" in command(dim, output, status=1).err
    assert "resumed at 66%" in command(dim, output, "--overwrite", "--threads", 3).out
    assert contents(output.parent) == reference


def test_a_resumed_run_filters_only_the_rest(dim, output, interrupted, command, monkeypatch):
    blocks, real = [], engine.solve_block
    monkeypatch.setattr(engine, "solve_block", lambda *a, **k: blocks.append(1) or real(*a, **k))
    resumed = command(dim, output).out
    assert len(blocks) == BLOCKS - 11 + 2  # and two finished ones again, for their overlaps
    assert resumed.split("residues")[1] == command(dim, dim.with_stem("c")).out.split("residues")[1]


def test_a_changed_input_starts_again_even_if_its_time_is_kept(dim, output, interrupted, command):
    image = dim.with_suffix(".data") / "i_ifg_VV.img"
    status = image.stat()
    scene(7).real.astype(">f4").tofile(image)
    os.utime(image, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "resumed" not in command(dim, output).out
    command(dim, dim.parent / "fresh/b.dim")
    assert contents(output.parent) == contents(dim.parent / "fresh")


@pytest.mark.parametrize("option", [["--strength", 2], ["--quality"], ["--lines-per-burst", 32]])
def test_a_changed_option_starts_again(dim, output, interrupted, command, option):
    assert "resumed" not in command(dim, output, *option).out


def test_lost_partial_files_are_made_again(dim, output, reference, interrupted, command):
    next(output.parent.rglob("i_ifg_VV.img")).unlink()
    command(dim, output)
    assert contents(output.parent) == reference


def test_an_input_that_changes_during_the_run_is_not_published(dim, output):
    with pytest.raises(ValueError, match="changed while"):
        filter_product(dim, output, progress=lambda done, _: os.utime(dim, (done, done)))
    assert not contents(output.parent)


def test_free_space_is_checked_first(dim, refused, monkeypatch):
    usage = shutil.disk_usage(dim.parent)._replace(free=100_000)
    monkeypatch.setattr(guards.shutil, "disk_usage", lambda _: usage)
    fail_at(monkeypatch, engine, "solve_block", 1, AssertionError("too late"))
    assert "disk space" in refused(dim, dim.with_stem("b"))


@pytest.mark.parametrize(("owner", "name"), [(RawPlane, "write"), (shutil, "copyfile")])
def test_a_disk_that_fills_up(dim, output, reference, command, monkeypatch, owner, name):
    full = OSError(errno.ENOSPC, "No space left on device")
    fail_at(monkeypatch, owner, name, 9 if name == "write" else 1, full)
    (line,) = command(dim, output, status=1).err.splitlines()
    assert "No space left" in line
    assert not published(output.parent)
    assert "resumed" in command(dim, output).out
    assert contents(output.parent) == reference


def test_a_write_that_the_system_refuses_inside_gdal_publishes_nothing(tmp_path, command):
    resource = pytest.importorskip("resource", reason="the test needs a POSIX limit on file size")
    source = gdal_write(tmp_path / "a.tif", [scene(0), scene(1)], compress="deflate")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, limits[1]))  # one band fits, two do not
    try:
        message = command(source, tmp_path / "out/b.tif", status=1).err
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "GDAL" in message
    assert not published(tmp_path / "out")


@pytest.mark.parametrize("call", [1, 2, 3, 4])
def test_a_failure_while_publishing_puts_the_older_product_back(
    dim, output, reference, command, monkeypatch, call
):
    command(dim, output, "--quality")
    older = published(output.parent)
    fail_at(monkeypatch, Path, "rename", call, KeyboardInterrupt)
    command(dim, output, "--overwrite", status=130)
    assert published(output.parent) == older
    assert "resumed at 100%" in command(dim, output, "--overwrite").out
    assert contents(output.parent) == reference


def test_the_next_run_undoes_a_kill_while_publishing(dim, output, command, monkeypatch):
    command(dim, output, "--quality")
    older = published(output.parent)
    with monkeypatch.context() as killed:
        killed.setattr(Stage, "_end_publishing", lambda _: None)
        fail_at(killed, Path, "rename", 4, KeyboardInterrupt)
        command(dim, output, "--overwrite", status=130)
    assert not output.exists()
    assert "exists" in command(dim, output, "--strength", 2, status=1).err
    assert published(output.parent) == older


def test_only_overwrite_replaces_an_output_and_it_leaves_no_stale_sidecar(
    tmp_path, command, refused
):
    source = flat_file(tmp_path, ".xml", scene())
    command(source, tmp_path / "out/b.int", "--quality")
    (tmp_path / "a.int.xml").unlink()
    flat_file(tmp_path, ".rsc", scene(1))
    assert "--overwrite" in refused(source, tmp_path / "out/b.int")
    command(source, tmp_path / "out/b.int", "--overwrite")
    assert set(contents(tmp_path / "out")) == {"b.int", "b.int.rsc"}


@pytest.mark.parametrize("target", ["c.dim", "a.dim", "link/c.dim", "a.data/b.dim"])
def test_the_input_is_never_overwritten(dim, refused, target):
    source = dim.rename(dim.with_stem("c"))  # its bands are still in a.data
    if target.startswith("link"):
        symlink(dim.with_name("link"), dim.parent)
    assert "input" in refused(source, dim.parent / target, "--overwrite")


def test_the_output_has_the_inputs_format(dim, command, refused):
    assert "name it b.dim" in refused(dim, dim.with_name("b.npy"))
    command(dim, dim.with_name("b"))
    assert dim.with_stem("b").is_file()


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (33, 65)])
def test_any_size_works(tmp_path, command, shape):
    np.save(tmp_path / "a.npy", scene(0, shape))
    command(tmp_path / "a.npy", tmp_path / "b.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), expected(scene(0, shape)))


def test_memory_does_not_grow_with_the_scene(tmp_path, monkeypatch):
    monkeypatch.setattr(cheap, "SIDE", 128)
    monkeypatch.setattr("snap_comcsc.formats.planes._PIXELS_AT_ONCE", 512 * 128)
    peaks = []
    for rows in (640, 640, 6400):  # the first run also imports
        create_dimap(tmp_path / "a.dim", {"ifg": scene(0, (rows, 128))})
        tracemalloc.start()
        filter_product(tmp_path / "a.dim", tmp_path / "b.dim", threads=1, overwrite=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 6400 * 128 * 8 / 3


def test_a_batch_goes_on_past_a_bad_file_and_skips_what_is_finished(dim, command):
    folder, array, bad = dim.with_name("out"), dim.with_name("b.npy"), dim.with_name("bad.npy")
    np.save(array, scene())
    bad.write_text("not an array")
    inputs = [bad, dim, dim.with_suffix(".data"), dim.with_name("absent.tif"), array]

    printed = command(*inputs, folder, status=1)
    assert printed.out.splitlines()[-1] == "2 filtered, 0 skipped, 2 failed"
    assert [name in printed.err for name in ("bad.npy", "absent.tif")] == [True, True]
    np.save(bad, scene(1))
    assert command(bad, dim, array, folder).out.endswith("1 filtered, 2 skipped, 0 failed\n")

    np.save(array, scene(2))
    assert "another input" in command(dim, array, folder, status=1).err
    assert command(dim, array, folder, "--overwrite").out.endswith(
        "1 filtered, 1 skipped, 0 failed\n"
    )
    np.testing.assert_array_equal(np.load(folder / "b.npy"), expected(scene(2)))
    (folder / "a.data/coh_VV.img").unlink()
    assert "not whole" in command(dim, array, folder, status=1).err


def test_inputs_of_one_name_keep_their_folders(tmp_path, command):
    for seed, date in enumerate(("2020", "2021")):
        (tmp_path / date).mkdir()
        flat_file(tmp_path / date, ".rsc", scene(seed))
    command(*tmp_path.glob("20*/a.int*"), tmp_path / "out")
    assert (tmp_path / "out/2021/a.int").read_bytes() == expected(scene(1)).tobytes()
    assert (tmp_path / "out/2020/a.int").read_bytes() == expected(scene(0)).tobytes()


def test_a_forgotten_output_folder_is_noticed(dim, refused):
    assert "need a folder" in refused(dim, dim, dim.with_suffix(".data"))


def test_a_batch_into_the_inputs_own_folder_fails(dim, command):
    before = contents(dim.parent)
    assert "would replace an input" in command(dim, dim.parent, "--overwrite", status=1).err
    assert contents(dim.parent) == before


def test_a_cluster_gives_the_same_bytes_also_when_a_worker_is_killed(
    dim, output, reference, command
):
    distributed = pytest.importorskip("distributed")
    flag = dim.with_name("paused")
    hanging = {"PAUSE_AFTER": "1", "PAUSE_FLAG": str(flag)}
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0}
    options |= {"protocol": "tcp://", "scheduler_port": 0}
    with distributed.LocalCluster(**options) as cluster, ExitStack() as stack:
        words = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        words += ["--host", "127.0.0.1", "--no-dashboard", "--no-nanny", "--nthreads", "1"]
        words += ["--dashboard-address", "127.0.0.1:0"]  # its status pages are served regardless
        words += ["--preload", cheap.__file__, "--local-directory", dim.parent / "dask"]
        workers = [subprocess.Popen(words, env=os.environ | extra) for extra in ({}, hanging)]
        for worker in workers:
            stack.enter_context(worker)
            stack.callback(worker.kill)
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        killer = Thread(target=lambda: (wait_until(flag.exists), workers[1].kill()))
        killer.start()
        command(dim, output, "--scheduler", cluster.scheduler_address)
        killer.join()
        assert workers[1].wait() == (1 if os.name == "nt" else -signal.SIGKILL)
    assert contents(output.parent) == reference
