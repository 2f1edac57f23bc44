import re
import shlex

import matplotlib
import numpy as np
import pytest
import xarray
from PIL import Image

from snap_comcsc.cli import main
from snap_comcsc.evaluation import metrics
from snap_comcsc.report import demo_picture
from snap_comcsc.report.colours import CYCLIC


def test_the_demo_shows_and_scores_the_files_that_it_wrote(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "new folder" / "demo"
    with matplotlib.rc_context({"image.origin": "lower", "savefig.dpi": 20}):  # a user's own
        assert main(["demo", str(folder)]) == 0
    printed = capsys.readouterr().out
    noisy, goldstein, ours, boxcar = map(float, re.findall(r"PSNR (\S+) dB", printed))
    assert noisy < goldstein < ours
    assert boxcar < ours

    with xarray.open_dataset(folder / "filtered.dim") as product:
        filtered = product["ifg_VV"].to_numpy()
    assert metrics.psnr(filtered, np.load(folder / "truth.npy")) == pytest.approx(ours, abs=0.051)
    with Image.open(folder / "demo.png") as picture:
        third_panel = np.asarray(picture.convert("RGB"))[84:468, 820:1204].astype(int)
    expected = CYCLIC(np.angle(filtered) / (2 * np.pi) + 0.5, bytes=True)[..., :3]
    assert np.abs(third_panel - expected).max() < 8

    assert main([*shlex.split(printed.splitlines()[-1])[1:], "--no-unwrap"]) == 0


def test_an_earlier_demo_is_replaced_only_on_request(tmp_path, capsys):
    (tmp_path / "noisy.data").mkdir()
    for name in ("demo.png", "notes.txt", "noisy.data/stale.img"):
        (tmp_path / name).write_text("mine")
    assert main(["demo", str(tmp_path)]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "demo.png").read_text() == "mine"
    assert main(["demo", str(tmp_path), "--overwrite"]) == 0
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert not (tmp_path / "noisy.data/stale.img").exists()


def test_an_interrupted_demo_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(demo_picture, "score_panels", interrupt)
    assert main(["demo", str(tmp_path)]) == 130
    assert list(tmp_path.iterdir()) == []
