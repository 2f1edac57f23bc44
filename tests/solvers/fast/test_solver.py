import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import plain_fast_solver as plain

from snap_comcsc import ComcscError, filter_interferogram
from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation.simulate import observe
from snap_comcsc.solvers.fast import decomposition
from snap_comcsc.solvers.fast import solver as fast
from snap_comcsc.solvers.fast.model import load_model, save_model
from snap_comcsc.solvers.normalise import normalise
from snap_comcsc.solvers.simd import maths

METHODS = ("comcsc-gr", "comcsc")


def block(shape):
    y, x = np.indices(shape)
    ifg = observe(0.4 * x + 0.002 * y**2 + 2 * (y > 40), 0.7 * (x < 64), np.random.default_rng(3))
    ifg[20:23, 10:30] = 0
    return normalise(ifg)[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(96, 128), (45, 71), (1, 5)])
def test_the_kernels_match_plain_numpy(method, shape):
    solver, noisy = fast.load_solver(Settings(method)), block(shape)
    difference = fast.restore(solver, 1, noisy) - plain.restore(solver.model.weights, noisy)
    assert abs(difference[noisy != 0]).max() < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_only_comcsc_gr_has_a_gradient_term(method):
    weights = fast.load_solver(Settings(method)).model.weights
    assert any(w.any() for name, w in weights.items() if ".mu." in name) == (method == "comcsc-gr")


def test_the_first_pass_is_a_sparse_sum_of_the_atoms_shown():
    noisy, settings = block((96, 96)), Settings()
    layers = decomposition.decompose(noisy, settings)
    total = sum(layer.synthesise(i) for layer in layers for i in range(len(layer.atoms)))
    expected, _ = plain.first_pass(fast.load_solver(settings).model.weights, noisy)
    assert abs(total - expected)[4:-4, 4:-4].max() < 1e-4
    assert np.concatenate([layer.maps.ravel() != 0 for layer in layers]).mean() < 0.25
    for layer in layers:
        assert np.allclose(np.linalg.norm(layer.atoms, axis=(1, 2)), 1, atol=1e-5)


@given(st.floats(-20, 20, width=32), st.floats(-20, 20, width=32))
def test_vectorisable_functions_match_numpy(a, b):
    a, b = np.float32(a), np.float32(b)
    assert maths.exp(a) == pytest.approx(np.exp(a), rel=5e-6)
    assert maths.log(np.exp(a)) == pytest.approx(a, abs=5e-6)
    assert complex(*maths.cos_sin(maths.wrap(a))) == pytest.approx(np.exp(1j * a), abs=5e-6)
    if np.hypot(a, b) > 1e-20:
        assert np.exp(1j * maths.atan2(a, b)) == pytest.approx(
            (b + 1j * a) / np.hypot(a, b), abs=5e-6
        )


def test_a_saved_model_filters_as_the_original(tmp_path):
    save_model(tmp_path / "copy.npz", load_model(Settings().weights))
    ifg = block((30, 40))
    copied = filter_interferogram(ifg, model=tmp_path / "copy.npz")
    assert np.array_equal(copied, filter_interferogram(ifg))


def test_a_model_of_format_1_runs_without_the_steps_that_came_later(tmp_path):
    with np.load(Settings().weights) as file:
        old = {name: file[name] for name in file if name not in ("detrend", "void", "void_bias")}
    np.savez(tmp_path / "old.npz", **old | {"version": 1})
    solver, noisy = fast.load_solver(Settings(model=tmp_path / "old.npz")), block((64, 128))
    arrays = {name: array for name, array in old.items() if array.ndim}
    assert all(np.array_equal(solver.model.weights[name], old[name]) for name in arrays)
    without = {"detrend": 0, "void": np.zeros((1, 32)), "void_bias": -99}
    weights = {name: array.astype(float) for name, array in arrays.items()} | without
    difference = fast.restore(solver, 1, noisy) - plain.restore(weights, noisy)
    assert abs(difference[noisy != 0]).max() < 1e-4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "upgrade"),
        ({"format": "other"}, "not a fast model"),
        ({"dual": np.zeros(3)}, "dual .* damaged"),
        ({"dual": np.full(2, np.nan)}, "dual .* damaged"),
        ({"dual": np.array([None, 1])}, "not a fast model"),
        ({"method": "comcsc"}, "trained for method comcsc"),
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
