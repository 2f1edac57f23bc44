"""What the words in a band's name, unit and header say that it holds."""

from __future__ import annotations

import re

from ..pairs import Band

_SYNONYMS = {"imaginary": "imag", "pha": "phase", "phs": "phase", "phasefilt": "phase"}
_OTHER_CONTENTS = {
    "an unwrapped phase": {"unw", "unwrapped"},
    "a displacement": {"defo", "deformation", "disp", "displacement", "velocity"},
    "a coherence": {"coh", "coherence", "cor", "corr"},
    "an amplitude": {"amp", "amplitude", "intensity", "magnitude"},
    "a height": {"dem", "elevation", "height", "hgt"},
}
_LENGTHS = re.compile(r"(m|cm|mm|(centi|milli)?met(er|re)s?)\b", re.IGNORECASE)
# A band of a stack is named `variable[3]`.
STACK_INDEX = re.compile(r"\[[\d, ]*\]$")


def words_of(text: str) -> tuple[str, ...]:
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return tuple(_SYNONYMS.get(word, word) for word in words)


def band_words(band: Band) -> set[str]:
    return set(words_of(f"{band.name} {band.unit} {band.label}"))


def other_content(band: Band) -> str | None:
    """What a real band is called, if that is not a wrapped phase."""
    words = band_words(band)
    if "wrapped" in words:
        return None
    if _LENGTHS.match(band.unit.strip()):
        return "a displacement or a height"
    found = (content for content, names in _OTHER_CONTENTS.items() if words & names)
    content = next(found, None)
    return content if "phase" not in words or content == "an unwrapped phase" else None
