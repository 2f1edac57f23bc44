"""Check the set-up step by step, from SNAP's folder to a small run of gpt."""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from ...base.errors import ComcscError
from . import bridge
from .archive import JAR
from .install import module_files
from .locations import Snap, find_snaps
from .receipt import own_folder

CHECKS = ("SNAP", "Python", "libpython", "bridge", "registration", "gpt run")
NO_BRIDGE = (
    "SNAP lacks its plugin ESA SNAPPY; add it in Desktop under Tools > Plugins, "
    "or tick it in SNAP's installer"
)
_REINSTALL = "run snap-comcsc snap install"
_GPT_SECONDS = 900
# What gpt says of an operator that it has not loaded: when run alone, in a graph, and with -h.
_NOT_LOADED = re.compile("SPI not found for operator|Unknown operator")
_CRASH = re.compile(r"# Problematic frame:\s+# \w +(.+)")


def findings(home: Path | None, user_dir: Path | None) -> Iterator[str]:
    """The result of each of `CHECKS`. The first that fails raises an error that names its fix."""
    snaps = find_snaps(home, user_dir)
    snap = snaps[0]
    yield f"{snap.version or 'unknown version'} in {snap.home}"
    bridge.snappy_package()
    yield f"{platform.python_version()} at {sys.executable}"
    yield str(bridge.shared_library())
    for check in (_check_bridge, _check_registration):
        yield " and ".join(dict.fromkeys(map(check, snaps)))
    yield _check_run(snap)


def plain_environment() -> dict[str, str]:
    """This process's environment as it would be with no Python environment active."""
    dropped = ("VIRTUAL_ENV", "CONDA_PREFIX", "PYTHONPATH")
    environment = {key: value for key, value in os.environ.items() if key not in dropped}
    folders = (folder for folder in os.get_exec_path() if not _is_activated(Path(folder)))
    return environment | {"PATH": os.pathsep.join(folders)}


def _is_activated(folder: Path) -> bool:
    """Whether a folder is on PATH for this Python's sake. On Windows, that also supplies DLLs."""
    if platform.system() == "Windows" and folder.is_relative_to(sys.base_prefix):
        return True
    return sys.prefix != sys.base_prefix and folder.parent == Path(sys.prefix)


def _check_bridge(snap: Snap) -> str:
    if snap.bridge_module() is None:
        raise ComcscError(NO_BRIDGE)
    settings = bridge.snap_settings(snap)
    python = settings.get(bridge.EXECUTABLE)
    if not python:
        raise ComcscError(f"SNAP has no Python yet; {_REINSTALL}")
    if not bridge.is_this_python(python):
        raise ComcscError(f"SNAP uses another Python, {python}; {_REINSTALL}")
    folder = bridge.working_module_dir(snap)
    if folder is None:
        raise ComcscError(f"esa-snappy's files for this Python are missing; {_REINSTALL}")
    if not bridge.has_our_python(settings):
        raise ComcscError(f"SNAP finds this environment only while it is active; {_REINSTALL}")
    return str(folder / "esa_snappy")


def _check_registration(snap: Snap) -> str:
    for path, content in module_files(snap).items():
        if not path.is_file():
            raise ComcscError(f"{path} is missing; {_REINSTALL}")
        # Desktop rewrites the status file.
        if path.name == f"{JAR.stem}.xml":
            if b'"enabled">false' in path.read_bytes():
                raise ComcscError("the plugin is switched off; activate it under Tools > Plugins")
        elif path.read_bytes() != content:
            raise ComcscError(f"{path} is from another release; {_REINSTALL}")
    return str(snap.clusters[0] / "modules" / JAR.name)


def _check_run(snap: Snap) -> str:
    import numpy as np

    from ... import filter_interferogram
    from ...formats import open_product
    from ...formats.dimap.create import create_dimap

    rows, columns = np.mgrid[:48, :64]
    noise = np.random.default_rng(0).normal(0, 0.6, rows.shape)
    ifg = np.exp(1j * (0.2 * rows + 0.1 * columns + noise)).astype(np.complex64)
    with TemporaryDirectory() as folder:
        source, target = Path(folder, "noisy.dim"), Path(folder, "filtered.dim")
        create_dimap(source, {"ifg": ifg})
        _run_gpt(snap, "ComCSC-GR", "-t", str(target), str(source))
        if not target.is_file():
            raise ComcscError(f"{snap.gpt} wrote nothing; check that it is SNAP's own gpt")
        written = open_product(target).pairs["ifg"][:, :]
    error = np.abs(np.angle(written * filter_interferogram(ifg).conj())).max()
    if not error < 1e-3:
        raise ComcscError(f"gpt's phase is {error:.2g} rad from this package's; {_REINSTALL}")
    return "ComCSC-GR gives the same phase as the library"


def _run_gpt(snap: Snap, *arguments: str) -> None:
    try:
        run = subprocess.run(
            [str(snap.gpt), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=plain_environment(),
            errors="replace",
            timeout=_GPT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ComcscError("gpt did not finish; run gpt -h by hand to see where it stops") from None
    except OSError as error:
        raise ComcscError(f"gpt does not start ({error}); reinstall SNAP") from error
    if run.returncode:
        raise ComcscError(_diagnosis(snap, run.stdout))


def _diagnosis(snap: Snap, output: str) -> str:
    if _NOT_LOADED.search(output):
        return (
            f"gpt does not load modules from {snap.clusters[0]}; {_REINSTALL} with --user-dir set "
            "to the folder that SNAP uses in place of ~/.snap"
        )
    if crash := _CRASH.search(output):
        return (
            f"gpt's Java crashed in {' '.join(crash[1].split())}, and left a file hs_err_pid*.log; "
            "install snap-comcsc in a new environment of another Python"
        )
    lines = [line.strip() for line in output.splitlines() if line.strip()] or ["no message"]
    reason = next((line for line in lines if line.startswith(("Error", "Fatal"))), lines[-1])
    if "UnsatisfiedLinkError" in output:
        fix = "use a Python built for the same processor as SNAP's Java"
    elif "OutOfMemoryError" in output or "heap" in reason:
        fix = f"correct -Xmx in {snap.gpt.with_name('gpt.vmoptions')}"
    else:
        fix = f"delete {own_folder(snap.user_dir) / 'bridge'} and {_REINSTALL}"
    return f"gpt failed with '{reason.partition('; run ')[0]}'; {fix}"
