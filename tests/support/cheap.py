"""A boxcar on small blocks in place of the solver, so that tests of files cost nothing.

Run as a script, this is the command with that stand-in. Dask workers load it with `--preload`.
`PAUSE_AFTER=n` makes the process announce its block number n + 1 and then hang.
"""

import itertools
import os
import sys
import time
from pathlib import Path

from scipy import ndimage

from snap_comcsc import cli
from snap_comcsc.base.arrays import Restored
from snap_comcsc.filtering import engine
from snap_comcsc.filtering.tiling import Grid
from snap_comcsc.products import checkpoints, stream

SIDE, OVERLAP = 32, 4
_blocks = itertools.count()


def solve(block, kept):
    if next(_blocks) >= float(os.environ.get("PAUSE_AFTER", "inf")):
        Path(os.environ["PAUSE_FLAG"]).touch()
        time.sleep(600)
    return Restored(ndimage.uniform_filter(block, 5, mode="constant"), abs(block))


def grid(shape, settings, *bursts):
    return Grid(shape, SIDE, 0, *bursts, overlap=OVERLAP)


def install(setattr=setattr):
    setattr(engine, "block_solver", lambda settings: solve)
    setattr(engine, "has_error_bars", lambda settings: settings.solver == "fast")
    setattr(engine, "fingerprint", lambda settings: str(settings.describe()))
    setattr(engine, "block_grid", grid)
    setattr(stream, "_TILE_WIDTH", 2 * SIDE)
    setattr(checkpoints, "_CHECKPOINT_SPACING", 0)


def dask_setup(worker):
    install()


if __name__ == "__main__":
    install()
    sys.exit(cli.main())
