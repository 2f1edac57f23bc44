"""The names by which GMTSAR's grids belong together."""

from __future__ import annotations

import re
from pathlib import Path

from .paths import locate

_HALF = re.compile(r"(?<![a-z])(real|imag)(filt)?(?![a-z])(?=.*\.grd$)", re.IGNORECASE)


def is_half(path: Path) -> bool:
    """Whether this is the real or the imaginary grid of an interferogram."""
    if not _HALF.search(path.name) or not path.is_file():
        return False
    is_usual = path.name.lower() in ("realfilt.grd", "imagfilt.grd")
    return is_usual or locate(path.parent, partner_name(path.name)) is not None


def partner_name(name: str) -> str:
    """`imagfilt.grd` for `realfilt.grd`, and the reverse."""
    real, imag, _ = output_names(name)
    return imag if name == real else real


def real_half(path: Path) -> Path:
    """The grid that stands for both."""
    return locate(path.parent, output_names(path.name)[0]) or path


def output_names(name: str) -> tuple[str, str, str]:
    """The real, the imaginary and the phase grid. A name that says neither half is the phase's."""
    halves = list(_HALF.finditer(name))
    if not halves:
        stem, suffix = Path(name).stem, Path(name).suffix
        return f"{stem}.real{suffix}", f"{stem}.imag{suffix}", name
    half = halves[-1]
    case = str.upper if half[1].isupper() else str.title if half[1].istitle() else str.lower
    head, tail = name[: half.start()], name[half.end(1) :]
    real, imag = (
        name if word == half[1].lower() else head + case(word) + tail for word in ("real", "imag")
    )
    return real, imag, head + case("phasefilt") + name[half.end() :]
