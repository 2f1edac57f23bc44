import base64
import io
import re
import sys
import tracemalloc

import numpy as np
import pytest
from PIL import Image
from support import cheap

from snap_comcsc import ComcscError, filter_interferogram
from snap_comcsc.base.phase import phase_difference
from snap_comcsc.base.settings import Settings
from snap_comcsc.cli import main
from snap_comcsc.evaluation import baselines, metrics, simulate
from snap_comcsc.filtering import engine
from snap_comcsc.formats.dimap.create import create_dimap
from snap_comcsc.report import comparison, images, layers, page, survey
from snap_comcsc.report.colours import STD
from snap_comcsc.report.inputs import MatchedPair


def speckled(shape, seed=0):
    rng = np.random.default_rng(seed)
    return simulate.observe(simulate.peaks(shape, rng), 0.6, rng)


def compare(*words):
    return main(["compare", *map(str, words)])


def gather(noisy, results=None, truth=None, window=None):
    pair = MatchedPair("pair", noisy, results or {}, truth, None)
    return comparison.gather(pair, window, Settings(), 1, survey.survey)


def pixels(uri):
    image = Image.open(io.BytesIO(base64.b64decode(uri.partition(",")[2])))
    return np.asarray(image.convert("RGBA")).astype(int)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noisy = speckled((40, 50))
    np.save("in.npy", noisy)
    np.save("out.npy", baselines.boxcar(noisy))
    return tmp_path


def test_snaps_products_and_ours_are_scored_against_the_truth(shared, files, capsys):
    noisy, snaps = shared / "snap/two_pairs.dim", shared / "snap/two_pairs_goldstein.dim"
    truth = shared / "snap/two_pairs_truth.npy"
    assert main(["filter", str(noisy), "ours.dim"]) == 0
    capsys.readouterr()
    assert compare(noisy, "ours.dim", snaps, "--truth", truth, "--no-unwrap") == 0
    printed = capsys.readouterr().out
    ours, theirs = (
        [float(db) for db in re.findall(rf"{label} .* PSNR (\S+) dB", printed)]
        for label in ("ours.dim", snaps.name)
    )
    assert theirs == [25.53, 30.96]
    assert np.all(np.greater(ours, theirs))


def test_frankfurt_alone_is_filtered_three_ways(shared, files, capsys):
    pair = [np.load(shared / f"real/frankfurt/{n}_slc.npy") for n in ("reference", "secondary")]
    np.save("frankfurt.npy", pair[0] * pair[1].conj())
    assert compare("frankfurt.npy", "--no-unwrap") == 0
    rows = re.findall(r"(\S+) +([\d,]+) residues", capsys.readouterr().out)
    counts = {label: int(count.replace(",", "")) for label, count in rows}
    assert list(counts) == ["Input", "ComCSC-GR", "Goldstein", "Boxcar"]
    assert counts["ComCSC-GR"] < counts["Goldstein"] < counts["Input"]


def test_a_window_shows_what_filtering_the_whole_scene_gives():
    noisy = speckled((300, 280))
    entries = gather(noisy, window=(141, 135, 40, 30)).entries[1:]
    runs = (filter_interferogram, baselines.goldstein, baselines.boxcar)
    for entry, run in zip(entries, runs, strict=True):
        error = phase_difference(entry.phase, run(noisy)[141:181, 135:165])
        assert np.abs(error).max() < 1e-5, entry.label


def test_lost_signal_shows_where_it_was_lost():
    clean = np.ones((60, 60), complex)
    clean[20:40, 20:40] = np.exp(0.9j)
    drawn = layers.draw_layers(gather(clean, {"flattened": np.ones_like(clean)}))
    picture = pixels(next(layer for layer in drawn if layer.key == "averaged").pictures[1])
    assert picture[5, 5, :3].min() > 235
    assert picture[30, 30, 0] > 3 * picture[30, 30, 2]


def test_a_residue_is_drawn_on_its_loop_and_no_data_is_transparent():
    rows, columns = np.indices((12, 12))
    phase = np.arctan2(rows - 4.5, columns - 6.5)
    phase[0, 0] = np.nan
    picture = pixels(images.residue_dots(phase))
    red = picture[..., 0] - picture[..., 2] > 100
    assert np.argwhere(red).tolist() == [[4, 6], [4, 7], [5, 6], [5, 7]]
    assert np.argwhere(picture[..., 3] == 0).tolist() == [[0, 0]]


def test_unwrapped_phases_are_put_on_one_cycle():
    pytest.importorskip("snaphu")
    truth = 0.5 * np.indices((30, 40))[1]
    late = np.where(truth > 8, np.exp(1j * truth), 0)
    _, result, known = comparison.with_unwrapped(gather(late, {"late": late}, truth)).entries
    assert np.nanmax(np.abs(result.unwrapped - known.unwrapped)) < 1e-3
    assert np.ptp(known.unwrapped) == pytest.approx(19.5, abs=1e-3)


def test_without_snaphu_the_page_says_how_to_get_it(files, monkeypatch):
    monkeypatch.setattr(comparison, "find_spec", lambda name: None)
    assert compare("in.npy", "out.npy") == 0
    advice = "no build for Windows" if sys.platform == "win32" else ".[unwrap]"
    assert advice in (files / "report.html").read_text("utf-8")


