"""A chain of boxcars on small blocks in place of the stack filter, for tests of files.

Run as a script, this is the command with that stand-in. `PAUSE_AFTER=n` makes it hang in its tile
number n + 1.
"""

import itertools
import os
import sys
import time

import numpy as np
from scipy import ndimage

from snap_comcsc import cli
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.stacks import engine as stack_engine
from snap_comcsc.filtering.tiling import Grid
from snap_comcsc.products import checkpoints, stack_stream

SIDE = 32
_tiles = itertools.count()


def chain(slcs, reference=0):
    """The pixels, the error bars and the coherence; each depends on the order of the dates."""
    valid = np.isfinite(slcs) & (slcs != 0)
    clean = np.where(valid, slcs, 0).astype("c16")
    steps = ndimage.correlate(clean[1:] * clean[:-1].conj(), np.ones((1, 3, 3)), mode="constant")
    phase = np.cumsum([np.zeros(slcs.shape[1:]), *np.angle(steps)], axis=0)
    values = np.where(valid, abs(clean) * np.exp(1j * (phase - phase[reference])), slcs)
    std = np.where(valid, abs(phase - phase[reference]), np.nan).astype("f4")
    return values.astype(slcs.dtype), std, np.cos(phase[-1] / 2).astype("f4") ** 2


def filter_stack_window(source, grid, window, options, layers=(), **_):
    if next(_tiles) >= float(os.environ.get("PAUSE_AFTER", "inf")):
        time.sleep(600)
    results = chain(source, options.reference)
    values, std, coherence = (r[(..., *window.within(grid.source_window(window)))] for r in results)
    found = {"std": std, "temporal_coherence": coherence}
    return engine.Filtered(values, {name: found[name] for name in layers})


def install(setattr=setattr):
    setattr(stack_engine, "filter_stack_window", filter_stack_window)
    setattr(stack_engine, "stack_grid", lambda shape, _, __, *bursts: Grid(shape, SIDE, 2, *bursts))
    setattr(stack_engine, "stack_fingerprint", lambda options: str(options.describe()))
    setattr(engine, "fingerprint", lambda settings: str(settings.describe()))
    setattr(stack_stream, "_TILE_VALUES", 1)
    setattr(checkpoints, "_CHECKPOINT_SPACING", 0)


if __name__ == "__main__":
    install()
    sys.exit(cli.main())
