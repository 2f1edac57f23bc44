import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core import event
from support import plain_fast_solver as plain

from snap_comcsc import ComcscError, filter_interferogram
from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.fast import decomposition
from snap_comcsc.solvers.fast import solver as fast
from snap_comcsc.solvers.fast.model import load_model, save_model
from snap_comcsc.solvers.normalise import normalise
from snap_comcsc.solvers.simd import maths

DATA = Path(__file__).parents[2] / "data"
METHODS = ("comcsc-gr", "comcsc")


def block(shape):
    y, x = np.indices(shape)
    ifg = observe(0.4 * x + 0.002 * y**2 + 2 * (y > 40), 0.7 * (x < 64), np.random.default_rng(3))
    ifg[20:23, 10:30] = 0
    return normalise(ifg)[0]


@pytest.mark.parametrize("shape", [(96, 128), (45, 71), (1, 5)])
def test_the_kernels_match_plain_numpy(shape):
    network, noisy = fast.load_network(Settings()), block(shape)
    expected = plain.restore(network.model.weights, noisy)
    for ours, theirs in zip(fast.restore(network, noisy), expected, strict=True):
        assert abs(ours - theirs)[noisy != 0].max() < 2e-4


def test_one_model_serves_both_methods():
    first, second = (filter_interferogram(block((30, 40)), method=name) for name in METHODS)
    assert np.array_equal(first, second)


def test_the_first_pass_is_a_sparse_sum_of_the_atoms_shown():
    noisy, settings = block((96, 96)), Settings()
    layers = decomposition.decompose(noisy, settings)
    total = sum(layer.synthesise(i) for layer in layers for i in range(len(layer.atoms)))
    expected, _ = plain.first_pass(fast.load_network(settings).model.weights, noisy)
    assert abs(total - expected)[4:-4, 4:-4].max() < 1e-4
    assert np.concatenate([layer.maps.ravel() != 0 for layer in layers]).mean() < 0.25
    for layer in layers:
        assert np.allclose(np.linalg.norm(layer.atoms, axis=(1, 2)), 1, atol=1e-5)


@numba.njit
def vectorisable(a, b):
    circle = maths.cos_sin(maths.wrap(a))
    return maths.exp(a), maths.log(np.exp(a)), complex(circle[0], circle[1]), maths.atan2(a, b)


@given(st.floats(-20, 20, width=32), st.floats(-20, 20, width=32))
def test_vectorisable_functions_match_numpy(a, b):
    a, b = np.float32(a), np.float32(b)
    exponential, logarithm, phasor, angle = vectorisable(a, b)
    assert exponential == pytest.approx(np.exp(a), rel=5e-6)
    assert logarithm == pytest.approx(a, abs=5e-6)
    assert phasor == pytest.approx(np.exp(1j * a), abs=5e-6)
    if np.hypot(a, b) > 1e-20:
        assert np.exp(1j * angle) == pytest.approx((b + 1j * a) / np.hypot(a, b), abs=5e-6)


def test_no_later_input_compiles_anything():
    filter_interferogram(np.ones((1, 1), np.complex64))
    rng = np.random.default_rng(0)
    y, x = np.mgrid[:70, :130]
    noise = np.exp(2j * np.pi * rng.random(x.shape))
    frozen = noise.astype(np.complex64)
    frozen.flags.writeable = False
    dense, holed = np.exp(2j * x), np.where(y == 30, np.nan, noise)
    scenes = noise, frozen, noise.T, noise.astype(">c8"), noise[:1], noise[:, :1], dense, holed
    with event.install_recorder("numba:compile") as compiled:
        for ifg in (*scenes, noise.repeat(2, 0)):
            for options in ({}, {"strength": 3, "modulus": "restored"}, {"strength": 0.5}):
                filter_interferogram(ifg, return_std=True, **options)
    assert not compiled.buffer


def test_a_saved_model_filters_as_the_original(tmp_path):
    save_model(tmp_path / "copy.npz", load_model(Settings().weights))
    ifg = block((30, 40))
    copied = filter_interferogram(ifg, model=tmp_path / "copy.npz")
    assert np.array_equal(copied, filter_interferogram(ifg))


@pytest.mark.parametrize("version", [1, 2])
def test_a_model_of_an_older_format_opens_whole_and_runs(version):
    """The files are the ones that were shipped in those formats."""
    path = DATA / f"fast-model-{version}.npz"
    with np.load(path) as file:
        assert file["version"] == version
        arrays = {name: file[name].astype(float) for name in file if file[name].ndim}
    network, noisy = fast.load_network(Settings(model=path)), block((64, 128))
    assert all(np.array_equal(network.model.weights[name], arrays[name]) for name in arrays)
    without = {"detrend": 0, "void": np.zeros((1, 32)), "void_bias": -99}
    difference = fast.restore(network, noisy).values - plain.restore(without | arrays, noisy)[0]
    assert abs(difference[noisy != 0]).max() < 1e-4
    assert np.isfinite(filter_interferogram(noisy, model=path, strength=2)).all()
    with pytest.raises(ComcscError, match="older format that has no error bars"):
        filter_interferogram(noisy, model=path, return_std=True)
    with pytest.raises(ComcscError, match="trained for method comcsc-gr"):
        filter_interferogram(noisy, model=path, method="comcsc")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "upgrade"),
        ({"format": "other"}, "not a fast model"),
        ({"dual": np.zeros(3)}, "dual .* damaged"),
        ({"dual": np.full(2, np.nan)}, "dual .* damaged"),
        ({"dual": np.array([None, 1])}, "not a fast model"),
    ],
)
def test_an_unfit_model_is_refused(tmp_path, change, message):
    with np.load(Settings().weights) as file:
        np.savez(tmp_path / "model.npz", **{**file, **change})
    with pytest.raises(ComcscError, match=message):
        filter_interferogram(block((4, 4)), model=tmp_path / "model.npz")


@pytest.mark.parametrize("length", [None, 0, 3, 5000])
def test_a_missing_or_cut_model_is_refused(tmp_path, length):
    if length is not None:
        (tmp_path / "model.npz").write_bytes(Settings().weights.read_bytes()[:length])
    with pytest.raises(ComcscError, match=r"cannot read the fast model|is damaged"):
        filter_interferogram(block((4, 4)), model=tmp_path / "model.npz")


def test_only_the_first_run_compiles_and_none_needs_torch(tmp_path):
    """Compiled for a plain processor too, which takes the kernels' path without AVX-512."""
    np.save(tmp_path / "in.npy", block((40, 70)))
    program = (
        "import sys, numpy, snap_comcsc;"
        "numpy.save('out.npy', snap_comcsc.filter_interferogram(numpy.load('in.npy')));"
        "assert 'torch' not in sys.modules"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    options = {"cwd": tmp_path, "env": environment, "check": True, "capture_output": True}
    runs = [subprocess.run([sys.executable, "-c", program], **options) for _ in range(2)]
    assert [run.stderr.lower().count(b"compiling") for run in runs] == [1, 0]
    assert abs(np.load(tmp_path / "out.npy") - filter_interferogram(block((40, 70)))).max() < 1e-4
