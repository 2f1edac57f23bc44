"""A stack: kills, changed inputs, overwriting, memory and a cluster."""

import os
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from support import cheap_stack, files
from support.files import contents
from support.stack_files import (  # noqa: F401
    DATES,
    cheap_filter,
    command,
    opera,
    slcs,
    snap_stack,
)

from snap_comcsc.products import journal, stack_stream

# ruff: noqa: F811


def make_cube(folder):
    noisy = xr.DataArray(slcs(), {"time": np.array(DATES, "M8[ns]")}, ("time", "y", "x"))
    cube = files.write_dataset(folder / "a.nc", xr.Dataset({"i": noisy.real, "q": noisy.imag}))
    return [cube], "b.nc"


KINDS = {
    "SNAP": lambda folder: ([snap_stack(folder / "a.dim", {"VV": slcs()})], "b.dim"),
    "OPERA": lambda folder: (
        [opera(folder / f"{day}.h5", slc, day) for day, slc in zip(DATES, slcs(), strict=True)],
        "",
    ),
    "NetCDF": make_cube,
}


@pytest.fixture
def arrays(tmp_path):
    for day, slc in zip(DATES, slcs(), strict=True):
        np.save(tmp_path / f"{day}.npy", slc)
    return sorted(tmp_path.glob("*.npy"))


@pytest.fixture
def interrupt(command, monkeypatch):
    """Run the command until it has written four of its six tiles."""

    def run(*words):
        write, written = stack_stream._write, []

        def write_four(*tile):
            if len(written) == 4:
                raise KeyboardInterrupt
            written.append(tile)
            return write(*tile)

        with monkeypatch.context() as patch:
            patch.setattr(stack_stream, "_write", write_four)
            command(*words, status=130)

    return run


def test_a_killed_run_leaves_no_result_and_resumes_to_the_same_bytes(tmp_path, arrays, command):
    whole = command(*arrays, tmp_path / "whole", "--std", "--threads", 3).out
    words = [*arrays, tmp_path / "out", "--std"]
    record = tmp_path / "out/.temporal_coherence.npy.partial/journal.json"
    program = [sys.executable, cheap_stack.__file__, "stack", *words, "--threads", "1"]
    with subprocess.Popen(program, env=os.environ | {"PAUSE_AFTER": "4"}) as process:
        try:
            while journal.load(record).get("done", {}).get("tiles") != 4:
                assert process.poll() is None
                time.sleep(0.05)
            assert "another run is writing" in command(*words, status=1).err
        finally:
            process.kill()
    assert not list((tmp_path / "out").glob("[!.]*"))
    resumed = command(*words).out
    assert "resumed at 89%" in resumed
    assert resumed.split("mean")[1] == whole.split("mean")[1]
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_resumes_to_the_same_bytes(tmp_path, command, interrupt, kind):
    sources, name = KINDS[kind](tmp_path)
    command(*sources, tmp_path / "whole" / name, "--std")
    interrupt(*sources, tmp_path / "out" / name, "--std")
    assert "resumed" in command(*sources, tmp_path / "out" / name, "--std").out
    assert contents(tmp_path / "out") == contents(tmp_path / "whole")


@pytest.mark.parametrize("change", ["--std", "--reference=2", "a date", "an order"])
def test_a_change_starts_again(tmp_path, arrays, command, interrupt, change):
    interrupt(*arrays, tmp_path / "out", "--keep-order")
    if change == "a date":
        np.save(arrays[2], slcs()[0])
    words = arrays[::-1] if change == "an order" else [*arrays, *[change] * (change[0] == "-")]
    assert "resumed" not in command("-o", tmp_path / "out", "--keep-order", *words).out


def test_only_overwrite_replaces_a_stack(tmp_path, arrays, command, caplog):
    folder = tmp_path / "out"
    command(*arrays[1:], folder, "--std")
    older = contents(folder)
    assert "--overwrite" in command(*arrays, folder, status=1).err
    assert contents(folder) == older
    command(*arrays, folder, "--overwrite")
    assert not list(folder.glob("*std*"))
    assert not caplog.text
    command(*arrays[1:], folder, "--overwrite")
    assert "1 of the dates of an older stack, such as 2019-12-22.npy" in caplog.text


def test_memory_does_not_grow_with_the_scene(tmp_path, command, monkeypatch):
    monkeypatch.setattr("snap_comcsc.formats.planes._PIXELS_AT_ONCE", 64 * 64)
    peaks = []
    for rows in (64, 128, 1280):  # the first run also imports
        np.save(tmp_path / "a.npy", slcs((rows, 64)))
        tracemalloc.start()
        command(tmp_path / "a.npy", tmp_path / "b.npy", "--threads", 1, "--overwrite")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < (tmp_path / "a.npy").stat().st_size / 4


def test_a_cluster_gives_the_same_bytes(tmp_path, arrays, command):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    options |= {"protocol": "tcp://", "processes": False, "n_workers": 2, "threads_per_worker": 1}
    command(*arrays, tmp_path / "here", "--std")
    with distributed.LocalCluster(**options) as cluster:
        command(*arrays, tmp_path / "there", "--std", "--scheduler", cluster.scheduler_address)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 6
    assert contents(tmp_path / "there") == contents(tmp_path / "here")
