"""The files that SNAP gets: our JAR as a NetBeans module, its NBM, and the Python entry."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from xml.sax.saxutils import quoteattr

from ..parameters import with_layers

JAR = Path(__file__).parents[1] / "snap-comcsc.jar"
JAR_PLACE = f"modules/{JAR.name}"
_ENTRY = Path(__file__).parents[1] / "entry"
_CODE_NAME = "snap.comcsc"
_LAYER_XML = "    <parameter><name>{switch}</name><dataType>boolean</dataType></parameter>\n"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
# NetBeans reads this file with a fast parser that needs exactly this layout.
_STATUS = f"""{_XML}<!DOCTYPE module PUBLIC "-//NetBeans//DTD Module Status 1.0//EN"
                        "http://www.netbeans.org/dtds/module-status-1_0.dtd">
<module name="{_CODE_NAME}">
    <param name="autoload">false</param>
    <param name="eager">false</param>
    <param name="enabled">true</param>
    <param name="jar">{JAR_PLACE}</param>
    <param name="reloadable">false</param>
</module>
"""


def cluster_files() -> dict[str, bytes]:
    """The module's files by their place in a NetBeans cluster."""
    return {JAR_PLACE: JAR.read_bytes(), f"config/Modules/{JAR.stem}.xml": _STATUS.encode()}


def entry_files() -> dict[str, bytes]:
    """The folder through which esa-snappy finds the Python operator."""
    files = read_folder(_ENTRY, _ENTRY)
    return {name: with_layers(content, _LAYER_XML) for name, content in files.items()}


def read_folder(folder: Path, root: Path) -> dict[str, bytes]:
    """The files under `folder`, by their paths from `root`."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in paths
        if path.suffix != ".pyc" and not path.name.startswith(".")
    }


def nbm() -> bytes:
    """The file that SNAP's plugin manager installs."""
    manifest = zip_entries(JAR.read_bytes())["META-INF/MANIFEST.MF"].decode()
    fields = (line.split(": ", 1) for line in manifest.replace("\n ", "").splitlines() if line)
    attributes = "".join(
        f"\n    {name}={quoteattr(value)}"
        for name, value in fields
        if name
        not in ("Manifest-Version", "OpenIDE-Module-Layer", "OpenIDE-Module-Public-Packages")
    )
    info = (
        f'{_XML}<!DOCTYPE module PUBLIC "-//NetBeans//DTD Autoupdate Module Info 2.5//EN"'
        ' "http://www.netbeans.org/dtds/autoupdate-info-2_5.dtd">\n'
        f'<module codenamebase="{_CODE_NAME}" distribution="" downloadsize="0"'
        f' needsrestart="true">\n  <manifest{attributes}/>\n</module>\n'
    )
    files = {f"netbeans/{place}": content for place, content in cluster_files().items()}
    return zipped(
        files
        | {"META-INF/MANIFEST.MF": b"Manifest-Version: 1.0\n\n", "Info/info.xml": info.encode()}
    )


def zipped(files: Mapping[str, bytes]) -> bytes:
    """An archive whose bytes depend on the files alone, with the manifest first, as Java wants."""
    folders = {f"{parent}/" for name in files for parent in PurePosixPath(name).parents} - {"./"}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted({*files, *folders}, key=lambda n: (not n.startswith("META-INF/"), n)):
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3
            entry.external_attr = (0o40755 if name in folders else 0o100644) << 16
            archive.writestr(entry, files.get(name, b""))
    return buffer.getvalue()


def zip_entries(content: bytes) -> dict[str, bytes]:
    """The files of an archive."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
