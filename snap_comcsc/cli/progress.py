"""How the commands show their progress."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any

_SECONDS_BETWEEN_LINES = 10


class ProgressDisplay:
    """A progress bar on a terminal, and a plain line now and then in a log."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._bar: Any = None
        self._name, self._last = "", 0.0

    def __enter__(self) -> ProgressDisplay:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, output: Path) -> ProgressDisplay:
        self._name, self._last = output.name, time.monotonic()
        return self

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __call__(self, done: int, total: int) -> None:
        from tqdm import tqdm

        if self._quiet:
            return
        if sys.stderr.isatty():
            if self._bar is None:
                self._bar = tqdm(
                    desc=self._name,
                    total=total,
                    initial=done,
                    unit="px",
                    unit_scale=True,
                    leave=False,
                )
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            print(f"{self._name}: {done / total:.0%}", file=sys.stderr, flush=True)
