"""Where a raster lies on the Earth, in one form for all formats. Only conversion needs it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...base.errors import ComcscError

WGS84 = "EPSG:4326"
_POINTS_A_SIDE = 21


@dataclass(frozen=True)
class ControlPoint:
    """`row` and `column` count from the outer corner of the first pixel."""

    row: float
    column: float
    x: float
    y: float
    z: float = 0.0


@dataclass(frozen=True)
class Georeferencing:
    """`crs` is WKT or `EPSG:n`. `transform` is GDAL's geotransform, so it places pixel corners."""

    crs: str = ""
    transform: tuple[float, ...] = ()
    points: tuple[ControlPoint, ...] = ()

    def __post_init__(self) -> None:
        t = self.transform
        if t and not (len(t) == 6 and all(map(math.isfinite, t)) and t[1] * t[5] != t[2] * t[4]):
            raise ComcscError(f"its map grid {t} is not usable; correct the header")

    def __bool__(self) -> bool:
        return bool(self.transform or self.points)

    @classmethod
    def of_centres(cls, crs: str, x: float, y: float, dx: float, dy: float) -> Georeferencing:
        """A grid whose first pixel has its centre at `x` and `y`."""
        return cls(crs, (x - dx / 2, dx, 0.0, y - dy / 2, 0.0, dy))

    @property
    def is_rotated(self) -> bool:
        return bool(self.transform and (self.transform[2] or self.transform[4]))

    @property
    def is_south_up(self) -> bool:
        return bool(self.crs and self.transform and not self.is_rotated and self.transform[5] > 0)

    def flipped(self, rows: int) -> Georeferencing:
        """The same ground, for the raster with its rows in reverse order."""
        x, dx, _, y, _, dy = self.transform
        return replace(self, transform=(x, dx, 0.0, y + rows * dy, 0.0, -dy))


def utm(zone: int, is_south: bool) -> str:
    if not 1 <= zone <= 60:
        raise ComcscError(f"there is no UTM zone {zone}; correct the header")
    return f"EPSG:{(32700 if is_south else 32600) + zone}"


def spread(count: int) -> Sequence[int]:
    """A few of `count` positions for control points, the first and the last among them."""
    steps = range(_POINTS_A_SIDE)
    return sorted({round(step * (count - 1) / steps[-1]) for step in steps}) if count else []
