"""The options and the output layers of a stack. Nothing heavy is imported, for `--help`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Integral

from ...base.errors import ComcscError
from ...base.settings import Settings


@dataclass(frozen=True, eq=False)
class StackOptions:
    """Everything that decides the output pixels; see `filter_stack` for the meanings."""

    interferograms: bool = False
    reference: int = 0
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        if isinstance(self.reference, bool) or not isinstance(self.reference, Integral):
            raise ComcscError(f"reference must be the index of a date, not {self.reference!r}")
        if self.interferograms and self.reference:
            raise ComcscError(
                "interferograms already have their reference; leave the option reference out"
            )

    def check_dates(self, dates: int) -> None:
        """Refuse a stack of so many images if it is too short, or lacks the reference."""
        if dates + self.interferograms < 2:
            raise ComcscError(f"a stack needs two dates or more, and this one has {dates}")
        if not -dates <= self.reference < dates:
            raise ComcscError(
                f"reference must be the index of a date, 0 to {dates - 1}, not {self.reference}"
            )

    def describe(self) -> dict[str, str]:
        """The options as text for a product's history."""
        own = {"interferograms": str(self.interferograms), "reference": str(self.reference)}
        return own | self.settings.describe()


@dataclass(frozen=True)
class StackLayer:
    """A float32 output: one image for each date, or one for the whole stack."""

    name: str
    description: str
    unit: str  # empty for a pure number
    no_data: float
    per_date: bool


STACK_LAYERS = {
    layer.name: layer
    for layer in (
        StackLayer(
            "std",
            "the standard deviation of the filtered phase's error against the reference date",
            "rad",
            math.nan,
            per_date=True,
        ),
        StackLayer(
            "temporal_coherence",
            "how well the filtered phases explain the stack's interferograms, from 0 to 1",
            "",
            0.0,
            per_date=False,
        ),
    )
}
