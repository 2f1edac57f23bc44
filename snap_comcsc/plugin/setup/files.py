"""Write small files so that none is ever seen half written."""

from pathlib import Path

from ...base.files import replacing


def write_atomically(path: Path, content: bytes) -> None:
    """Rename a new file over the old one, which a running SNAP may have open."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(content)
