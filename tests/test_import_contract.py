"""The import contract of pyproject.toml, on a copy of the package that the tests may break."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Under Wine 8 it is installed but cannot load, for want of bcryptprimitives.dll.
pytest.importorskip("importlinter", exc_type=ImportError)

ROOT = Path(__file__).resolve().parents[1]
LINT = "import sys, importlinter.cli; sys.exit(importlinter.cli.lint_imports(no_cache=True))"


@pytest.mark.parametrize(
    ("module", "source", "status", "report"),
    [
        ("cli/added.py", "from ..base import errors", 0, "1 kept"),
        ("base/added.py", "from ..cli import demo", 1, "snap_comcsc.base.added"),
        ("loose.py", "", 1, "snap_comcsc.loose"),
    ],
    ids=["an import down", "an import up", "a module in no layer"],
)
def test_only_imports_down_the_layers_pass(tmp_path, module, source, status, report):
    package = tmp_path / "snap_comcsc"
    shutil.copytree(ROOT / package.name, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (package / module).write_text(source)
    done = subprocess.run(
        [sys.executable, "-c", LINT], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert report in done.stdout
