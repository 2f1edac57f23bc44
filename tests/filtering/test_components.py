import numpy as np
import pytest
import xarray
from PIL import Image

from snap_comcsc import ComcscError, filter_interferogram, phase_components, save_dictionary
from snap_comcsc.cli import main
from snap_comcsc.evaluation import metrics, simulate

RATES = (-2.0, -1.0, 0.0, 1.0, 2.0)


def fringes(shape, rate):
    return np.exp(1j * rate * np.indices(shape)[1])


@pytest.fixture
def waves():
    """One atom to each fringe rate; oblong, with an odd and an even side."""
    taper = np.outer(np.hanning(11)[1:-1], np.hanning(14)[1:-1])
    return np.array([taper * fringes(taper.shape, rate) for rate in RATES])


def test_planted_fringes_are_ranked_by_their_area_and_found_in_place(waves):
    ifg = fringes((40, 300), 1.0)  # two blocks of the exact solver
    ifg[:, 225:] = fringes((40, 75), -2.0)
    first, second = phase_components(ifg, count=2, solver="exact", dictionary=waves, lmbda=0.5)
    assert (RATES[first.index], RATES[second.index]) == (1.0, -2.0)
    assert (first.share, second.share) == pytest.approx((0.75, 0.25), abs=0.04)
    np.testing.assert_allclose(first.atom, waves[3] / np.linalg.norm(waves[3]), atol=1e-6)
    assert np.abs(second.contribution[:, :210]).max() < 0.05
    assert metrics.psnr(second.contribution[10:30, 240:285], ifg[10:30, 240:285]) > 45


# The fast solver refines the phase after the pass that the components describe.
@pytest.mark.parametrize(("solver", "decibels"), [("fast", 32), ("exact", 45)])
def test_all_contributions_add_up_to_the_filtered_phase(solver, decibels):
    rng = np.random.default_rng(0)
    ifg = simulate.observe(simulate.peaks((70, 75), rng), 0.8, rng)
    ifg[30:34, 30:34] = np.nan
    components = phase_components(xarray.DataArray(ifg), count=10_000, solver=solver)
    total = sum(component.contribution for component in components)
    shares = [component.share for component in components]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1)
    assert not total[30:34, 30:34].any()
    inner = np.s_[12:-12, 12:-12]
    assert metrics.psnr(total[inner], filter_interferogram(ifg, solver=solver)[inner]) > decibels


@pytest.mark.parametrize("rate", [-0.9, 0.5])
def test_the_fast_solvers_first_atoms_have_the_scenes_fringe_rate(rate):
    # One small atom spans too few fringes to fix the rate.
    first = phase_components(fringes((96, 96), rate), count=4)
    peaks = [np.abs(np.fft.fft(each.atom.sum(axis=0), 256)).argmax() for each in first]
    rates = 2 * np.pi * np.fft.fftfreq(256)[peaks]
    shares = [each.share for each in first]
    assert np.average(rates, weights=shares) == pytest.approx(rate, abs=0.3)


@pytest.mark.parametrize(
    ("ifg", "options", "cause"),
    [
        (np.ones((9, 9)), {}, "complex image"),
        (np.ones((2, 9, 9), complex), {}, "one of a stack"),
        (np.zeros((9, 9), complex), {}, "no valid pixel"),
        (np.ma.masked_all((9, 9), complex), {}, "no valid pixel"),
        (np.ones((9, 9), complex), {"count": 0}, "count"),
    ],
)
def test_bad_input_is_named(ifg, options, cause):
    with pytest.raises(ComcscError, match=cause):
        phase_components(ifg, **options)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_command_lists_and_draws_the_librarys_top_five(tmp_path, capsys):
    rng = np.random.default_rng(0)
    ifg = simulate.observe(simulate.peaks((60, 80), rng), 0.8, rng)
    source, picture = tmp_path / "$^$ 干渉.npy", tmp_path / "top.png"
    np.save(source, ifg)
    assert main(["components", str(source), "-o", str(picture)]) == 0
    listed = [int(line.split()[1]) for line in capsys.readouterr().out.splitlines()[:-1]]
    assert listed == [component.index for component in phase_components(ifg)]
    assert len(listed) == 5
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_dictionary_is_drawn_with_phase_as_hue(tmp_path):
    save_dictionary(tmp_path / "own.npz", [np.ones((4, 4)), -np.ones((4, 4))])
    words = ["--atoms", "--dictionary", tmp_path / "own.npz", "-o", tmp_path / "own.png"]
    assert main(["components", *map(str, words)]) == 0
    with Image.open(tmp_path / "own.png") as picture:
        (red, green, _), (opposite_red, opposite_green, _) = (
            picture.convert("RGB").getpixel((x, 140)) for x in (100, 180)
        )
    assert red > green
    assert opposite_red < opposite_green
