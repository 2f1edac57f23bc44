"""dolphin's phase linking for stacks.py. It runs in dolphin's own environment.

    python stacks_worker.py STACK.npy RESULT.npy

Each line of input is a setting as JSON. It writes the result, and prints the CPU seconds. The first
run of a setting includes its compilation.
"""

import json
import sys
import time

import numpy as np
from dolphin import HalfWindow, ps, shp
from dolphin.phase_link import run_phase_linking


def link(slcs: np.ndarray, window: int, evd: bool, selection: bool) -> np.ndarray:
    half, selected = window // 2, {}
    if selection:  # of similar pixels and stable scatterers, at the defaults of dolphin's workflow
        amplitude = abs(slcs)
        mean, _, stable = ps.calc_ps_block(amplitude)
        neighbours = shp.estimate_neighbors(
            halfwin_rowcol=(half, half),
            alpha=0.001,
            mean=mean,
            var=amplitude.var(0),
            nslc=len(slcs),
        )
        selected = {"ps_mask": stable, "avg_mag": mean, "neighbor_arrays": neighbours}
    # Without its error bars, which would take longer.
    result = run_phase_linking(
        slcs, HalfWindow(half, half), use_evd=evd, compute_crlb=False, **selected
    )
    return np.asarray(result.cpx_phase)


def main() -> None:
    slcs = np.load(sys.argv[1])
    for line in sys.stdin:
        start = time.process_time()
        linked = link(slcs, **json.loads(line))
        seconds = time.process_time() - start
        np.save(sys.argv[2], linked)
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
