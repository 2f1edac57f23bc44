import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from snap_comcsc.cli import main
from snap_comcsc.evaluation import metrics
from snap_comcsc.report import stack_scene
from snap_comcsc.report.colours import CYCLIC

PAGE = Path(__file__).resolve().parents[2] / "docs/stacks.md"


def test_the_manual_goes_from_the_demo_to_its_true_motion(tmp_path, capsys, monkeypatch):
    pytest.importorskip("snaphu")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stack_scene, "SIDE", 96)
    monkeypatch.setattr(stack_scene, "DATES", 7)
    blocks = dict(re.findall(r"(?ms)^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8")))
    for line in blocks["sh"].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    noisy, pairwise, joint = map(float, re.findall(r"PSNR (\S+) dB", capsys.readouterr().out))
    assert noisy < pairwise < joint
    found = {}
    exec(blocks["python"], found)

    truth, last = np.load("demo/stack_truth.npy"), found["ifgs"][-1]
    assert metrics.psnr(last, truth[-1]) == pytest.approx(joint, abs=0.051)
    with Image.open("demo/stack.png") as picture:
        third_panel = np.asarray(picture.convert("RGB"))[86:468:4, 822:1204:4].astype(int)
    expected = CYCLIC(np.angle(last) / (2 * np.pi) + 0.5, bytes=True)[..., :3]
    assert np.abs(third_panel - expected).max() < 8

    motion = (truth - truth[:, 5:6, 5:6])[:, 48, 48] * 55.5 / (4 * np.pi)
    series = found["millimetres"][:, 48, 48]
    assert motion[-1] < -20
    assert series[[1, 2, -2, -1]] == pytest.approx(motion[[1, 2, -2, -1]], abs=4)
    assert np.isnan(found["millimetres"][3]).mean() > 0.9  # snow
