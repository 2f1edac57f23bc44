"""Writing a page or a picture: whole or not at all, and never over an input."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..base.errors import ComcscError
from ..base.files import replacing
from .drawing import default_style


def check_destination(
    path: Path, suffixes: Sequence[str], overwrite: bool, inputs: Iterable[Path] = ()
) -> None:
    """Refuse, before any work is done, a place where the output must not or cannot go."""
    if path.is_dir():
        raise ComcscError(f"{path} is a folder; give a file name that ends in {suffixes[0]}")
    if path.suffix.lower() not in suffixes:
        raise ComcscError(f"the output must end in {suffixes[0]}, and {path} does not")
    if not path.parent.is_dir():
        raise ComcscError(f"there is no folder {path.parent}; create it first")
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise ComcscError(f"{path} is an input; choose another output")
    if path.exists() and not overwrite:
        raise ComcscError(f"{path} exists; add --overwrite to replace it")


def publish(path: Path, content: bytes) -> None:
    """Write `content` under another name, and then rename it."""
    with replacing(path) as file:
        file.write(content)


@default_style
def publish_png(path: Path, figure: Figure) -> None:
    """Render the figure and `publish` it."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name in another script
        figure.savefig(buffer, format="png", facecolor="white")
    publish(path, buffer.getvalue())
