"""The record of what `snap install` changed, from which `snap uninstall` works."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...base.errors import ComcscError

_VERSION = 1


@dataclass
class Receipt:
    """`files` holds the digest of each file written, and `folders` those that did not exist.

    `old_settings` is the former snappy.properties, byte for byte as Latin-1, or None.
    """

    files: dict[str, str] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    old_settings: str | None = None


def own_folder(user_dir: Path) -> Path:
    return user_dir / "snap-comcsc"


def receipt_file(user_dir: Path) -> Path:
    return own_folder(user_dir) / "receipt.json"


def read_receipt(user_dir: Path) -> Receipt | None:
    path = receipt_file(user_dir)
    if not path.is_file():
        return None
    try:
        fields = dict(json.loads(path.read_bytes()))
        if fields.pop("version") == _VERSION:
            return Receipt(dict(fields["files"]), list(fields["folders"]), fields["old_settings"])
    except (ValueError, TypeError, KeyError):
        pass
    raise ComcscError(
        f"{path} is damaged or from a later release; delete it and run snap-comcsc snap install"
    )


def format_receipt(receipt: Receipt) -> bytes:
    return json.dumps({"version": _VERSION, **asdict(receipt)}, indent=1).encode()
