"""Write small files so that none is ever seen half written."""

from pathlib import Path

from ...base.files import replacing


def write_whole(path: Path, content: bytes) -> None:
    """Replace, never rewrite: a running SNAP may have the old file open."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(content)
