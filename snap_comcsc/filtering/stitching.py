"""Put solved blocks together, and remember their overlaps so that none is solved twice."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..base.arrays import Array
from ..base.windows import Window
from .fading import fade_in
from .tiling import Block, Grid

_MOST_KEPT_WHOLE = 8  # blocks that wait for a request which may never come


@dataclass(frozen=True)
class Filtered:
    """The pixels of one window, and each layer that was asked for, by its name."""

    values: Array
    layers: Mapping[str, Array]

    def map(self, change: Callable[[Array], Array]) -> Filtered:
        return Filtered(change(self.values), {n: change(a) for n, a in self.layers.items()})

    def cut(self, index: Any) -> Filtered:
        return self.map(lambda image: image[index])


Pending = Callable[[], Filtered]


def stitch(
    core: Filtered, left: Filtered | None, above: Filtered | None, corner: Filtered | None
) -> Filtered:
    """`fade_in` for the values and each layer."""
    if left is None and above is None:
        return core
    earlier = left, above, corner
    return Filtered(
        fade_in(core.values, *(part.values if part else None for part in earlier)),
        {
            name: fade_in(layer, *(part.layers[name] if part else None for part in earlier))
            for name, layer in core.layers.items()
        },
    )


class _Started:
    """One block: its whole result while that may be asked for, and then only its overlaps."""

    def __init__(self, block: Block, wait: Pending) -> None:
        self.block = block
        self.whole: Pending | None = wait
        self.unread_core = block.core.pixels
        self.unread = block.padded.pixels
        self._wait: Pending | None = wait
        self._overlaps: list[tuple[Window, Filtered]] = []

    def overlaps(self) -> list[tuple[Window, Filtered]]:
        """The strips to the right of the core and below it."""
        if (wait := self._wait) is not None:
            core, padded, solved = self.block.core, self.block.padded, wait()
            right = Window(padded.top, core.right, core.bottom, padded.right)
            below = Window(core.bottom, padded.left, padded.bottom, padded.right)
            self._overlaps = [
                (strip, solved.cut(strip.within(padded)).map(lambda image: image.copy()))
                for strip in (right, below)
            ]
            self._wait = None
        return self._overlaps

    def part_in(self, core: Window) -> Filtered:
        strip, solved = self.overlaps()[core.top >= self.block.core.bottom]
        return solved.cut(strip.overlap(core).within(strip))


class Stitcher:
    """The blocks of one image. Any thread may ask for any window, in any order."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._lock = threading.Lock()
        self._started: dict[Block, _Started] = {}
        self._whole: deque[_Started] = deque()

    def request(self, window: Window, start: Callable[[Block], Pending]) -> Pending:
        """Start what is missing for a `window` inside one core, and return the way to wait for it.

        `start` begins to solve a block's padded window.
        """
        *earlier, block = self._grid.contributors(window)
        if not self._grid.overlap:
            wait = start(block)
            return lambda: wait().cut(window.within(block.padded))
        with self._lock:
            # By whether each lies above, and to the left.
            others = {
                (other.rows != block.rows, other.columns != block.columns): self._take(
                    other, window, start
                )
                for other in earlier
            }
            if block in self._started and self._started[block].whole is None:
                del self._started[block]
            own = self._take(block, window, start)
            whole = own.whole
            own.unread_core -= window.pixels
            self._release(own)

        def finish() -> Filtered:
            assert whole is not None
            own.overlaps()  # after which `own` no longer holds the whole
            parts = {side: other.part_in(block.core) for side, other in others.items()}
            around = map(parts.get, ((False, True), (True, False), (True, True)))
            core = stitch(whole().cut(block.core.within(block.padded)), *around)
            return core.cut(window.within(block.core))

        return finish

    def _take(self, block: Block, window: Window, start: Callable[[Block], Pending]) -> _Started:
        started = self._started.get(block)
        if started is None:
            started = self._started[block] = _Started(block, start(block))
            self._whole.append(started)
        started.unread -= block.padded.overlap(window).pixels
        if started.unread <= 0:
            del self._started[block]
        return started

    def _release(self, own: _Started) -> None:
        if own.unread_core <= 0:
            own.whole = None
        self._whole = deque(started for started in self._whole if started.whole is not None)
        while len(self._whole) > _MOST_KEPT_WHOLE:
            self._whole.popleft().whole = None
