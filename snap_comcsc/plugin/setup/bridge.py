"""Point esa-snappy at the Python that runs this code.

SNAP gets a copy of the `esa_snappy` package in its user folder, because the configurator writes
into the package, and site-packages may be read-only and is not ours to change.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from find_libpython import find_libpython

from ...base.errors import ComcscError
from .locations import Snap
from .properties import format_properties, read_properties

EXECUTABLE = "snap.pythonExecutable"
MODULE_DIR = "snap.pythonModuleDir"
OUR_KEYS = "snap.comcsc."  # read by Bridge.java and by the entry module
_JPY_FILES = ("jpy.jpyLib", "jpy.pythonLib")
_LOADED_ANYWAY = ("python", "api-ms-", "ucrtbase", "vcruntime")


def settings_file(user_dir: Path) -> Path:
    return user_dir / "snap-python" / "snappy.properties"


def snap_settings(snap: Snap) -> dict[str, str]:
    """SNAP's settings as its bridge sees them."""
    return (
        read_properties(snap.home / "etc" / "snap.properties")
        | read_properties(snap.user_dir / "etc" / "snap.properties")
        | read_properties(settings_file(snap.user_dir))
    )


def our_settings(module_dir: Path) -> dict[str, str]:
    """The settings with which SNAP runs this Python environment, even if it is not active."""
    folders = [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    folders.append(str(Path(__file__).resolve().parents[3]))
    return {
        EXECUTABLE: sys.executable,
        MODULE_DIR: str(module_dir),
        f"{OUR_KEYS}pythonExecutable": sys.executable,
        f"{OUR_KEYS}pythonHome": sys.base_prefix,
        f"{OUR_KEYS}pythonPath": os.pathsep.join(dict.fromkeys(folders)),
        f"{OUR_KEYS}libraries": ";".join(map(str, neighbours(shared_library()))),
    }


def has_our_python(settings: Mapping[str, str]) -> bool:
    """Whether the Python in SNAP's settings is the one that `our_settings` put there."""
    return settings.get(f"{OUR_KEYS}pythonExecutable") == settings.get(EXECUTABLE, "")


def is_this_python(executable: str) -> bool:
    """Virtual environments link to one binary, so the folder has to agree too."""
    theirs, ours = Path(executable), Path(sys.executable)
    return theirs.is_file() and theirs.samefile(ours) and theirs.parent.samefile(ours.parent)


def working_module_dir(snap: Snap) -> Path | None:
    """The folder of the `esa_snappy` that SNAP uses, if it is configured for this Python."""
    settings = snap_settings(snap)
    folder = Path(settings.get(MODULE_DIR) or snap.user_dir / "snap-python")
    jpy = read_properties(folder / "esa_snappy" / "jpyconfig.properties")
    complete = all(Path(jpy.get(key, "")).is_file() for key in _JPY_FILES)
    executables = (settings.get(EXECUTABLE, ""), jpy.get("jpy.pythonExecutable", ""))
    return folder if complete and all(map(is_this_python, executables)) else None


def snappy_package() -> Path:
    """The installed `esa_snappy`, which must hold a bridge built for this Python."""
    spec = find_spec("esa_snappy")
    if spec is None or spec.origin is None:
        raise ComcscError("the package esa-snappy is missing; run pip install esa-snappy")
    package = Path(spec.origin).parent
    major, minor = sys.version_info[:2]
    if not any(package.glob(f"lib/jpy-*-cp{major}{minor}-*.whl")):
        raise ComcscError(
            f"esa-snappy has no bridge for Python {major}.{minor}; "
            "install snap-comcsc under Python 3.10 to 3.13"
        )
    return package


def shared_library() -> Path:
    """The libpython that SNAP loads."""
    if not (library := find_libpython()):
        raise ComcscError(
            f"{sys.executable} has no shared libpython; install it (Debian and Ubuntu: apt install "
            f"libpython3.{sys.version_info.minor}), or use a Python built with --enable-shared"
        )
    return Path(library)


def neighbours(library: Path) -> list[Path]:
    """The DLLs beside Python's own that it names, such as conda's zlib. Java loads them first."""
    if library.suffix.lower() != ".dll":
        return []
    content = library.read_bytes().lower()
    return [
        path
        for path in sorted(library.parent.glob("*.dll"))
        if os.fsencode(path.name.lower()) + b"\0" in content
        and not path.name.lower().startswith(_LOADED_ANYWAY)
    ]


def build_module_dir(snap: Snap, staged: Path, final: Path) -> None:
    """Configure a copy of `esa_snappy` in `staged`, for use once that is renamed to `final`."""
    library, package = shared_library(), staged / "esa_snappy"
    unused = shutil.ignore_patterns("__pycache__", "demo", "testdata", "tests", "jpyconfig.*")
    # Plain copies: the modes of a read-only installation would stop the configurator.
    shutil.copytree(snappy_package(), package, ignore=unused, copy_function=shutil.copyfile)
    for folder in (package, *filter(Path.is_dir, package.rglob("*"))):
        folder.chmod(0o755)
    command = [sys.executable, "-B", str(package / "snappyutil.py"), "--force", "--req_java"]
    command += ["--snap_home", str(snap.home), "--java_home", str(_java_home(snap))]
    command += ["--java_module", str(snap.bridge_module() or snap.home)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode:
        reason = next((line for line in run.stderr.splitlines() if "ERROR" in line), run.returncode)
        raise ComcscError(
            f"esa-snappy could not configure {sys.executable} ({reason}); "
            "run pip install --force-reinstall esa-snappy"
        )
    config = package / "jpyconfig.properties"
    found = read_properties(config)
    libraries = {
        key: str(final / package.name / Path(found[key]).name)
        for key in ("jpy.jpyLib", "jpy.jdlLib")
        if key in found
    }
    python = {"jpy.pythonPrefix": sys.prefix, "jpy.pythonExecutable": sys.executable}
    config.write_bytes(format_properties(libraries | python | {"jpy.pythonLib": str(library)}))


def _java_home(snap: Snap) -> Path:
    """A Java folder for the configurator, which hangs if it is given none."""
    bundled = [snap.home / "jre", snap.home / ".install4j" / "jre.bundle" / "Contents" / "Home"]
    java = shutil.which("java")
    fallback = Path(java).resolve().parent.parent if java else snap.home
    return next(filter(Path.is_dir, bundled), fallback)
