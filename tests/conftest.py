import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

# The two solvers share almost no kernels, so two processes can compile them side by side.
WARM_UPS = (
    "filter_interferogram(ifg)",
    "filter_interferogram(ifg, solver='exact', max_iterations=1); "
    "learn_dictionary(ifg, atom_count=2, atom_size=4, iterations=1)",
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill the kernel cache before the workers start, or each would compile every kernel."""
    # Each worker has one core, on which PyTorch's and BLAS's threads would wait for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    start = "import numpy; from snap_comcsc import *; ifg = numpy.ones((32, 32), 'complex64'); "
    for process in [subprocess.Popen([sys.executable, "-c", start + call]) for call in WARM_UPS]:
        process.wait()  # a failure here is left for the tests to report


@pytest.fixture(scope="session")
def shared():
    """The folder of sample products beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the sample data in ../shared is absent")
    return folder
