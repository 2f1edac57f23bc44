"""Two-dimensional arrays in files, read and written a window at a time.

No file stays open or mapped, so memory does not grow with the scene and there is nothing to close.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Array
from ..base.errors import ComcscError
from ..base.windows import Window

_PIXELS_AT_ONCE = 1 << 21


class Plane(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def read(self, window: Window) -> Array: ...


@dataclass(frozen=True)
class RawPlane:
    """Samples in a binary file. `strides` are the bytes to the next row and the next column."""

    path: Path
    dtype: np.dtype[Any]
    shape: tuple[int, int]
    offset: int
    strides: tuple[int, int]

    @classmethod
    def packed(cls, path: Path, dtype: Any, shape: tuple[int, int]) -> RawPlane:
        """A plane that fills its file, row by row."""
        size = np.dtype(dtype).itemsize
        return cls(path, np.dtype(dtype), shape, 0, (shape[1] * size, size))

    def in_order(self, byte_order: str | None) -> RawPlane:
        """The same bytes read as "little" or "big" endian; None changes nothing."""
        if byte_order is None:
            return self
        return replace(self, dtype=self.dtype.newbyteorder(">" if byte_order == "big" else "<"))

    @property
    def end(self) -> int:
        """The size of the smallest file that holds the plane."""
        last = sum((n - 1) * stride for n, stride in zip(self.shape, self.strides, strict=True))
        return self.offset + last + self.dtype.itemsize

    def read(self, window: Window) -> Array:
        if self._by_columns:
            return self._transposed().read(_transposed(window)).T
        return self._samples(self._lines(window))

    def write(self, window: Window, values: Array) -> None:
        """Overwrite a window of an existing file, keeping any bytes between the samples."""
        if self._by_columns:
            return self._transposed().write(_transposed(window), values.T)
        if self.strides[1] == self.dtype.itemsize:
            lines = np.ascontiguousarray(values, self.dtype).view(np.uint8)
        else:
            lines = self._lines(window)
            self._samples(lines)[...] = values
        with self.path.open("r+b", buffering=0) as file:
            self._transfer(file.seek, file.write, window, lines)

    @property
    def _by_columns(self) -> bool:
        return self.strides[1] > self.strides[0]

    def _transposed(self) -> RawPlane:
        return replace(self, shape=self.shape[::-1], strides=self.strides[::-1])

    def _lines(self, window: Window) -> Array:
        """The bytes of each row, from the window's first sample to its last."""
        rows, columns = window.shape
        lines = np.empty((rows, (columns - 1) * self.strides[1] + self.dtype.itemsize), np.uint8)
        with self.path.open("rb", buffering=0) as file:
            self._transfer(file.seek, file.readinto, window, lines)
        return lines

    def _transfer(
        self,
        seek: Callable[[int], object],
        move: Callable[[memoryview], int | None],
        window: Window,
        lines: Array,
    ) -> None:
        """Read or write the lines, in one run where they follow each other in the file."""
        position = self.offset + window.top * self.strides[0] + window.left * self.strides[1]
        data = lines.reshape(-1).data
        length = len(data) if lines.shape[1] == self.strides[0] else lines.shape[1]
        for start in range(0, len(data), length):
            seek(position)
            position += self.strides[0]
            end = start + length
            while start < end:
                if not (count := move(data[start:end])):
                    raise ComcscError(f"{self.path} was cut short while it was in use")
                start += count

    def _samples(self, lines: Array) -> Array:
        rows, span = lines.shape
        columns = (span - self.dtype.itemsize) // self.strides[1] + 1
        return np.ndarray((rows, columns), self.dtype, lines, strides=(span, self.strides[1]))


@dataclass(frozen=True, eq=False)
class ChunkedPlane:
    """Samples that a library unpacks in whole chunks, which may be as wide as the scene."""

    load: Callable[[Window], Array]
    dtype: np.dtype[Any]
    shape: tuple[int, int]
    chunk_width: int

    def read(self, window: Window) -> Array:
        if self.chunk_width <= window.shape[1]:
            return self.load(window)
        # The windows to the right need the same chunks, so unpack those once.
        whole = replace(
            window,
            left=window.left - window.left % self.chunk_width,
            right=min(window.right + -window.right % self.chunk_width, self.shape[1]),
        )
        return _recent(self, whole)[window.within(whole)].copy()


@lru_cache(maxsize=2)  # one for I and one for Q
def _recent(plane: ChunkedPlane, window: Window) -> Array:
    return plane.load(window)


def windows(
    shape: tuple[int, int], chunk: tuple[int, int] | None = None, images: int = 1
) -> Iterator[Window]:
    """Cover a plane with windows of whole chunks, or else of whole rows, that fit in memory."""
    height, width = chunk or (1, shape[1])
    pixels = _PIXELS_AT_ONCE // images  # so many images are held at once
    width = min(width * max(pixels // (height * width), 1), shape[1])
    height *= max(pixels // (height * width), 1)
    for top in range(0, shape[0], height):
        for left in range(0, shape[1], width):
            yield Window(top, left, min(top + height, shape[0]), min(left + width, shape[1]))


def take(read: Callable[[Window], Array], shape: tuple[int, int], dtype: Any, key: Any) -> Array:
    """Index a plane by integers and slices as numpy would, reading only the rows asked for."""
    parts = () if key is Ellipsis else key if isinstance(key, tuple) else (key,)
    parts += (slice(None),) * (2 - len(parts))
    rows, columns = (_positions(part, size) for part, size in zip(parts, shape, strict=True))
    if not rows or not columns:
        values = np.empty((len(rows), len(columns)), dtype)
    else:
        left, right = min(columns[0], columns[-1]), max(columns[0], columns[-1]) + 1
        spans = [(rows[0], rows[-1] + 1)] if rows.step == 1 else [(row, row + 1) for row in rows]
        strips = (read(Window(a, left, b, right))[:, :: columns.step] for a, b in spans)
        values = np.concatenate([np.ascontiguousarray(strip) for strip in strips])
    return np.asarray(values[tuple(slice(None) if isinstance(p, slice) else 0 for p in parts)])


def _positions(part: Any, size: int) -> range:
    if isinstance(part, slice):
        return range(size)[part]
    position = range(size)[operator.index(part)]
    return range(position, position + 1)


def _transposed(window: Window) -> Window:
    return Window(window.left, window.top, window.right, window.bottom)
