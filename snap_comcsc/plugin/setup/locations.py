"""Where SNAP is, and where it keeps a user's files."""

from __future__ import annotations

import os
import platform
import re
import shutil
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.errors import ComcscError
from .launchers import conf_property, conf_value, vm_property
from .properties import read_properties

OLDEST_SNAP = 10
# The engine without Desktop ships the scripts of both systems.
_LAUNCHERS = ("gpt", "gpt.sh")
_WINDOWS_LAUNCHERS = ("gpt.exe", "gpt.bat")
_HOME = re.compile(r"\$\{HOME\}|\$HOME\b")
_USER_DIR = "snap.userdir"
_JAR_FOLDERS = ("*/modules", "modules", "lib")
_BRIDGE_CLASS = "eu/esa/snap/snappy/gpf/PyOperatorSpi.class"


@dataclass(frozen=True)
class Snap:
    """An installation. `clusters` are the folders from which gpt and Desktop load our module."""

    home: Path
    gpt: Path
    user_dir: Path
    clusters: tuple[Path, ...]

    @property
    def version(self) -> str | None:
        path = self.home / "VERSION.txt"
        found = path.is_file() and re.search(r"\d+(\.\d+)*", path.read_text("latin-1"))
        return found[0] if found else None

    def bridge_module(self) -> Path | None:
        """The Java half of esa-snappy, which is optional in SNAP's installer."""
        jars = [jar for cluster in self.clusters for jar in cluster.glob("modules/*.jar")]
        jars += [jar for place in _JAR_FOLDERS for jar in self.home.glob(f"{place}/*.jar")]
        jars.sort(key=lambda jar: "snappy" not in jar.name)
        return next(filter(_holds_bridge, jars), None)


def find_snap(home: Path | None = None, user_dir: Path | None = None) -> Snap:
    """The SNAP at `home`, at SNAP_HOME, on PATH or in an installer's default folder."""
    named = home or os.environ.get("SNAP_HOME")
    if named:
        given = _absolute(named)
        # The bin folder, or gpt itself, is accepted too.
        homes = [given, *([given.parent] if given.name == "bin" else [])]
        homes += [given.resolve().parent.parent] if given.is_file() else []
    else:
        homes = list(_usual_homes())
    found = next(((folder, gpt) for folder in homes if (gpt := _launcher(folder))), None)
    if found is None:
        problem = f"{named} holds no bin/gpt" if named else "SNAP was not found"
        raise ComcscError(f"{problem}; give the folder where SNAP is installed with --snap-home")
    home, gpt = found
    option = vm_property(home / "bin" / "gpt.vmoptions", _USER_DIR)
    user_dir = _user_dir(home, option) if user_dir is None else _absolute(user_dir)
    snap = Snap(home, gpt, user_dir, _clusters(home, user_dir))
    if snap.version and int(snap.version.partition(".")[0]) < OLDEST_SNAP:
        raise ComcscError(
            f"{home} is SNAP {snap.version}; install SNAP {OLDEST_SNAP} or later, "
            "or name it with --snap-home"
        )
    return snap


def find_snaps(home: Path | None = None, user_dir: Path | None = None) -> list[Snap]:
    """The SNAP that gpt sees, and then Desktop's if its launcher names another user folder."""
    snap = find_snap(home, user_dir)
    conf = snap.home / "etc" / "snap.conf"
    if user_dir is not None or not conf.is_file():
        return [snap]
    option = conf_property(conf, _USER_DIR)
    desktop = _user_dir(snap.home, option and _HOME.sub(lambda _: str(Path.home()), option))
    return [snap] if desktop == snap.user_dir else [snap, replace(snap, user_dir=desktop)]


def default_user_dir() -> Path:
    return Path.home() / ".snap"


def _user_dir(home: Path, option: str | None) -> Path:
    """The folder that a launcher's option names, or else SNAP's settings."""
    moved = option or read_properties(home / "etc" / "snap.properties").get(_USER_DIR)
    return _absolute(moved.strip()) if moved else default_user_dir()


def desktop_cluster(home: Path) -> Path:
    """The folder from which Desktop loads a user's modules. `snap.userdir` does not move it."""
    system = platform.system()
    name = "default_mac_userdir" if system == "Darwin" else "default_userdir"
    folder = conf_value(home / "etc" / "snap.conf", name)
    if system == "Windows":
        # Desktop's Windows launcher takes ${HOME} for the roaming profile.
        usual, variable = _roaming_cluster(), _roaming_cluster().parent
        folder = folder.replace("\\", "/")
    else:
        usual, variable = Path.home() / ".snap" / "system", Path.home()
    unknown_variable = "$" in _HOME.sub("", folder)
    return (
        Path(_HOME.sub(lambda _: str(variable), folder))
        if folder and not unknown_variable
        else usual
    )


def _clusters(home: Path, user_dir: Path) -> tuple[Path, ...]:
    if (home / "modules").is_dir() and not (home / "etc" / "snap.clusters").exists():
        return (home,)  # the engine without Desktop loads no module from the user folder
    desktop = desktop_cluster(home)
    if desktop == _roaming_cluster():
        return (desktop,)  # gpt always reads this one too
    return tuple(dict.fromkeys((user_dir / "system", desktop)))


def _roaming_cluster() -> Path:
    return Path.home() / "AppData" / "Roaming" / "SNAP"


def _usual_homes() -> Iterator[Path]:
    # macOS has a partition tool named gpt in /usr/sbin, and Ubuntu a package manager in /snap.
    if (gpt := shutil.which("gpt")) and Path(gpt).resolve().parent.name == "bin":
        folder = Path(gpt).resolve().parent.parent
        if (folder / "snap").is_dir() or (folder / "modules").is_dir():
            yield folder
    parents = [Path.home(), Path.home() / "Applications"]
    if platform.system() == "Windows":
        parents += [Path(os.environ.get("PROGRAMFILES", "C:/Program Files"))]
        parents += [Path.home() / "AppData" / "Local" / "Programs"]
    else:
        parents += [Path("/Applications"), Path("/opt"), Path("/usr/local")]
    for pattern in ("esa-snap*", "snap*"):
        for parent in parents:
            yield from sorted(parent.glob(pattern), key=_release_order)


def _release_order(folder: Path) -> list[int]:
    """The plain name first, then numbered ones from the newest down."""
    return [-int(number) for number in re.findall(r"\d+", folder.name)]


def _launcher(home: Path) -> Path | None:
    # os.path.isfile is False in a folder that may not be read, where Path.is_file raises.
    names = _WINDOWS_LAUNCHERS if platform.system() == "Windows" else _LAUNCHERS
    return next(filter(os.path.isfile, (home / "bin" / name for name in names)), None)


def _holds_bridge(jar: Path) -> bool:
    try:
        with zipfile.ZipFile(jar) as archive:
            return _BRIDGE_CLASS in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _absolute(path: str | Path) -> Path:
    return Path(path).expanduser().absolute()
