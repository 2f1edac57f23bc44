"""Rebuild the committed JAR: `python -m snap_comcsc.plugin.setup.build`. It needs only a JDK."""

from __future__ import annotations

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from .archive import JAR, read_folder, zipped

_JAVA = Path(__file__).parents[1] / "java"
_MODULE = Path(__file__).parents[1] / "module"


def resources() -> dict[str, bytes]:
    """All of the JAR but its classes. The sources go in, so a stale JAR shows without a JDK."""
    files = read_folder(_MODULE, _MODULE) | read_folder(_JAVA / "comcsc", _JAVA)
    return {name: content.replace(b"\r\n", b"\n") for name, content in files.items()}


def classes() -> dict[str, bytes]:
    """Compile our operators against the stubs. One JDK release always gives the same bytes."""
    with TemporaryDirectory() as folder:
        options = ["--release", "11", "-g:source,lines", "-proc:none", "-encoding", "UTF-8"]
        sources = sorted(map(str, _JAVA.rglob("*.java")))
        subprocess.run(["javac", *options, "-d", folder, *sources], check=True)
        return read_folder(Path(folder, "comcsc"), Path(folder))


if __name__ == "__main__":
    JAR.write_bytes(zipped(resources() | classes()))
