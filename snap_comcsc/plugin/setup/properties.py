"""Java's .properties files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

_CONTINUATION = re.compile(r"(?<!\\)((?:\\\\)*)\\\n[ \t]*")
_ENTRY = re.compile(r"\s*(?![#!])((?:\\.|[^\s=:\\])+)\s*[=:]?\s*(.*)")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}


def read_properties(path: Path) -> dict[str, str]:
    """The entries of a file, or none if it is absent."""
    return parse_properties(path.read_bytes()) if path.is_file() else {}


def parse_properties(content: bytes) -> dict[str, str]:
    text = _CONTINUATION.sub(r"\1", re.sub(r"\r\n?", "\n", content.decode("utf-8-sig", "replace")))
    entries = filter(None, map(_ENTRY.match, text.split("\n")))
    return {_unescape(entry[1]): _unescape(entry[2]) for entry in entries}


def format_properties(entries: Mapping[str, str]) -> bytes:
    """Pure ASCII, since Java reads these files in one encoding here and another there."""
    lines = (f"{_escape(key)}={_escape(value)}\n" for key, value in entries.items())
    return "".join(lines).encode("ascii")


def _escape(text: str) -> str:
    def escaped(match: re.Match[str]) -> str:
        if match[0] in "\\=:#! ":
            return f"\\{match[0]}"
        units = match[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
        return "".join(f"\\u{unit}" for unit in units)

    return re.sub(r"[\\=:#! ]|[^ -~]", escaped, text)


def _unescape(text: str) -> str:
    def plain(match: re.Match[str]) -> str:
        return chr(int(match[1], 16)) if match[1] else _CONTROLS.get(match[2], match[2])

    units = re.sub(r"\\(?:u([0-9a-fA-F]{4})|(.))", plain, text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
