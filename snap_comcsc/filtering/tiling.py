"""The block grid: geometry only.

Blocks are fixed to the origin of the scene, or of each burst. Any window is therefore made of
the same blocks however it is asked for, and the pixels cannot depend on the tiling.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from ..base.windows import Window


class Span(NamedTuple):
    """A block along one axis: the solver reads `start` to `stop`, the core is `low` to `high`."""

    start: int
    low: int
    high: int
    stop: int
    fade: int  # the core's first pixels, which the block before has solved too


@dataclass(frozen=True)
class Block:
    """The solver reads `padded`. The cores of all blocks cover the scene once."""

    rows: Span
    columns: Span

    @property
    def core(self) -> Window:
        return Window(self.rows.low, self.columns.low, self.rows.high, self.columns.high)

    @property
    def padded(self) -> Window:
        return Window(self.rows.start, self.columns.start, self.rows.stop, self.columns.stop)


@dataclass(frozen=True)
class Grid:
    """Blocks of `side` pixels that cross neither the border nor a burst join.

    Either each is read with a `halo` that is then dropped, or it reaches by an `overlap` into the
    blocks below and to the right, and fades into them there.
    """

    shape: tuple[int, int]
    side: int
    halo: int
    lines_per_burst: int | None = None
    lines_cut: int = 0  # rows that a subset has cut from the start of the first burst
    overlap: int = 0

    @property
    def scene(self) -> Window:
        return Window(0, 0, *self.shape)

    @property
    def reach(self) -> int:
        """How far the source window extends past a window of whole blocks."""
        return self.side if self.overlap else self.halo

    def spans(self, window: Window) -> tuple[list[Span], list[Span]]:
        """Down and across, those whose cores touch `window`."""
        return (
            list(self._spans(window.top, window.bottom, self.shape[0], self.lines_per_burst)),
            list(self._spans(window.left, window.right, self.shape[1], None)),
        )

    def blocks(self, window: Window) -> list[Block]:
        """The blocks whose cores touch `window`, row by row."""
        return [Block(*spans) for spans in product(*self.spans(window))]

    def contributors(self, window: Window) -> list[Block]:
        """Those blocks, and the ones above and to the left that fade out inside `window`."""
        (rows, *_), (columns, *_) = self.spans(window)
        top = rows.low - 1 if window.top < rows.low + rows.fade else window.top
        left = columns.low - 1 if window.left < columns.low + columns.fade else window.left
        return self.blocks(Window(top, left, window.bottom, window.right))

    def source_window(self, window: Window) -> Window:
        """The input pixels that the output in `window` depends on."""
        return hull(block.padded for block in self.contributors(window))

    def tiles(self, blocks_down: int, blocks_across: int) -> list[Window]:
        """Cover the scene, row by row, with windows of whole blocks."""
        rows, columns = self.spans(self.scene)
        return [
            Window(rows[i].low, columns[j].low, down[-1].high, across[-1].high)
            for i in range(0, len(rows), blocks_down)
            for j in range(0, len(columns), blocks_across)
            for down, across in [(rows[i : i + blocks_down], columns[j : j + blocks_across])]
        ]

    def _spans(self, start: int, stop: int, length: int, period: int | None) -> Iterator[Span]:
        period, cut = (period, self.lines_cut) if period else (length, 0)
        while start < stop:
            first = start - (start + cut) % period
            first, last = max(first, 0), min(first + period, length)
            low = start - (start - first) % self.side
            # A last sliver that lies within the overlap belongs to the block before it.
            if low > first and last - low <= self.overlap:
                low -= self.side
            start = low + self.side if low + self.side + self.overlap < last else last
            padded = max(low - self.halo, first), min(start + self.halo + self.overlap, last)
            yield Span(padded[0], low, start, padded[1], self.overlap if low > first else 0)


def hull(windows: Iterable[Window]) -> Window:
    tops, lefts, bottoms, rights = zip(
        *((w.top, w.left, w.bottom, w.right) for w in windows), strict=True
    )
    return Window(min(tops), min(lefts), max(bottoms), max(rights))
