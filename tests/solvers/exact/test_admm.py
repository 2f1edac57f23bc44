from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as scipy_signal

from snap_comcsc.base.settings import Settings
from snap_comcsc.evaluation import metrics, simulate
from snap_comcsc.solvers.exact import admm, stockham, sweeps
from snap_comcsc.solvers.exact.dictionary import as_dictionary
from snap_comcsc.solvers.normalise import normalise
from snap_comcsc.solvers.simd import complex_vectors

LENGTHS = st.integers(1, 130).map(stockham.fast_length)


def noise(*shape, seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return (parts[0] + 1j * parts[1]).astype(np.complex64)


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def converged(image, atoms, lmbda, mu):
    solution = admm.solve(image, admm.Problem(atoms, lmbda, mu, 20_000, tolerance=2e-6))
    return solution.restored, complex_vectors.unpack(solution.maps, len(atoms))


def circulant(taps, shape):
    """The dense matrix of a circular convolution."""
    first = np.pad(taps, [(0, n - k) for n, k in zip(shape, taps.shape, strict=True)])
    return np.array([np.roll(first, shift, (0, 1)).ravel() for shift in np.ndindex(shape)]).T


def solver(**options):
    restore = admm.block_solver(Settings(solver="exact", **options))
    return lambda block: restore(block, np.s_[:, :]).values


@pytest.fixture(scope="module")
def scene():
    rng = np.random.default_rng(0)
    phase = simulate.peaks((60, 70), rng)
    return normalise(simulate.observe(phase, 0.6, rng))[0], phase


@given(LENGTHS, LENGTHS, st.integers(1, 40))
def test_the_fft_is_numpys(rows, columns, count):
    maps = noise(count, rows, columns)
    packed = complex_vectors.pack(maps)
    down, across = (sweeps.make_axis(n, packed.shape[2]) for n in (rows, columns))
    stockham.transform_rows(packed, across.roots[0], across.buffers)
    stockham.transform_columns(packed, down.roots[1], down.buffers)
    expected = np.fft.ifft(np.fft.fft(maps), axis=1, norm="forward")
    assert distance(complex_vectors.unpack(packed, count), expected) < 2e-6


@pytest.mark.parametrize("mu", [0.0, 2.0])
def test_matches_a_dense_solve(mu):
    shape, lmbda = (6, 5), 0.6
    atoms, image = as_dictionary(noise(3, 3, 2)), noise(*shape, seed=1)
    synthesis = np.hstack([circulant(atom.astype(complex), shape) for atom in atoms])
    differences = [circulant(np.array(taps), shape) for taps in ([[1, -1]], [[1], [-1]])]
    roughness = np.kron(np.eye(len(atoms)), sum(g.T @ g for g in differences))
    hessian = synthesis.conj().T @ synthesis + mu * roughness
    step, x = 1 / np.linalg.norm(hessian, 2), np.zeros(len(hessian), complex)
    for _ in range(10_000):  # proximal gradient descent, which shares nothing with ADMM
        x -= step * (hessian @ x - synthesis.conj().T @ image.ravel())
        x = np.exp(1j * np.angle(x)) * np.maximum(np.abs(x) - step * lmbda, 0)
    restored, maps = converged(image, atoms, lmbda, mu)
    assert 0 < np.count_nonzero(x) < x.size
    assert distance(maps.ravel(), x) < 1e-3
    assert distance(restored.ravel(), synthesis @ x) < 1e-4


@pytest.mark.filterwarnings("ignore:::sporco")
@pytest.mark.parametrize("mu", [0.0, 5.0])
def test_matches_sporco(mu):
    cbpdn = pytest.importorskip("sporco.admm.cbpdn")
    atoms, image, lmbda = as_dictionary(noise(18, 5, 4)), noise(12, 15, seed=1), 1.5
    kind, weights = (cbpdn.ConvBPDNGradReg, (lmbda, mu)) if mu else (cbpdn.ConvBPDN, (lmbda,))
    # sporco's adaptive penalty does not converge on this problem.
    options = kind.Options({"RelStopTol": 1e-8, "rho": 5.0, "AutoRho": {"Enabled": False}})
    oracle = kind(
        np.moveaxis(atoms, 0, -1).astype(complex), image.astype(complex), *weights, options
    )
    expected_maps = np.moveaxis(oracle.solve().squeeze(), -1, 0)
    restored, maps = converged(image, atoms, lmbda, mu)
    assert distance(restored, oracle.reconstruct().squeeze()) < 1e-3
    assert distance(maps, expected_maps) < 1e-3


def test_stops_early_close_to_the_converged_answer(scene):
    image, atoms = scene[0][:40, :48], as_dictionary(Settings(solver="exact").weights)
    early = admm.solve(image, admm.Problem(atoms, 2.5, 5.0))
    late = admm.solve(image, admm.Problem(atoms, 2.5, 5.0, tolerance=0.0))
    assert early.iterations < 60
    assert late.iterations == 150
    assert distance(early.restored, late.restored) < 0.02


@pytest.mark.parametrize("method", ["comcsc", "comcsc-gr"])
def test_the_shipped_dictionary_restores_the_phase(scene, method):
    block, phase = scene
    assert metrics.psnr(solver(method=method)(block), phase) > metrics.psnr(block, phase) + 14


@given(st.integers(1, 30), st.integers(1, 30), st.floats(-3, 3))
def test_any_shape_keeps_a_constant_phase_offset(rows, columns, offset):
    restore = solver(dictionary=noise(5, 4, 7), lmbda=0.1, max_iterations=10)
    block, turn = noise(rows, columns), np.complex64(np.exp(1j * offset))
    restored = restore(block)
    assert (restored.shape, restored.dtype) == (block.shape, np.complex64)
    assert distance(restore(block * turn), restored * turn) < 1e-3


@pytest.mark.parametrize("axis", [0, 1])
def test_one_border_does_not_reach_the_opposite_one(axis):
    block = np.ones((70, 20), np.complex64).swapaxes(0, axis)
    changed = block.copy()
    changed.swapaxes(0, axis)[-6:] = 1j
    restore = solver()
    shift = np.angle(restore(changed) * restore(block).conj()).swapaxes(0, axis)
    assert np.abs(shift[-1]).min() > 1
    assert np.abs(shift[0]).max() < 0.1


def test_strength_scales_lambda_and_comcsc_is_mu_zero(scene):
    block, limit = scene[0][:20, :20], {"max_iterations": 5}
    stronger = solver(strength=2, **limit)(block)
    np.testing.assert_array_equal(stronger, solver(lmbda=5, **limit)(block))
    assert distance(stronger, solver(**limit)(block)) > 0.01
    plain = solver(method="comcsc", **limit)(block)
    np.testing.assert_array_equal(plain, solver(mu=0, **limit)(block))


def test_no_weight_gives_the_input_back_and_no_input_gives_zeros():
    block = noise(9, 9)
    assert distance(solver(dictionary=noise(8, 3, 3), lmbda=0, mu=0)(block), block) < 1e-3
    assert not solver()(np.zeros((9, 9), np.complex64)).any()


def test_threads_share_one_solver(scene):
    restore = solver(max_iterations=5)
    blocks = [scene[0][: 20 + index, index:] for index in range(4)]
    with ThreadPoolExecutor(4) as pool:
        for block, restored in zip(blocks, pool.map(restore, blocks), strict=True):
            np.testing.assert_array_equal(restored, restore(block))


def test_coefficient_maps_find_a_planted_atom_at_its_centre():
    atoms = as_dictionary(noise(20, 7, 5))
    planted = np.zeros((30, 33), complex)
    planted[12, 21] = 40 * np.exp(1j)
    block = scipy_signal.convolve2d(planted, atoms[17], "same").astype(np.complex64)
    settings = Settings("comcsc", "exact", lmbda=0.5, dictionary=atoms)
    maps = admm.coefficient_maps(block, settings)
    assert maps.shape == (20, 30, 33)
    assert np.unravel_index(np.abs(maps).argmax(), maps.shape) == (17, 12, 21)
    assert np.angle(maps[17, 12, 21]) == pytest.approx(1, abs=0.01)
