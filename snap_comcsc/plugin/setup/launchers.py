"""The option files of SNAP's two launchers. Neither is a Java properties file."""

from __future__ import annotations

import os
import re
from pathlib import Path

_INCLUDE = "-include-options "
_VARIABLE = re.compile(r"\$\{(\w+)\}")


def vm_property(path: Path, name: str) -> str | None:
    """The last `-Dname=value` in a `.vmoptions` file, which holds one literal option a line."""
    prefix = f"-D{name}="
    values = [line.removeprefix(prefix) for line in _vm_options(path) if line.startswith(prefix)]
    return values[-1] if values else None


def conf_value(path: Path, name: str) -> str:
    """The last `name="value"` in Desktop's `snap.conf`, as typed, or an empty string."""
    assignment = re.compile(rf"""{name}=(?:"([^"]*)"|'([^']*)'|(\S*))""")
    values = ["".join(found.groups("")) for found in map(assignment.match, _lines(path)) if found]
    return values[-1] if values else ""


def conf_property(path: Path, name: str) -> str | None:
    """The last `-J-Dname=value` among Desktop's options, where a value may be quoted."""
    options = " ".join(line for line in _lines(path) if line.startswith("default_options="))
    found = re.findall(rf"""-J-D{re.escape(name)}=(?:\\?"(.+?)\\?"|'(.+?)'|([^\s"]+))""", options)
    return "".join(found[-1]) if found else None


def _vm_options(path: Path, including: tuple[Path, ...] = ()) -> list[str]:
    options = []
    for typed in _lines(path):
        line = _VARIABLE.sub(lambda found: os.environ.get(found[1], found[0]), typed)
        if not line.startswith(_INCLUDE):
            options.append(line)
        elif (
            other := (path.parent / line.removeprefix(_INCLUDE).strip()).resolve()
        ) not in including:
            options += _vm_options(other, (*including, other))
    return options


def _lines(path: Path) -> list[str]:
    content = path.read_bytes() if path.is_file() else b""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:  # saved by an editor in a Windows code page
        text = content.decode("cp1252", "replace")
    return [line.strip() for line in text.splitlines()]
