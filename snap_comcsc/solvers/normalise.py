"""Take the scene's brightness out before a solver runs, and put it back afterwards."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array, is_valid

_WINDOW = 11
CLIP = 4.0
# Single-look speckle has a mean modulus of about 1.4 times its geometric mean.
_LEVEL = 1.4
_LOG_RANGE = 13.8  # a pixel counts as at most a million times darker or brighter than its place


def normalise(ifg: Array) -> tuple[Array, Array]:
    """Return a complex64 image of modulus near 1, with 0 for no-data, and the scale removed.

    The modulus is divided by its local geometric mean, which a bright target barely moves,
    and then softly clipped.
    """
    valid = is_valid(ifg)
    whole = bool(valid.all())
    clean = ifg if whole else np.where(valid, ifg, 1)
    modulus = _modulus(clean)
    logarithm = np.log(modulus).astype(np.float32, copy=False)
    if whole:
        weight = np.outer(*(_smooth(np.ones(length, np.float32)) for length in ifg.shape))
    else:
        weight = np.where(valid, _smooth(valid.astype(np.float32)), np.float32(np.inf))
    log_scale = _smooth(logarithm) / weight + float(np.log(_LEVEL))
    ratio = np.exp(np.clip(logarithm - log_scale, -_LOG_RANGE, _LOG_RANGE))
    clipped = valid * ratio / np.sqrt(1 + np.square(ratio / CLIP))
    with np.errstate(over="ignore"):
        scale = np.exp(log_scale, dtype=modulus.dtype)
    return _with_modulus(clean, modulus, clipped, np.dtype(np.complex64)), scale


def restore_modulus(ifg: Array, estimate: Array, scale: Array | None) -> Array:
    """The estimate's phase with the modulus of `ifg`, or with its own times `scale`.

    No-data comes out as it went in. Where the estimate is 0, the input's phase stays.
    """
    with np.errstate(all="ignore"):
        own = np.abs(estimate)
        wanted = _modulus(ifg) if scale is None else own * scale
        restored = _with_modulus(estimate, own, wanted, ifg.dtype)
    np.copyto(restored, ifg, where=~(is_valid(ifg) & is_valid(restored)))
    return restored


def _modulus(ifg: Array) -> Array:
    with np.errstate(over="ignore"):
        modulus: Array = np.minimum(np.abs(ifg), np.finfo(ifg.dtype).max)
    return modulus


def _with_modulus(image: Array, old: Array, new: Array, dtype: np.dtype[np.generic]) -> Array:
    """Dividing first keeps the smallest and the largest floats in range."""
    out = np.empty(image.shape, dtype)
    np.multiply(image.real / old, new, out=out.real, casting="same_kind")
    np.multiply(image.imag / old, new, out=out.imag, casting="same_kind")
    return out


def _smooth(image: Array) -> Array:
    for _ in range(2):
        image = ndimage.uniform_filter(image, _WINDOW, mode="constant")
    return image
