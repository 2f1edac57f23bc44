"""Where the shipped data lies: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "auxdata").is_dir() else _PACKAGE.parent

AUXDATA = _ROOT / "auxdata"
GRAPHS = _ROOT / "graphs"
