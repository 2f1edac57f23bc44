"""Complex convolutional dictionary learning (CCDL), algorithm 1 of the paper."""

from __future__ import annotations

import hashlib
import math
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import fft

from ...base.arrays import Array
from ...filtering.engine import thread_count
from ...solvers.exact.dictionary import as_dictionary
from ...solvers.simd import complex_vectors
from . import checkpoints, steps
from .images import training_images
from .options import Options

_CHECKPOINT_SECONDS = 60.0


def learn_dictionary(
    images: Array | Iterable[Array] | None = None,
    *,
    atom_count: int = Options.atom_count,
    atom_size: int = Options.atom_size,
    image_count: int = Options.image_count,
    image_size: int = Options.image_size,
    lmbda: float = Options.lmbda,
    iterations: int = Options.iterations,
    seed: int = Options.seed,
    threads: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Array:
    """Learn atoms for the exact solver. The defaults are the paper's setting.

    Parameters
    ----------
    images : array or iterable of arrays, optional
        Clean complex interferograms of any sizes, whose phase alone is used. Without them,
        images are simulated.
    atom_count, atom_size : int, optional
        The number of atoms, and their side in pixels.
    image_count, image_size : int, optional
        The number and the side of the square training images. At most this many are cut from
        `images`. The side is lowered until it fits them and has no prime factor above 5.
    lmbda : float, optional
        The weight of sparsity.
    iterations : int, optional
        Each is one ADMM step on the maps and one on the atoms.
    seed : int, optional
        Decides the training images and the random first atoms.
    threads : int, optional
        The default is every core. The result does not depend on it.
    checkpoint : path-like, optional
        A file that takes the state once a minute and is removed at the end. If it exists, the
        run goes on from it, to the result that an unbroken run gives.
    progress : callable, optional
        Is told the iterations done and the share of the images' energy left unexplained.

    Returns
    -------
    numpy.ndarray
        The complex64 atoms, of shape (atom_count, atom_size, atom_size), each of norm 1.

    References
    ----------
    J. Kang, D. Hong, J. Liu, G. Baier, N. Yokoya and B. Demir, "Learning Convolutional Sparse
    Coding on Complex Domain for Interferometric Phase Restoration", IEEE TNNLS, 2020,
    doi:10.1109/TNNLS.2020.2979546. This is its algorithm 1.

    Examples
    --------
    >>> import numpy as np
    >>> from snap_comcsc import learn_dictionary
    >>> rings = np.exp(0.004j * np.square(np.indices((64, 64)) - 32).sum(axis=0))
    >>> atoms = learn_dictionary(rings, atom_count=4, atom_size=8, image_size=32, iterations=20)
    >>> atoms.shape
    (4, 8, 8)
    """
    options = Options(atom_count, atom_size, image_count, image_size, lmbda, iterations, seed)
    rng = np.random.default_rng(seed)
    stack = training_images(images, options, rng)
    noise = rng.standard_normal((2, atom_count, atom_size, atom_size))
    return refine(
        as_dictionary(noise[0] + 1j * noise[1]),
        stack,
        float(lmbda),
        iterations,
        threads=threads,
        checkpoint=None if checkpoint is None else Path(checkpoint),
        progress=progress,
    )


def refine(
    atoms: Array,
    images: Array,
    lmbda: float,
    iterations: int,
    *,
    threads: int | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Array:
    """Run CCDL from these unit-norm atoms on a complex64 stack, with circular convolution."""
    state = steps.initial_state(atoms.copy(), images.shape)
    run = hashlib.sha256(f"{lmbda} {iterations}".encode() + atoms.tobytes() + images.tobytes())
    first = 0 if checkpoint is None else checkpoints.resume(checkpoint, run.hexdigest(), state)
    signals = fft.fft2(images)
    power = np.mean(np.abs(signals) ** 2)
    spectra = complex_vectors.zeros(*state.maps.shape[:4])
    saved = -math.inf if first == 0 else time.monotonic()  # a bad path fails at once
    with ThreadPoolExecutor(thread_count(threads)) as pool:
        for done in range(first + 1, iterations + 1):
            residuals = steps.update_maps(state, signals, lmbda, spectra, pool)
            steps.update_atoms(state, signals, spectra, pool)
            # The first maps take a while to find their atoms, and the last atoms to settle.
            if done in range(20, 2 * iterations // 3, 10):
                steps.replace_idle_atoms(state, images, residuals, spectra)
            if checkpoint is not None and time.monotonic() - saved >= _CHECKPOINT_SECONDS:
                checkpoints.save(checkpoint, run.hexdigest(), state, done)
                saved = time.monotonic()
            if progress is not None:
                progress(done, float(np.mean(np.abs(residuals) ** 2) / power))
    if checkpoint is not None:
        checkpoint.unlink(missing_ok=True)
    return as_dictionary(state.atoms)
