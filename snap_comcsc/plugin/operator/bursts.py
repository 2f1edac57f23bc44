"""Where a scene's Sentinel-1 bursts lie, also after a Subset that starts inside one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...base.settings import Settings
from ...base.windows import Window
from ...filtering import engine
from ...filtering.tiling import Grid
from ...formats.content.bands import burst_layout
from .metadata import abstracted_integer, burst_timings
from .source import scene_shape


@dataclass(frozen=True)
class Section:
    """The scene's rows from `top` on, filtered as an image of their own on `grid`."""

    top: int
    grid: Grid

    @property
    def window(self) -> Window:
        return self.to_scene(self.grid.scene)

    def to_scene(self, window: Window) -> Window:
        return _moved_down(window, self.top)

    def from_scene(self, window: Window) -> Window:
        return _moved_down(window, -self.top)


def sections(product: Any, settings: Settings) -> list[Section]:
    """The whole scene, or else the rest of a burst that was cut and then the bursts after it."""
    height, width = scene_shape(product)
    first_line = abstracted_integer(product, "subset_offset_y") or 0
    lines, cut = burst_layout(burst_timings(product), height, first_line)
    rest = -cut % lines if lines else 0
    spans = [(0, rest), (rest, height - rest)] if 0 < rest < height else [(0, height)]
    return [Section(top, engine.block_grid((rows, width), settings, lines)) for top, rows in spans]


def _moved_down(window: Window, rows: int) -> Window:
    return Window(window.top + rows, window.left, window.bottom + rows, window.right)
