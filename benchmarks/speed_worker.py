"""One contender of speed.py: filter a scene once for each line of input, and print the seconds.

    python speed_worker.py SCENE.npy OPTIONS_AS_JSON

It uses the public API alone, so that it can time any release.
"""

import json
import sys
import time

import numpy as np

import snap_comcsc


def main() -> None:
    ifg, options = np.load(sys.argv[1]), json.loads(sys.argv[2])
    snap_comcsc.filter_interferogram(ifg[:256, :256], **options)  # compiles or loads the kernels
    print("ready", flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        snap_comcsc.filter_interferogram(ifg, **options)
        print(time.perf_counter() - start, flush=True)


if __name__ == "__main__":
    main()
