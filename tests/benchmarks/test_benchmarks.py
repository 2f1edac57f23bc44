import importlib
import re
from pathlib import Path

import numpy as np
import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return importlib.import_module


def test_wrong_cycles_are_counted_from_the_commonest_one(load):
    truth = np.linspace(0, 30, 100).reshape(10, 10)
    unwrapped = truth + 6 * np.pi
    unwrapped[:2] -= 2 * np.pi
    assert load("unwrapping").errors(unwrapped, truth) == pytest.approx((20, 2 * np.pi * 0.2**0.5))


def test_the_rise_of_a_linear_edge_is_four_fifths_of_its_width(load):
    step = load("step")
    assert step.rise(np.clip(step.OFFSETS / 7.5, -1, 1) * np.pi / 3) == pytest.approx(12)


def test_a_boxcar_keeps_the_mean_of_a_bowl_under_its_window(load, monkeypatch):
    small = load("small_signals")
    monkeypatch.setattr(small, "NAMES", {"boxcar": small.NAMES["boxcar"]})
    kept = small.measure(1.0, 0.5, 12)[0, :-1]
    means = [
        np.exp(-(np.arange(-2, 3) ** 2) / (2 * sigma**2)).mean() ** 2 for sigma in small.SIGMAS
    ]
    assert kept == pytest.approx(means, abs=0.07)
    assert small.smallest(kept) == "2"
    assert small.smallest(kept[::-1]) == "over 8"


@pytest.mark.parametrize(
    "name", ["four_scenes", "step", "coherence", "atoms", "profiles", "unwrapping"]
)
def test_a_quick_run_prints_a_table_and_draws_a_figure(load, monkeypatch, capsys, tmp_path, name):
    if name in ("profiles", "unwrapping"):
        pytest.importorskip("snaphu")
    monkeypatch.setattr("sys.argv", [name, "--quick", "--processes=1", f"--figures={tmp_path}"])
    load(name).main()
    printed = capsys.readouterr().out
    assert "|---|--:|" in printed
    assert "nan" not in printed
    assert (tmp_path / f"{name.replace('_', '-')}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:::sporco")
def test_the_speed_table_runs_sporco_to_the_exact_solvers_objective(load, monkeypatch, capsys):
    pytest.importorskip("sporco")
    monkeypatch.setattr("sys.argv", ["speed", "--quick"])
    load("speed").main()
    printed = capsys.readouterr().out
    ours, theirs = map(float, re.findall(r"(?:objective of|reaches) (\d+\.\d)", printed))
    assert theirs == pytest.approx(ours, abs=0.11)
    assert len(re.findall(r"(?m)^\| .* \| [\d,]+ \| [\d,.]+ \|$", printed)) == 5
