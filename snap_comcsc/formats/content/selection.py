"""Which bands of a file are interferograms, judged by their types, units and names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...base.errors import ComcscError
from ..options import InputOptions
from ..pairs import Band, Pair
from .bands import pair_name

_I_WORDS = {"i": "q", "re": "im", "real": "imag"}
_SYNONYMS = {"imaginary": "imag", "pha": "phase", "phs": "phase", "phasefilt": "phase"}
_OTHER_PHASES = {"topo", "fep", "unw", "unwrapped"}
_OTHER_LAYERS = {"amp", "amplitude", "coh", "coherence", "cor", "corr", "dem", "elevation"}
_OTHER_LAYERS |= {"fep", "imag", "intensity", "magnitude", "quality", "real", "topo"}
# A band of a stack is named `variable[3]`.
_LAYER = re.compile(r"\[[\d, ]*\]$")


def select_pairs(
    bands: Sequence[Band],
    options: InputOptions,
    declared: Iterable[Pair] = (),
    *,
    unnamed: bool = False,
) -> dict[str, Pair]:
    """The interferograms among `bands`, by name.

    `declared` are those that the format itself marks. `unnamed` says that the file does not
    name its bands, so that two of them may be taken for I and Q.
    """
    if len({band.name for band in bands}) < len(bands):
        raise ComcscError("two bands have the same name; rename one")
    if options.bands:
        pairs = [pair for choice in options.bands for pair in _chosen(bands, choice)]
    else:
        pairs = list(declared) or _complex(bands) or _phases(bands)
    if not pairs and unnamed and len(bands) == 2:
        pairs = [Pair("ifg", tuple(bands), assumed=True)]
    if not pairs:
        raise ComcscError(
            f"it holds no complex band, I/Q pair or wrapped phase, only {_listed(bands)}; "
            "give an interferogram, or name its bands with --bands I,Q"
        )
    used = [band.name for pair in pairs for band in pair.bands]
    if len(set(used)) < len(used):
        raise ComcscError("a band belongs to two interferograms; name each once with --bands")
    distinct = len({pair.name for pair in pairs}) == len(pairs)
    pairs = pairs if distinct else [replace(pair, name=pair.bands[0].name) for pair in pairs]
    return {pair.name: _checked(pair, options.no_data) for pair in pairs}


def band_names(descriptions: Sequence[str | None]) -> list[str]:
    """The descriptions, if they tell the bands apart, and otherwise the bands' numbers."""
    names = [text or f"band {number}" for number, text in enumerate(descriptions, 1)]
    return names if len(set(names)) == len(names) else band_names([None] * len(names))


def are_unnamed(bands: Sequence[Band]) -> bool:
    """Whether the bands have only numbers, as GDAL and ENVI give them."""
    return all(re.fullmatch(r"band[ _]?\d+", band.name, re.IGNORECASE) for band in bands)


def _complex(bands: Sequence[Band]) -> list[Pair]:
    pairs = [Pair(band.name, (band,)) for band in bands if band.is_complex]
    reals = {_words(band.name): band for band in bands if not band.is_complex}
    for words, band in reals.items():
        partners = (
            (*words[:at], _I_WORDS[word], *words[at + 1 :])
            for at, word in enumerate(words)
            if word in _I_WORDS
        )
        if partner := next((reals[name] for name in partners if name in reals), None):
            name = pair_name(band.name) if words[0] in _I_WORDS else band.name
            pairs.append(Pair(name, (band, partner)))
    return pairs


def _phases(bands: Sequence[Band]) -> list[Pair]:
    """The bands called phase, or else the one band or stack that is not called something else."""
    described = [(band, {*_words(band.name), *_words(band.unit)}) for band in bands]
    found = [band for band, words in described if "phase" in words and not words & _OTHER_PHASES]
    if not found:
        found = [band for band, words in described if not words & _OTHER_LAYERS]
        if len({_LAYER.sub("", band.name) for band in found}) > 1:
            return []
    return [Pair(band.name, (band,)) for band in found]


def _chosen(bands: Sequence[Band], choice: str) -> list[Pair]:
    stacks = [_matching(bands, word.strip()) for word in choice.split(",")]
    if len(stacks) > 2 or len(stacks[0]) != len(stacks[-1]):
        raise ComcscError(f"--bands takes one band, or an I and a Q of one size, not {choice!r}")
    return [Pair(layers[0].name, layers) for layers in zip(*stacks, strict=True)]


def _matching(bands: Sequence[Band], word: str) -> list[Band]:
    found = [band for band in bands if word in (band.name, _LAYER.sub("", band.name))]
    found = found or [band for number, band in enumerate(bands, 1) if word == str(number)]
    if not found:
        raise ComcscError(f"it has no band {word!r}, only {_listed(bands)}")
    return found


def _checked(pair: Pair, no_data: float | None) -> Pair:
    first, last = pair.bands[0], pair.bands[-1]
    if first.plane.shape != last.plane.shape or (
        first is not last and (first.is_complex or last.is_complex)
    ):
        raise ComcscError(f"{first.name} and {last.name} are not two real bands of one size")
    for band in pair.bands:
        if not (0 < abs(band.scale) < 1e30 and abs(band.offset) < 1e30):
            raise ComcscError(f"{band.name} has the scale {band.scale} and offset {band.offset}")
    if pair.is_phase and first.plane.dtype.kind != "f" and not first.is_scaled:
        raise ComcscError(
            f"{first.name} holds whole numbers ({first.plane.dtype.name}), which are neither "
            "complex nor a phase in radians; give an interferogram"
        )
    if no_data is None:
        return pair
    return replace(pair, bands=tuple(replace(band, no_data=no_data) for band in pair.bands))


def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return tuple(_SYNONYMS.get(word, word) for word in words)


def _listed(bands: Sequence[Band]) -> str:
    names = list(dict.fromkeys(_LAYER.sub("", band.name) for band in bands))
    return ", ".join(names[:6]) + (" and more" if len(names) > 6 else "") or "other data"
