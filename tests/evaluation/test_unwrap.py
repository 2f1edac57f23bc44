import sys

import numpy as np
import pytest

from snap_comcsc import ComcscError
from snap_comcsc.evaluation.unwrap import unwrap

pytest.importorskip("snaphu")


def test_a_bowl_is_recovered_round_a_gap_in_silence(capfd):
    rows, columns = np.indices((60, 70))
    truth = 0.02 * ((rows - 30) ** 2 + (columns - 30) ** 2)
    ifg = np.exp(1j * truth)
    ifg[10:15, 10:15], ifg[40, 40] = 0, np.nan
    phase = unwrap(ifg)
    print("still ours")
    assert np.isnan(phase).sum() == 26
    assert np.nanstd(phase - truth) < 1e-3
    assert capfd.readouterr() == ("still ours\n", "")


def test_an_empty_scene_stays_empty():
    assert np.isnan(unwrap(np.zeros((9, 9), complex))).all()


def test_a_failure_of_snaphu_is_one_line():
    with pytest.raises(ComcscError, match=r"^SNAPHU failed: .+\Z"):
        unwrap(np.ones((1, 1), complex))


def test_without_the_package_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "snaphu", None)
    with pytest.raises(ComcscError, match=r"\[unwrap\]"):
        unwrap(np.ones((9, 9), complex))
