import pytest
from support import cheap, files

from snap_comcsc import cli
from snap_comcsc.formats.dimap.create import create_dimap


@pytest.fixture(autouse=True)
def cheap_solver(request, monkeypatch):
    if "real_solver" not in request.fixturenames:
        cheap.install(monkeypatch.setattr)


@pytest.fixture
def real_solver():
    """Asking for this keeps the shipped solver in place."""


@pytest.fixture
def command(capsys):
    """Run `snap-comcsc filter`, check its exit status and return what it printed."""

    def run(*words, status=0):
        found = cli.main(["filter", *map(str, words)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def refused(command, tmp_path):
    """Run a command that must fail with one line and change no file; return the line."""

    def run(*words):
        before = files.contents(tmp_path), sorted(tmp_path.rglob("*"))
        (line,) = command(*words, status=1).err.splitlines()
        assert (files.contents(tmp_path), sorted(tmp_path.rglob("*"))) == before
        return line

    return run


@pytest.fixture
def dim(tmp_path):
    """A product of two pairs and a coherence."""
    pairs = {"ifg_VV": files.scene(0), "ifg_VH": files.scene(1)}
    create_dimap(tmp_path / "a.dim", pairs, {"coh_VV": abs(files.scene(2)) / 5000})
    return tmp_path / "a.dim"
