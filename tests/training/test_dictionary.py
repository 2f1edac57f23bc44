import numpy as np
import pytest
import xarray as xr
from scipy import signal

from snap_comcsc import ComcscError, learn_dictionary, load_dictionary
from snap_comcsc.cli import main
from snap_comcsc.solvers.exact.dictionary import as_dictionary
from snap_comcsc.solvers.simd import complex_vectors
from snap_comcsc.training.dictionary import ccdl, steps

SMALL = {"atom_count": 4, "atom_size": 5, "image_count": 3, "image_size": 16, "iterations": 8}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
RAMP = np.exp(0.7j * np.arange(45)) * np.ones((37, 1))


def noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype(np.complex64)


def likeness(atom, candidates):
    """The best correlation over candidates and shifts; a phase offset does not count."""
    return max(np.abs(signal.correlate(atom, candidate)).max() for candidate in candidates)


def interrupt(done, _):
    if done == 5:
        raise KeyboardInterrupt


@pytest.mark.parametrize("seed", [0, 1])
def test_planted_atoms_are_recovered(seed):
    rng = np.random.default_rng(seed)
    planted = as_dictionary(noise(rng, 3, 4, 4))
    maps = 3 * noise(rng, 6, 3, 30, 30) * (rng.random((6, 3, 30, 30)) < 0.01)
    images = np.fft.ifft2((np.fft.fft2(maps) * np.fft.fft2(planted, (30, 30))).sum(axis=1))
    first = as_dictionary(noise(rng, 6, 8, 8))
    learned = ccdl.refine(first, images.astype(np.complex64), 0.3, 250, threads=1)
    assert max(likeness(atom, first) for atom in planted) < 0.6
    assert min(likeness(atom, learned) for atom in planted) > 0.98


def test_iterated_sherman_morrison_matches_a_dense_solve():
    rng = np.random.default_rng(0)
    maps, signals, start = noise(rng, 20, 7, 1, 3), noise(rng, 7, 1, 3), noise(rng, 20, 3)
    fitted = complex_vectors.pack(start)
    steps._fit_row(
        complex_vectors.pack(maps), signals, 0, 2.0, fitted, complex_vectors.zeros(2, 7, 2)
    )
    for column, found in enumerate(complex_vectors.unpack(fitted, 20).T):
        x = maps[:, :, 0, column].T
        right = x.conj().T @ signals[:, 0, column] + 2 * start[:, column]
        expected = np.linalg.solve(x.conj().T @ x + 2 * np.eye(20), right)
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_an_unused_atom_becomes_the_worst_fitted_patch():
    rng = np.random.default_rng(0)
    atoms = as_dictionary(np.array([np.ones((4, 4)), (-1.0) ** np.indices((4, 4)).sum(axis=0)]))
    images = np.ones((1, 16, 16), np.complex64)
    images[0, 5:9, 7:11] = np.exp(1j * rng.uniform(1, 3, (4, 4)))
    state = steps.initial_state(atoms.copy(), images.shape)
    spectra = complex_vectors.pack(np.array([np.fft.fft2(images), 0 * images]))
    steps.replace_idle_atoms(state, images, np.fft.fft2(images - 1), spectra)
    np.testing.assert_allclose(state.atoms, [atoms[0], images[0, 5:9, 7:11] / 4], atol=1e-6)


def test_the_seed_decides_the_result_and_the_threads_do_not():
    one = learn_dictionary(**SMALL, threads=1)
    np.testing.assert_array_equal(one, learn_dictionary(**SMALL, threads=3))
    assert np.abs(one - learn_dictionary(**SMALL, seed=1)).max() > 0.1


def test_an_interrupted_run_goes_on_to_the_same_result(tmp_path, monkeypatch):
    monkeypatch.setattr(ccdl, "_CHECKPOINT_SECONDS", 0)
    path, seen = tmp_path / "state", []
    with pytest.raises(KeyboardInterrupt):
        learn_dictionary(**SMALL, checkpoint=path, progress=interrupt)
    with pytest.raises(ComcscError, match="not a checkpoint of these"):
        learn_dictionary(**SMALL, checkpoint=path, seed=1)
    resumed = learn_dictionary(**SMALL, checkpoint=path, progress=lambda n, _: seen.append(n))
    assert seen == [6, 7, 8]
    np.testing.assert_array_equal(resumed, learn_dictionary(**SMALL))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("wrap", [lambda a: a, lambda a: [a], lambda a: a[None], xr.DataArray])
def test_own_images_teach_their_fringes_whatever_their_modulus(wrap):
    image = RAMP * np.random.default_rng(0).uniform(1, 1e4, RAMP.shape)
    image[3, 4], image[16:, :16] = np.nan, 0
    atoms = learn_dictionary(wrap(image), **SMALL | {"iterations": 150})
    assert likeness(RAMP[:5, :5] / 5, atoms) > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"images": RAMP.real}, "2-D complex"),
        ({"images": "scene.npy"}, "2-D complex"),
        ({"images": []}, "empty"),
        ({"images": 0 * RAMP}, "no-data"),
        ({"images": RAMP[:4]}, "do not fit"),
        ({"atom_size": 17}, "do not fit"),
        ({"atom_count": 0}, "atom_count"),
        ({"lmbda": float("nan")}, "lmbda"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ComcscError, match=message):
        learn_dictionary(**SMALL | options)


def test_the_command_writes_what_the_function_returns(tmp_path):
    source, output = tmp_path / "clean.npy", tmp_path / "atoms.npz"
    np.save(source, RAMP)
    assert main(["learn", str(output), *FLAGS, "--images", str(source)]) == 0
    np.testing.assert_array_equal(load_dictionary(output), learn_dictionary(RAMP, **SMALL))
    assert "--seed 0, on clean.npy" in str(np.load(output)["notes"])
    assert main(["learn", str(output), *FLAGS, "--overwrite"]) == 0
    np.testing.assert_array_equal(load_dictionary(output), learn_dictionary(**SMALL))
    assert set(tmp_path.iterdir()) == {source, output}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["clean.npy"], "--overwrite"),
        (["clean.npy", "--overwrite", "--images", "clean.npy"], "an input"),
        (["absent/atoms.npz"], "no folder"),
        (["."], "is a folder"),
        (["atoms.npz", "--images", "absent.npy"], "no such file"),
    ],
)
def test_the_command_refuses_in_one_line(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    np.save("clean.npy", RAMP)
    assert main(["learn", *FLAGS, *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["clean.npy"]
    np.testing.assert_array_equal(np.load("clean.npy"), RAMP)
