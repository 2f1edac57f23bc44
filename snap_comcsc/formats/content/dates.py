"""The dates that a name or a header's text holds."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date

# Not the locale's, which `strptime` would use: SNAP always writes English.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?<!\d)(?:(?P<year>(?:19|20)\d\d)(?P<gap>[-_.]?)(?P<month>\d\d)(?P=gap)(?P<day>\d\d)"
    rf"(?:\d{{6}})?|(?P<first>\d\d)-?(?P<name>{'|'.join(_MONTHS)})-?(?P<last>\d{{4}}))(?!\d)",
    re.IGNORECASE,
)


def dates_in(text: str) -> list[date]:
    """Every date written as 20200103, 2020-01-03 or 03Jan2020, from left to right."""
    found = []
    for match in _DATE.finditer(text):
        with suppress(ValueError):
            if match["name"]:
                month = _MONTHS.index(match["name"].lower()) + 1
                found.append(date(int(match["last"]), month, int(match["first"])))
            else:
                found.append(date(int(match["year"]), int(match["month"]), int(match["day"])))
    return found


def snap_date(day: date) -> str:
    """03Jan2020, as in the names of SNAP's bands."""
    return f"{day.day:02}{_MONTHS[day.month - 1].title()}{day.year}"
