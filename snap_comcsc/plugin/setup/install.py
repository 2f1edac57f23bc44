"""Add the operators to a SNAP installation, and take them out again."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ...base.errors import ComcscError
from ...base.files import rename
from ...base.resources import GRAPHS
from . import bridge
from .archive import JAR, cluster_files, entry_files
from .files import write_atomically
from .locations import Snap
from .properties import format_properties, parse_properties, read_properties
from .receipt import Receipt, format_receipt, own_folder, read_receipt, receipt_file


def module_files(snap: Snap) -> dict[Path, bytes]:
    """The files that register the operators with gpt and Desktop."""
    files = cluster_files()
    module = {cluster / place: files[place] for cluster in snap.clusters for place in files}
    # Not in the JAR: esa-snappy loses every Python operator over a JAR whose path has a space.
    return module | {
        _entry_folder(snap.user_dir) / name: text for name, text in entry_files().items()
    }


@contextmanager
def _files_in_use() -> Iterator[None]:
    """On Windows, a running SNAP keeps the JAR and the bridge from being replaced or deleted."""
    try:
        yield
    except (PermissionError, ComcscError) as error:
        cause = error.__cause__ if isinstance(error, ComcscError) else error
        if not isinstance(cause, PermissionError):
            raise
        raise ComcscError(
            f"cannot change {cause.filename2 or cause.filename} ({cause.strerror}); "
            "close SNAP and gpt, check that you may write there, and run the command again"
        ) from error


@_files_in_use()
def install(snap: Snap, may_replace: Callable[[str], bool]) -> list[Path]:
    """Configure and register. Returns the graphs that were left alone, as the user edited them.

    `may_replace` is asked about another Python that SNAP uses, before anything changes.
    """
    bridge.snappy_package()
    bridge.shared_library()
    current = bridge.snap_settings(snap).get(bridge.EXECUTABLE, "")
    if shutil.which(current) and not bridge.is_this_python(current) and not may_replace(current):
        raise ComcscError(
            f"SNAP already uses the Python {current}, and can use only one; "
            "install snap-comcsc there, or pass --yes to replace it"
        )
    receipt = read_receipt(snap.user_dir) or Receipt()
    settings = bridge.settings_file(snap.user_dir)
    if not bridge.has_our_python(read_properties(settings)):
        receipt.old_settings = (
            settings.read_bytes().decode("latin-1") if settings.exists() else None
        )

    menu = snap.user_dir / "graphs" / "ComCSC"
    graphs = {menu / graph.name: graph.read_bytes() for graph in sorted(GRAPHS.glob("*.xml"))}
    edited = [
        path
        for path, content in graphs.items()
        if path.exists() and not _is_unedited(path, receipt) and path.read_bytes() != content
    ]
    own_bridge = _own_bridge(snap.user_dir)
    module_dir = bridge.working_module_dir(snap)
    files = module_files(snap) | {path: graphs[path] for path in graphs if path not in edited}
    files[settings] = format_properties(
        read_properties(settings) | bridge.our_settings(module_dir or own_bridge)
    )

    # Recorded first, so that an interrupted install can be repeated or undone.
    _record(snap.user_dir, receipt, files)
    if module_dir is None:
        _replace_bridge(snap, own_bridge)
    for path, content in files.items():
        write_atomically(path, content)
    _expire_desktop_caches(files)
    return edited


def _replace_bridge(snap: Snap, folder: Path) -> None:
    """Swap whole folders, so that a bridge that is in use is never half deleted."""
    # Not in a TemporaryDirectory: on Windows, what leaves one keeps its owner-only permissions.
    new, old = folder.with_suffix(".new"), folder.with_suffix(".old")

    def clean() -> None:
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)

    clean()
    try:
        bridge.build_module_dir(snap, new, folder)
        if folder.exists():
            rename(folder, old)
        rename(new, folder)
    finally:
        clean()


@_files_in_use()
def uninstall(user_dir: Path) -> list[Path]:
    """Undo `install`. Returns the files that were left, as someone else has changed them since."""
    receipt = read_receipt(user_dir)
    if receipt is None:
        raise ComcscError(f"snap-comcsc is not installed in {user_dir}")
    settings = bridge.settings_file(user_dir)
    kept = []
    for path in filter(Path.is_file, map(Path, receipt.files)):
        if path == settings:
            _restore_settings(user_dir, receipt)
        # Desktop rewrites a module's status file, and the plugin manager may update the JAR.
        elif _is_unedited(path, receipt) or path.stem == JAR.stem:
            path.unlink()
        else:
            kept.append(path)
    _expire_desktop_caches(map(Path, receipt.files))
    shutil.rmtree(own_folder(user_dir))
    shutil.rmtree(_entry_folder(user_dir) / "__pycache__", ignore_errors=True)
    for folder in sorted(receipt.folders, key=len, reverse=True):
        with suppress(OSError):  # not empty
            Path(folder).rmdir()
    return kept


def _restore_settings(user_dir: Path, receipt: Receipt) -> None:
    """Remove our entries, and keep whatever the user has set since."""
    path, former = bridge.settings_file(user_dir), (receipt.old_settings or "").encode("latin-1")
    old, now = parse_properties(former), read_properties(path)
    ours = {key for key in now if key.startswith(bridge.OUR_KEYS)}
    if bridge.has_our_python(now):
        ours |= {bridge.EXECUTABLE, bridge.MODULE_DIR}
    if now.get(bridge.MODULE_DIR) == str(_own_bridge(user_dir)):
        ours.add(bridge.MODULE_DIR)
    wanted = {key: now[key] for key in now if key not in ours}
    wanted |= {key: old[key] for key in old if key in ours and not key.startswith(bridge.OUR_KEYS)}
    if wanted == old and receipt.old_settings is None:
        path.unlink()
    elif wanted != now:
        write_atomically(path, former if wanted == old else format_properties(wanted))


def _entry_folder(user_dir: Path) -> Path:
    return user_dir / "snap-python" / "snap-comcsc"


def _own_bridge(user_dir: Path) -> Path:
    return own_folder(user_dir) / "bridge"


def _record(user_dir: Path, receipt: Receipt, files: Mapping[Path, bytes]) -> None:
    paths = [*files, receipt_file(user_dir)]
    missing = {str(folder) for path in paths for folder in path.parents if not folder.exists()}
    receipt.folders = sorted(missing.union(receipt.folders))
    receipt.files |= {str(path): _digest(content) for path, content in files.items()}
    write_atomically(receipt_file(user_dir), format_receipt(receipt))


def _is_unedited(path: Path, receipt: Receipt) -> bool:
    return path.is_file() and receipt.files.get(str(path)) == _digest(path.read_bytes())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _expire_desktop_caches(paths: Iterable[Path]) -> None:
    """Desktop looks for new modules only if a cluster's `.lastModified` file is newer."""
    for stamp in (path.parents[1] / ".lastModified" for path in paths if path.suffix == ".jar"):
        if stamp.exists():
            stamp.touch()
