"""Fixtures for `snap-comcsc stack`, and stacks in files that are written without the package."""

from datetime import date

import numpy as np
import pytest
from support import cheap_stack, files
from support.processors import place_in_utm

from snap_comcsc import cli
from snap_comcsc.formats.dimap.create import create_dimap

DATES = [date(2019, 12, 22), date(2020, 1, 3), date(2020, 2, 8), date(2020, 4, 2)]
SHUFFLED = [2, 0, 3, 1]  # the order in which the dates are stored or given
SHAPE = 40, 70  # six tiles


def slcs(shape=SHAPE):
    """One speckle of modulus near 1000, under other fringes and noise on each date."""
    rng = np.random.default_rng(5)
    speckle = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return np.array([speckle * files.scene(seed, shape) for seed in range(len(DATES))], "c8")


def snap_stack(path, channels, roles=("mst", "slv"), lines_per_burst=None):
    """Stacks by the name of their swath and polarisation. The reference is the third date."""
    pairs = {}
    for number, place in enumerate(SHUFFLED):
        role = f"{roles[1]}{number}" if number else roles[0]
        for name, stack in channels.items():
            pairs[f"{name}_{role}_{DATES[place]:%d%b%Y}"] = stack[place]
    create_dimap(path, pairs, lines_per_burst=lines_per_burst)
    return path


def snap_bands(path, pattern):
    """The bands whose files match, in order of date."""
    found = sorted(
        path.with_suffix(".data").glob(f"{pattern}.img"),
        key=lambda file: [day.strftime("%d%b%Y") in file.name for day in DATES[::-1]],
    )
    return np.array([np.fromfile(file, ">f4").reshape(SHAPE) for file in found])


def snap_pixels(path, channel="*"):
    return snap_bands(path, f"i_{channel}_*") + 1j * snap_bands(path, f"q_{channel}_*")


def opera(path, slc, day, polarisation="VV"):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file["identification/product_type"] = np.bytes_("CSLC-S1")
        file["identification/zero_doppler_start_time"] = np.bytes_(f"{day} 23:27:11.123456")
        image = file.create_dataset(f"data/{polarisation}", data=slc, compression="gzip")
        file["data/flattening_phase"] = np.angle(slc).astype("f8")[::-1]
        place_in_utm(image)
    return path


@pytest.fixture(autouse=True)
def cheap_filter(request, monkeypatch):
    if "real_filter" not in request.fixturenames:
        cheap_stack.install(monkeypatch.setattr)


@pytest.fixture
def real_filter(real_solver):
    """Asking for this keeps the shipped filter in place."""


@pytest.fixture
def command(capsys):
    """Run `snap-comcsc stack`, check its exit status and return what it printed."""

    def run(*words, status=0):
        found = cli.main(["stack", *map(str, words)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run
