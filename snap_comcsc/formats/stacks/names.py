"""The date of each image, from the names of all of them."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from ...base.errors import ComcscError
from ..content.dates import dates_in


def dates_by_name(names: Sequence[str], interferograms: bool) -> list[date] | None:
    """None unless every name has a date.

    A name may have two: that of the common reference, or the day on which the file was made.
    The image's own is the first that is not the same in all the names.
    """
    columns = list(map(list, dict.fromkeys(zip(*map(dates_in, names), strict=False))))
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) > 1 and (interferograms or _is_network(*varying[:2])):
        raise ComcscError(
            f"{names[0]} to {names[-1]} look like interferograms with no common reference; "
            "give the SLC images, or with --interferograms those of one date against each other "
            "date, all in one direction"
        )
    return next(iter(varying or columns), None)


def check_all_or_none(names: Sequence[str]) -> None:
    """An image with no date among those that have one is probably not of the stack."""
    undated = [name for name in names if not dates_in(name)]
    if 0 < len(undated) < len(names):
        raise ComcscError(
            f"{undated[0]} has no date such as 20200103 in its name, as the others have; leave it "
            "out or rename it, or give the images in order of time with --keep-order"
        )


def _is_network(firsts: Sequence[date], seconds: Sequence[date]) -> bool:
    """Whether one image ends on the date on which another begins."""
    return any(end != start and end in firsts for start, end in zip(firsts, seconds, strict=True))
