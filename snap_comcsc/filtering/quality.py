"""The quality layer: how well the filtered phase explains the input nearby."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array
from ..base.phase import phase_difference

_BOX = 11
RADIUS = _BOX - 1


def explained(noisy: Array, filtered: Array) -> Array:
    """The local mean cosine of the removed phase, as float32 from 0 to 1; 0 at no-data.

    The mean is over the valid pixels within `RADIUS`, under a triangular taper. Moduli play no
    part, so a bright target cannot vouch for the water around it.
    """
    agreement = np.cos(phase_difference(noisy, filtered))
    valid = ~np.isnan(agreement)
    total = _smooth(np.where(valid, agreement, np.float32(0)))
    # Any filter fits a few lone pixels, so they are scored as if they had silent neighbours:
    # no mean is over less than a quarter of the taper, which the corner of a scene still has.
    weight = np.maximum(_smooth(valid.astype(np.float32)), 0.25)
    quality: Array = np.clip(total / weight, 0, 1) * valid
    return quality


def _smooth(image: Array) -> Array:
    # Room for the first pass to spill into, so that a border acts just as no-data does.
    spill = _BOX // 2
    image = np.pad(image, spill)
    for _ in range(2):
        image = ndimage.uniform_filter(image, _BOX, mode="constant")
    return image[spill:-spill, spill:-spill]
