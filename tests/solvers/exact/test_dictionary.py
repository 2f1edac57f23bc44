from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from snap_comcsc import ComcscError, load_dictionary, save_dictionary

ATOMS = np.arange(1, 25).reshape(2, 3, 4) * (1 + 2j)
UNIT = ATOMS / np.linalg.norm(ATOMS, axis=(1, 2), keepdims=True)


def test_the_shipped_dictionary_has_the_papers_size():
    atoms = load_dictionary()
    assert (atoms.shape, atoms.dtype) == ((96, 20, 20), np.complex64)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_round_trip_keeps_the_name_and_normalises_once(tmp_path, scale):
    path = tmp_path / "atoms.dict"
    save_dictionary(path, ATOMS * scale, notes="by a test")
    first = load_dictionary(str(path))
    np.testing.assert_allclose(first, UNIT, rtol=1e-6)
    assert np.load(path)["notes"] == "by a test"
    save_dictionary(path, first)
    np.testing.assert_array_equal(load_dictionary(path), first)
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_of_version_1_still_opens():
    """`save_dictionary` of commit 4fa8b82 wrote this file from `ATOMS`. Never write it again."""
    stored = Path(__file__).with_name("dictionary_version_1.npz")
    np.testing.assert_allclose(load_dictionary(stored), UNIT, rtol=1e-6)


def test_a_plain_array_loads_in_any_byte_order(tmp_path):
    np.save(tmp_path / "atoms.npy", np.asfortranarray(ATOMS.astype(">c16")))
    np.testing.assert_allclose(load_dictionary(tmp_path / "atoms.npy"), UNIT, rtol=1e-6)


@pytest.mark.parametrize(
    ("atoms", "message"),
    [
        (ATOMS[0], "shape"),
        (ATOMS[:0], "shape"),
        ([[["a"]]], "numbers"),
        ([[[1]], [[1, 2]]], "differ in shape"),
        (ATOMS * [[[1]], [[0]]], "atom 1"),
        (ATOMS + np.nan, "atom 0"),
    ],
)
def test_unusable_atoms_are_refused(tmp_path, atoms, message):
    with pytest.raises(ComcscError, match=message):
        save_dictionary(tmp_path / "atoms.npz", atoms)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"atoms": ATOMS}, "not a dictionary"),
        ({"format": "snap-comcsc dictionary", "version": 2}, "version 2.*upgrade"),
        ({"atoms": np.array([{}], object)}, "not a dictionary"),
    ],
)
def test_other_archives_are_refused(tmp_path, entries, message):
    np.savez(tmp_path / "other.npz", **entries)
    with pytest.raises(ComcscError, match=message):
        load_dictionary(tmp_path / "other.npz")


def test_a_damaged_file_is_refused_or_gives_the_same_atoms(tmp_path):
    path = tmp_path / "atoms.npz"
    save_dictionary(path, ATOMS)
    whole, atoms = path.read_bytes(), load_dictionary(path)
    for index in range(0, len(whole), 7):
        path.write_bytes(whole[:index])
        with pytest.raises(ComcscError, match=r"atoms\.npz"):
            load_dictionary(path)
        path.write_bytes(whole[:index] + bytes([whole[index] ^ 0x55]) + whole[index + 1 :])
        with suppress(ComcscError):
            np.testing.assert_array_equal(load_dictionary(path), atoms)


def test_a_missing_file_or_folder_is_named(tmp_path):
    path = tmp_path / "absent" / "atoms.npz"
    with pytest.raises(ComcscError, match=r"cannot read.*absent"):
        load_dictionary(path)
    with pytest.raises(ComcscError, match=r"cannot write.*absent"):
        save_dictionary(path, ATOMS)
