"""Write the tiles of a plan in order, and record how far they got, so that a run can resume."""

from __future__ import annotations

import errno
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Protocol, TypeVar

from ..base.errors import ComcscError
from ..base.files import windows_remedy
from ..base.windows import Window
from ..formats.planes import RawPlane
from ..formats.product import Plan
from . import guards, journal
from .staging import Stage

# Waiting for the disk takes at most one part in this many of the time.
_CHECKPOINT_SPACING = 10

Progress = Callable[[int, int], object]


class Tile(Protocol):
    @property
    def window(self) -> Window: ...

    @property
    def planes(self) -> list[RawPlane]: ...


_T = TypeVar("_T", bound=Tile)


@dataclass(frozen=True)
class Done:
    """The number of finished tiles, and the sums of whatever the stream counted in them."""

    tiles: int = 0
    counts: Sequence[int] = ()


@contextmanager
def failures(stage: Stage) -> Iterator[None]:
    """Drop the progress on a bad input; keep it, and say so, when the machine is at fault."""
    try:
        yield
    except ComcscError:
        stage.clear()
        raise
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
        cause = f"{error.strerror}; free some space" if is_full else error
        if remedy := windows_remedy(error):
            cause = f"{error.strerror or error}; {remedy}"
        advice = "resumes" if stage.journal.exists() else "starts again"
        raise OSError(
            f"{stage.destination} was not written: {cause}; the same command then {advice}"
        ) from error


def prepare(stage: Stage, plan: Plan, key: str, tiles: Sequence[Tile]) -> Done:
    """Return the progress that can be trusted, and make the files if there is none."""
    sizes: dict[Path, int] = {}
    for plane in plan.planes:
        sizes[plane.path] = max(plane.end, sizes.get(plane.path, 0))
    record = journal.load(stage.journal)
    intact = all(path.is_file() and path.stat().st_size >= size for path, size in sizes.items())
    is_same = record.get("key") == key and "counts" in record["done"]  # older releases lack these
    done = Done(**record["done"]) if intact and is_same else Done()
    if not done.tiles:
        if record:
            logging.getLogger("snap_comcsc").warning(
                "the input or the options changed since the interrupted run; starting again"
            )
        stage.clear()
    remaining = sum(sizes.values()) * pixels_of(tiles[done.tiles :]) // pixels_of(tiles)
    guards.check_space(stage.root, remaining + plan.finish_bytes)
    if not done.tiles:
        for path in sizes:
            path.parent.mkdir(parents=True, exist_ok=True)
        plan.start()
        for path, size in sizes.items():
            with path.open("ab") as file:
                file.truncate(max(size, file.tell()))
    return done


def write_tiles(
    stage: Stage,
    key: str,
    tiles: Sequence[_T],
    done: Done,
    stream: Callable[[Sequence[_T], Callable[[int], object]], Iterator[Sequence[int]]],
    progress: Progress | None,
    check_held: Callable[[], None],
) -> Done:
    """`stream` writes tiles, reports pixels as they are done, and yields each tile's counts."""
    pixels, total = pixels_of(tiles[: done.tiles]), pixels_of(tiles)
    unsaved: set[Path] = set()
    due = 0.0

    def advance(count: int) -> None:
        nonlocal pixels
        pixels += count
        if progress is not None:
            progress(pixels, total)

    advance(0)
    for counts in stream(tiles[done.tiles :], advance):
        unsaved.update(plane.path for plane in tiles[done.tiles].planes)
        done = Done(
            done.tiles + 1, [a + b for a, b in zip_longest(done.counts, counts, fillvalue=0)]
        )
        if (now := time.monotonic()) >= due or done.tiles == len(tiles):
            check_held()
            journal.sync(unsaved)  # the journal must never be ahead of the pixels
            journal.save(stage.journal, key=key, done=asdict(done))
            unsaved.clear()
            due = now + _CHECKPOINT_SPACING * (time.monotonic() - now)
    return done


def pixels_of(tiles: Sequence[Tile]) -> int:
    return sum(tile.window.pixels for tile in tiles)
