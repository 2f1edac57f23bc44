"""Rebuild the committed JAR: `python -m snap_comcsc.plugin.setup.build`. It needs only a JDK."""

from __future__ import annotations

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from ..parameters import with_layers
from .archive import JAR, read_folder, zipped

_JAVA = Path(__file__).parents[1] / "java"
_MODULE = Path(__file__).parents[1] / "module"
_LAYER_FIELD = """\
    @Parameter(label = "Output {name} band", defaultValue = "false",
            description = "Add a band for each pair: {description}.")
    private boolean {switch};
"""
_LAYER_HELP = """\
<tr><td>Output {name} band</td><td>Adds a band for each pair: {description}.</td></tr>
"""


def resources() -> dict[str, bytes]:
    """All of the JAR but its classes. The sources go in, so a stale JAR shows without a JDK."""
    files = read_folder(_MODULE, _MODULE) | read_folder(_JAVA / "comcsc", _JAVA)
    return {
        name: with_layers(
            content.replace(b"\r\n", b"\n"), _LAYER_FIELD if name.endswith(".java") else _LAYER_HELP
        )
        for name, content in files.items()
    }


def classes() -> dict[str, bytes]:
    """Compile our operators against the stubs. One JDK release always gives the same bytes."""
    with TemporaryDirectory() as folder:
        options = ["--release", "11", "-g:source,lines", "-proc:none", "-encoding", "UTF-8"]
        sources = sorted((_JAVA / "stubs").glob("*.java"))
        for name, content in resources().items():
            if name.endswith(".java"):
                sources.append(Path(folder, Path(name).name))
                sources[-1].write_bytes(content)
        subprocess.run(["javac", *options, "-d", folder, *sources], check=True)
        return read_folder(Path(folder, "comcsc"), Path(folder))


if __name__ == "__main__":
    JAR.write_bytes(zipped(resources() | classes()))
