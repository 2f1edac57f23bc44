import sys

import pytest
import snap_double


@pytest.fixture
def jpy(monkeypatch):
    """The double in place of the bridge to Java."""
    monkeypatch.setitem(sys.modules, "jpy", snap_double.jpy)
