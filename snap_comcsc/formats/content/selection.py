"""Which bands of a file are interferograms, judged by their types, units and names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...base.errors import ComcscError
from ..options import InputOptions
from ..pairs import Band, Pair
from .bands import pair_name
from .words import STACK_INDEX, band_words, other_content, words_of

_I_WORDS = {"i": "q", "re": "im", "real": "imag"}
_OTHER_PHASES = {"topo", "fep", "unw", "unwrapped", "screen", "ionosphere", "sigma", "std"}
_OTHER_PHASES |= {"topographic", "flattening", "carrier", "variance", "correction", "iono"}
_OTHER_PHASES |= {"ionospheric", "tropo", "troposphere", "tropospheric", "atmospheric", "aps"}
_OTHER_BANDS = {"amp", "amplitude", "coh", "coherence", "cor", "corr", "dem", "elevation"}
_OTHER_BANDS |= {"fep", "imag", "intensity", "magnitude", "quality", "real", "topo"}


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
        contents = dict.fromkeys(map(other_content, bands))
        if bands and None not in contents:
            raise ComcscError(
                f"by its names or header it holds {' and '.join(map(str, contents))} "
                f"({_listed(bands)}); give the interferogram, or choose a band with --bands"
            )
        raise ComcscError(
            f"it holds no complex band, I/Q pair or wrapped phase, only {_listed(bands)}; "
            "give an interferogram, or choose with --bands I,Q or --bands PHASE"
        )
    used = [band.name for pair in pairs for band in pair.bands]
    if len(set(used)) < len(used):
        raise ComcscError("a band belongs to two interferograms; name each once with --bands")
    distinct = len({pair.name for pair in pairs}) == len(pairs)
    pairs = pairs if distinct else [replace(pair, name=pair.bands[0].name) for pair in pairs]
    others: dict[str, list[Band]] = {}
    filtered = set(used)
    for band in (band for band in bands if band.name not in filtered):
        others.setdefault(_stack_index(band), []).append(band)
    return {
        pair.name: replace(
            _checked(pair, options.no_data),
            others=tuple(others.get(_stack_index(pair.bands[0]), ())),
        )
        for pair in pairs
    }


def is_called_phase(band: Band) -> bool:
    """Whether the band's name or unit is that of an interferogram's wrapped phase."""
    words = band_words(band)
    return "phase" in words and not words & _OTHER_PHASES


def _stack_index(band: Band) -> str:
    return band.name.removeprefix(STACK_INDEX.sub("", band.name))


def band_names(descriptions: Sequence[str | None]) -> list[str]:
    """The descriptions, if they tell the bands apart, and otherwise the bands' numbers."""
    names = [text or f"band {number}" for number, text in enumerate(descriptions, 1)]
    return names if len(set(names)) == len(names) else band_names([None] * len(names))


def are_unnamed(bands: Sequence[Band]) -> bool:
    """Whether the bands have only numbers, as GDAL and ENVI give them."""
    return all(re.fullmatch(r"band[ _]?\d+", band.name, re.IGNORECASE) for band in bands)


def _complex(bands: Sequence[Band]) -> list[Pair]:
    pairs = [Pair(band.name, (band,)) for band in bands if band.is_complex]
    reals = {words_of(band.name): band for band in bands if not band.is_complex}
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
    found = list(filter(is_called_phase, bands))
    if not found:
        found = [band for band in bands if not band_words(band) & _OTHER_BANDS]
        if len({STACK_INDEX.sub("", band.name) for band in found}) > 1:
            return []
    return [Pair(band.name, (band,)) for band in found]


def _chosen(bands: Sequence[Band], choice: str) -> list[Pair]:
    stacks = [_matching(bands, word.strip()) for word in choice.split(",")]
    if len(stacks) > 2 or len(stacks[0]) != len(stacks[-1]):
        raise ComcscError(f"--bands takes one band, or an I and a Q of one size, not {choice!r}")
    return [Pair(chosen[0].name, chosen) for chosen in zip(*stacks, strict=True)]


def _matching(bands: Sequence[Band], word: str) -> list[Band]:
    found = [band for band in bands if word in (band.name, STACK_INDEX.sub("", band.name))]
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
        licsar = ", or keep `_pha` in the name of LiCSAR's" * (first.plane.dtype == "uint8")
        raise ComcscError(
            f"{first.name} holds whole numbers ({first.plane.dtype.name}), which are neither "
            f"complex nor a phase in radians; give an interferogram{licsar}"
        )
    if no_data is None:
        return pair
    return replace(pair, bands=tuple(replace(band, no_data=no_data) for band in pair.bands))


def _listed(bands: Sequence[Band]) -> str:
    names = list(dict.fromkeys(STACK_INDEX.sub("", band.name) for band in bands))
    return ", ".join(names[:6]) + (" and more" if len(names) > 6 else "") or "other data"