def test_when_snaphu_fails_the_terminal_and_the_page_say_so(files, monkeypatch, capsys):
    def fail(phase):
        raise ComcscError("SNAPHU failed: <out of memory>")

    monkeypatch.setattr(comparison, "find_spec", lambda name: True)
    monkeypatch.setattr(comparison, "unwrap", fail)
    assert compare("in.npy", "out.npy") == 0
    [line] = capsys.readouterr().err.splitlines()
    assert "SNAPHU failed: <out of memory>" in line
    assert "SNAPHU failed: &lt;out of memory&gt;" in (files / "report.html").read_text("utf-8")


def test_the_error_bars_of_the_window_are_drawn_for_our_result_alone(monkeypatch):
    cheap.install(monkeypatch.setattr)
    noisy, settings = speckled((40, 50)), Settings()
    noisy[12, 23] = 0
    grid = engine.block_grid(noisy.shape, settings)
    std = engine.filter_window(noisy, grid, grid.scene, settings, layers=["std"]).layers["std"]
    drawn = layers.draw_layers(gather(noisy, window=(10, 20, 15, 25)))
    [layer] = [layer for layer in drawn if layer.key == "std"]
    assert layer.pictures == {1: images.raster(std[10:25, 20:45], STD)}
    assert np.argwhere(pixels(layer.pictures[1])[..., 3] == 0).tolist() == [[2, 3]]


def test_a_solver_without_error_bars_says_so_on_the_page(files):
    assert compare("in.npy", "--solver", "exact", "--max-iterations", "2", "--no-unwrap") == 0
    text = (files / "report.html").read_text("utf-8")
    assert "has no error bars" in text
    assert 'data-layer="std"' not in text


def test_the_survey_counts_across_its_tiles_and_the_window_finds_the_data():
    scene = np.zeros((1100, 2100), np.complex64)
    scene[:, 900:] = speckled((100, 1200))[np.arange(1100) % 100]
    counts = survey.survey(scene)
    assert counts.residues.sum() == metrics.residues(scene)
    assert counts.valid.sum() == 1100 * 1200
    window = survey.fullest_window(scene.shape, counts)
    assert window.shape == (768, 768)
    assert abs(window.left - 900) < 24
    assert abs(window.top - (1100 - 768) / 2) < 8


def test_memory_and_page_size_do_not_grow_with_the_scene():
    row = speckled((1, 4800))

    def cost(side):
        scene = np.broadcast_to(row[:, :side], (side, side))
        tracemalloc.start()
        section = page.build_section(gather(scene, {"same": scene}, window=(0, 0, 64, 64)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([peak, len(page.render("scene", [section]))])

    assert np.all(cost(4800) < 1.5 * cost(2400))


def test_pairs_are_matched_by_name_not_by_order(files, capsys):
    rough, flat = speckled((30, 30)), np.ones((30, 30), complex)
    create_dimap(files / "in.dim", {"ifg_A": rough, "ifg_B": rough})
    create_dimap(files / "out.dim", {"ifg_B": flat, "ifg_A": rough})
    assert compare("in.dim", "out.dim", "--pair", "2", "--no-unwrap") == 0
    assert re.match(r"ifg_B\n.*\n +out.dim +0 residues", capsys.readouterr().out)


def test_a_long_stack_is_cut_short_and_says_so(files):
    np.save("stack.npy", np.stack([speckled((12, 12))] * 6))
    assert compare("stack.npy", "stack.npy", "--no-unwrap") == 0
    text = (files / "report.html").read_text("utf-8")
    assert text.count("<article") == 4
    assert "first 4 of 6 pairs" in text


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize("scene", [np.zeros((9, 9)), np.ones((1, 1)), np.ones((1, 30))])
def test_an_empty_or_tiny_scene_still_gives_a_page(files, scene):
    np.save("odd.npy", scene.astype(np.complex64))
    assert compare("odd.npy") == 0
    assert ">nan<" not in (files / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("absent.npy", "no such file"),
        ("in.npy small.npy", "same pixel grid"),
        ("in.npy out.npy --truth small.npy", "same pixel grid"),
        ("in.npy out.npy --truth absent.npy", "no such file"),
        ("in.npy stack.npy", "--pair"),
        ("in.npy --pair 2", "no pair '2'"),
        ("in.npy --window 40 0 5 5", "inside the scene"),
        ("in.npy --window 0 0 0 5", "1 or more"),
        ("in.npy out.npy --strength 2", "IN alone"),
        ("in.npy -o in.npy --overwrite", "must end in .html"),
        ("in.npy -o old.html", "--overwrite"),
        ("in.npy -o absent/report.html", "no folder"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(files, capsys, words, cause):
    np.save("small.npy", speckled((9, 9)))
    np.save("stack.npy", np.stack([speckled((40, 50))] * 2))
    (files / "old.html").write_text("mine")
    before = {path: path.read_bytes() for path in files.iterdir()}
    assert compare(*words.split()) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in files.iterdir()} == before


def test_a_window_too_large_for_a_page_is_refused():
    with pytest.raises(ValueError, match="at most 1024 x 1024"):
        survey.fixed_window((5000, 5000), (0, 0, 2000, 2000))
