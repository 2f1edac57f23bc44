"""A band's valid-pixel expression as a mask."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

from ...base.errors import ComcscError
from ..headers.markup import find
from ..pairs import Band, Mask, Pair
from .expressions import is_false, parse
from .header import Header, band_fields


def with_valid_pixels(header: Header, pairs: Mapping[str, Pair]) -> dict[str, Pair]:
    """The pairs, with no-data wherever the expression of one of their bands is false."""
    infos = map(band_fields, find(header.root, "Image_Interpretation/Spectral_Band_Info"))
    fields = {info.text("BAND_NAME"): info for info in infos}
    virtual = {name: text for name, info in fields.items() if (text := info.text("EXPRESSION", ""))}
    usable = (s.band for s in header.stored if not s.log_scaled)
    stored = {band.name: band for band in usable if band.plane.shape == header.shape}

    @cache
    def masks_of(text: str) -> tuple[Mask, ...]:
        try:
            read = partial(is_false, parse(text, stored, virtual))
        except ComcscError as error:
            logging.getLogger("snap_comcsc").warning(
                "%s: cannot evaluate the valid-pixel expression %.80r (%s), so the pixels that it "
                "rejects are filtered as data; use the SNAP operator, which can",
                *(header.path, text, error),
            )
            return ()
        return (Mask("by the valid-pixel expression", read, erases=True),)

    def masked(band: Band) -> Band:
        text = fields[band.name].text("VALID_MASK_TERM", "") if band.name in stored else ""
        return replace(band, masks=band.masks + masks_of(text)) if text else band

    return {name: replace(p, bands=tuple(map(masked, p.bands))) for name, p in pairs.items()}
