"""Text headers: their encodings, and the key-value lines of ROI_PAC and GAMMA."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...base.errors import ComcscError
from ..limits import MAX_TEXT_BYTES

_T = TypeVar("_T")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,30})["']""")
_KEY_VALUE = re.compile(r"(\w+)[\s:=]+(\S+)")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A header in whatever encoding it came, with plain line ends."""
    if not path.is_file():
        raise ComcscError(f"the header {path} does not exist")
    size = path.stat().st_size
    if size > limit:
        raise ComcscError(
            f"{path.name} holds {size:,} bytes, past the limit of {limit >> 20} MiB for a header"
        )
    text = _decode(path.read_bytes()).lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    if b"\0" in data[:2]:
        encodings.append("utf-16-le" if data[0] else "utf-16-be")
    # SNAP declares Latin-1 and may write UTF-8. Other text is almost never valid UTF-8.
    encodings.append("utf-8")
    if declared := _DECLARED.match(data[:200]):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        with suppress(ValueError, LookupError, DeprecationWarning):
            return data.decode(encoding)
    return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


@dataclass(frozen=True)
class Fields:
    """The values of a header by key, in any letter case. `source` names it in messages."""

    source: str
    values: Mapping[str, list[str]]

    @classmethod
    def of(cls, source: str, items: Iterable[tuple[str, str | None]]) -> Fields:
        values: dict[str, list[str]] = {}
        for key, value in items:
            if value and value.strip():
                values.setdefault(key.strip().lower(), []).append(value.strip())
        return cls(source, values)

    def first_key(self, *keys: str) -> str:
        """The first of these that the header has."""
        for key in keys:
            if key.lower() in self.values:
                return key
        raise ComcscError(f"{self.source} gives no {' or '.join(keys)}")

    def text(self, key: str, default: str | None = None) -> str:
        if default is not None and key.lower() not in self.values:
            return default
        first, *repeats = self.values[self.first_key(key).lower()]
        for other in repeats:
            if other != first:
                raise ComcscError(f"{self.source} gives {key} as {first!r} and as {other!r}")
        return first

    def number(self, key: str, default: float | None = None) -> float:
        text = self.text(key, None if default is None else repr(default))
        try:
            return float(text)
        except ValueError:
            raise ComcscError(f"{self.source} gives {key} as {text!r}, not a number") from None

    def count(self, key: str, default: int | None = None) -> int:
        """A whole number of 0 or more."""
        number = self.number(key, default)
        if not (0 <= number < 2**53 and number.is_integer()):
            raise ComcscError(
                f"{self.source} gives {key} as {self.text(key)!r}, not a whole number in range"
            )
        return int(number)

    def choice(self, key: str, options: Mapping[str, _T], default: str | None = None) -> _T:
        """What `options`, whose keys are in lower case, holds for the value of `key`."""
        text = self.text(key, default)
        if text.lower() not in options:
            raise ComcscError(
                f"{self.source} gives {key} as {text!r}, which is none of {', '.join(options)}"
            )
        return options[text.lower()]


def read_fields(path: Path) -> Fields:
    """The lines of `KEY value` or `key: value unit` in a text file."""
    matches = (_KEY_VALUE.match(line.strip()) for line in read_text(path).split("\n"))
    return Fields.of(path.name, ((match[1], match[2]) for match in matches if match))
