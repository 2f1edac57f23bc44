"""The kernel cache, in a copy of the package that the tests may edit."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import snap_comcsc

# `to_polar` lies in kernels/pixels.py and inlines `atan2` from simd/maths.py.
PROGRAM = """
import numpy as np
from snap_comcsc.solvers.fast.kernels.pixels import to_polar
modulus, phase = np.empty((2, 1, 1), np.float32)
to_polar(np.ones((1, 1, 2), np.float32), np.float32(0), modulus, phase)
print(phase.item())
"""


def run(folder):
    """The angle of 1 + 1j, and whether the kernel had to be compiled."""
    environment = {**os.environ, "PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(folder / "kept")}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=folder, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), b"compiling" in done.stderr


@pytest.fixture(scope="module")
def warm_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    package = Path(snap_comcsc.__file__).parent
    shutil.copytree(package, folder / package.name, ignore=shutil.ignore_patterns("*.nb?"))
    assert run(folder) == (pytest.approx(np.pi / 4), True)
    return folder


def test_an_edit_to_an_inlined_helper_reaches_the_result(warm_copy):
    assert run(warm_copy) == (pytest.approx(np.pi / 4), False)
    maths = warm_copy / "snap_comcsc/solvers/simd/maths.py"
    source = maths.read_text()
    maths.write_text(source.replace("-angle if y < ZERO else angle", "-angle"))
    try:
        assert run(warm_copy) == (pytest.approx(-np.pi / 4), True)
    finally:
        maths.write_text(source)
    assert run(warm_copy)[0] == pytest.approx(np.pi / 4)


@pytest.mark.parametrize(
    "damage",
    [lambda stored: b"", lambda stored: stored[:2000] + bytes(64) + stored[2064:]],
    ids=["emptied", "overwritten within"],
)
def test_a_damaged_entry_is_compiled_again_and_then_kept(warm_copy, damage):
    [entry] = warm_copy.glob("kept/*/*to_polar*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert run(warm_copy) == (pytest.approx(np.pi / 4), True)
    assert run(warm_copy) == (pytest.approx(np.pi / 4), False)
