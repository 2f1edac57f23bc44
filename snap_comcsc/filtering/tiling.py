"""The block grid: geometry only.

Blocks are fixed to the origin of the scene, or of each burst. Any window is therefore made of
the same blocks however it is asked for, and the pixels cannot depend on the tiling.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from ..base.windows import Window


@dataclass(frozen=True)
class Block:
    """The solver reads `padded`, and `core` is kept."""

    core: Window
    padded: Window


@dataclass(frozen=True)
class Grid:
    """Blocks of `side` pixels with a `halo` that crosses neither the border nor a burst join."""

    shape: tuple[int, int]
    side: int
    halo: int
    lines_per_burst: int | None = None
    lines_cut: int = 0  # rows that a subset has cut from the start of the first burst

    @property
    def scene(self) -> Window:
        return Window(0, 0, *self.shape)

    def blocks(self, window: Window) -> list[Block]:
        """The blocks whose cores touch `window`, row by row."""
        rows = self._spans(window.top, window.bottom, self.shape[0], self.lines_per_burst)
        columns = self._spans(window.left, window.right, self.shape[1], None)
        return [
            Block(Window(r[1], c[1], r[2], c[2]), Window(r[0], c[0], r[3], c[3]))
            for r, c in product(rows, columns)
        ]

    def source_window(self, window: Window) -> Window:
        """The input pixels that the output in `window` depends on."""
        return _hull(block.padded for block in self.blocks(window))

    def tiles(self, blocks_down: int, blocks_across: int) -> list[Window]:
        """Cover the scene, row by row, with windows of whole blocks: no block is solved twice."""
        rows = list(self._spans(0, self.shape[0], self.shape[0], self.lines_per_burst))
        columns = list(self._spans(0, self.shape[1], self.shape[1], None))
        return [
            Window(rows[i][1], columns[j][1], down[-1][2], across[-1][2])
            for i in range(0, len(rows), blocks_down)
            for j in range(0, len(columns), blocks_across)
            for down, across in [(rows[i : i + blocks_down], columns[j : j + blocks_across])]
        ]

    def _spans(
        self, start: int, stop: int, length: int, period: int | None
    ) -> Iterator[tuple[int, int, int, int]]:
        """Along one axis: the start of the halo, the core's two ends, and the halo's end."""
        period, cut = (period, self.lines_cut) if period else (length, 0)
        while start < stop:
            first = start - (start + cut) % period
            first, last = max(first, 0), min(first + period, length)
            low = start - (start - first) % self.side
            start = min(low + self.side, last)
            yield max(low - self.halo, first), low, start, min(start + self.halo, last)


def _hull(windows: Iterable[Window]) -> Window:
    tops, lefts, bottoms, rights = zip(
        *((w.top, w.left, w.bottom, w.right) for w in windows), strict=True
    )
    return Window(min(tops), min(lefts), max(bottoms), max(rights))
