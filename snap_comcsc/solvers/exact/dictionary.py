"""Dictionaries of complex atoms, and their file format.

A file is a NumPy `.npz` archive with the entries `format`, `version`, `atoms` and `notes`.
It holds no pickle, so loading one never runs code.
"""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...base.archives import read_arrays, write_arrays
from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.resources import AUXDATA

_FORMAT = "snap-comcsc dictionary"
_VERSION = 1


def load_dictionary(path: str | os.PathLike[str] | None = None) -> Array:
    """Read a dictionary.

    Parameters
    ----------
    path : path-like, optional
        A file from `save_dictionary` or `snap-comcsc learn`, or a plain `.npy` array of atoms.
        The default is the dictionary that ships with the package.

    Returns
    -------
    numpy.ndarray
        The complex64 atoms, of shape (count, rows, columns), each of norm 1.

    References
    ----------
    J. Kang, D. Hong, J. Liu, G. Baier, N. Yokoya and B. Demir, "Learning Convolutional Sparse
    Coding on Complex Domain for Interferometric Phase Restoration", IEEE TNNLS, 2020,
    doi:10.1109/TNNLS.2020.2979546. The shipped atoms have its count and size, but are our own.

    Examples
    --------
    >>> from snap_comcsc import load_dictionary
    >>> load_dictionary().shape
    (96, 20, 20)
    """
    file = AUXDATA / "dictionary.npz" if path is None else Path(path)
    entries = read_arrays(file, "dictionary")
    if "" in entries:
        return _checked(entries[""], str(file))
    if str(entries.get("format")) != _FORMAT or "version" not in entries:
        raise ComcscError(f"{file} is not a dictionary; make one with snap-comcsc learn")
    if str(entries["version"]) != str(_VERSION):
        raise ComcscError(
            f"{file} is a dictionary of version {entries['version']}, and this release reads "
            f"version {_VERSION}; upgrade snap-comcsc"
        )
    return _checked(entries.get("atoms", ()), str(file))


def save_dictionary(path: str | os.PathLike[str], atoms: ArrayLike, *, notes: str = "") -> None:
    """Write a dictionary, replacing any file at `path`.

    Parameters
    ----------
    path : path-like
        The file to write; `.npz` is the usual ending.
    atoms : array_like
        Real or complex, of shape (count, rows, columns). Each atom is scaled to norm 1.
    notes : str, optional
        How the atoms were made; kept in the file.

    References
    ----------
    J. Kang, D. Hong, J. Liu, G. Baier, N. Yokoya and B. Demir, "Learning Convolutional Sparse
    Coding on Complex Domain for Interferometric Phase Restoration", IEEE TNNLS, 2020,
    doi:10.1109/TNNLS.2020.2979546.

    Examples
    --------
    >>> from snap_comcsc import load_dictionary, save_dictionary
    >>> save_dictionary("first16.npz", load_dictionary()[:16], notes="16 of the shipped atoms")
    >>> load_dictionary("first16.npz").shape
    (16, 20, 20)
    """
    checked = _checked(atoms, "the dictionary")
    entries = {"format": _FORMAT, "version": _VERSION, "atoms": checked, "notes": str(notes)}
    write_arrays(Path(path), entries)


def as_dictionary(source: Path | ArrayLike) -> Array:
    """The checked unit-norm atoms of a file or of a user's array."""
    if isinstance(source, Path):
        return load_dictionary(source)
    return _checked(source, "the dictionary")


def _checked(source: ArrayLike, name: str) -> Array:
    try:
        atoms = np.asarray(source)
    except ValueError as error:
        raise ComcscError(f"the atoms of {name} differ in shape; pad them to one") from error
    if atoms.dtype.kind not in "iufc" or atoms.ndim != 3 or atoms.size == 0:
        raise ComcscError(
            f"{name} must hold numbers in the shape (count, rows, columns), "
            f"not {atoms.dtype} in the shape {atoms.shape}"
        )
    atoms = atoms.astype(np.complex128)
    norms = np.hypot.reduce(np.abs(atoms).reshape(len(atoms), -1), axis=1)
    unusable = np.flatnonzero(~np.isfinite(norms) | (norms == 0))
    if unusable.size:
        raise ComcscError(f"atom {unusable[0]} of {name} is all zero or not finite; remove it")
    # Atoms that already have norm 1 stay bit for bit, however often they are saved and loaded.
    norms[np.abs(norms - 1) < 1e-6] = 1
    return np.ascontiguousarray(atoms / norms[:, None, None], np.complex64)
