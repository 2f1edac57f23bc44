"""ComCSC-Stack, driven through a double of SNAP."""

import numpy as np
import pytest
from snap_double import band, bursts, pair, product, run
from support import cheap_stack
from support.stack_files import DATES, SHAPE, SHUFFLED, slcs

from snap_comcsc import ComcscError, filter_stack

pytestmark = pytest.mark.usefixtures("jpy")

REFERENCE = SHUFFLED[0]
FLAT = np.ones(SHAPE, np.float32)


@pytest.fixture
def cheap(monkeypatch):
    cheap_stack.install(monkeypatch.setattr)


def names(channel="VV", roles=("ref", "sec")):
    """The name of each date, in order of time."""
    words = [f"{roles[1]}{SHUFFLED.index(at)}" for at in range(len(DATES))]
    words[REFERENCE] = roles[0]
    return [f"{channel}_{word}_{day:%d%b%Y}" for word, day in zip(words, DATES, strict=True)]


def bands(stack, named, **values):
    return [band for at in SHUFFLED for band in pair(named[at], stack[at], **values)]


def layers(target, prefix, named):
    return np.array([target.getBand(f"{prefix}_{name}").samples for name in named])


def pixels(target, named):
    return layers(target, "i", named) + 1j * layers(target, "q", named)


def test_two_dates_equal_the_library():
    stack, named = slcs()[:2], ["VV_ref_03Jan2020", "VV_sec1_15Jan2020"]
    source = product([*pair(named[0], stack[0]), *pair(named[1], stack[1])])
    np.testing.assert_array_equal(pixels(run(source, method="stack"), named), filter_stack(stack))


def test_it_equals_the_library_with_the_shipped_model():
    target = run(product(bands(slcs(), names())), method="stack", outputStd=True)
    expected, std = filter_stack(slcs(), reference=REFERENCE, return_std=True)
    np.testing.assert_array_equal(pixels(target, names()), expected)
    np.testing.assert_array_equal(layers(target, "std", names()), std)


@pytest.mark.parametrize("roles", [("mst", "slv"), ("ref", "sec")])
def test_each_polarisation_is_filtered_alone_in_order_of_date(cheap, roles):
    stacks = {"VV": slcs(), "VH": slcs().conj()[:, ::-1]}
    source = product([b for pol in stacks for b in bands(stacks[pol], names(f"IW1_{pol}", roles))])
    target = run(source, method="stack")
    for pol, stack in stacks.items():
        expected, _, coherence = cheap_stack.chain(stack, REFERENCE)
        np.testing.assert_array_equal(pixels(target, names(f"IW1_{pol}", roles)), expected)
        np.testing.assert_array_equal(target.getBand(f"tempCoh_{pol}").samples, coherence)


def test_every_band_stays_and_a_second_pass_leaves_no_outdated_one(cheap):
    others = [band("Intensity", "intensity", FLAT, "VirtualBand"), band("elevation", "m", FLAT)]
    source = product(bands(slcs(), names()) + others)
    twice = run(run(source, method="stack", outputStd=True), method="stack")
    assert [b.Name for b in twice.Bands] == [*(b.Name for b in source.Bands), "tempCoh_VV"]
    assert "coherence" not in twice.getBand("tempCoh_VV").Unit  # SnaphuExport would take it


def test_missing_pixels_stay_no_data(cheap):
    stack = slcs()
    stack[0, :9], stack[3, :, 50:] = 0, np.nan
    target = run(product(bands(stack, names())), method="stack", nanToZero=True)
    expected = cheap_stack.chain(np.nan_to_num(stack), REFERENCE)[0]
    np.testing.assert_array_equal(pixels(target, names()), expected)


def test_bursts_come_out_as_each_does_alone():
    stack = slcs((40, 24))
    target = run(product(bands(stack, names()), bursts(30, 2, first_line=12)), method="stack")
    alone = [filter_stack(part, reference=REFERENCE) for part in np.split(stack, [18], axis=1)]
    np.testing.assert_array_equal(pixels(target, names()), np.concatenate(alone, axis=1))


@pytest.mark.parametrize(
    ("named", "message"),
    [
        (["VV_ref_03Jan2020"], "single date"),
        (["VV_ref_03Jan2020", "VV_sec1_03Jan2020"], "repeated"),
        (["ifg_VV_03Jan2020_15Jan2020"], "before Interferogram"),
    ],
)
def test_what_is_no_stack_is_refused(named, message):
    with pytest.raises(ComcscError, match=message):
        run(product([b for name in named for b in pair(name, slcs()[0])]), method="stack")
