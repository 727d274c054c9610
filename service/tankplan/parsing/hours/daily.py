"""Opening hours that a feed gives as clock times for each weekday and for public holidays."""

import re
from collections.abc import Iterable
from functools import lru_cache

from tankplan.parsing.cells import text
from tankplan.parsing.hours.osm_syntax import HOLIDAY, Span, weekly_hours, with_holidays

Period = tuple[int, str, str]
"""A day, with the times of opening and closing as the feed writes them."""

_CLOCK = re.compile(r"(\d\d?)[:.]([0-5]\d)(?::\d\d)?(?: ?([AaPp])[Mm])?")


def period(day: int, opens: object, closes: object) -> Period:
    return day, text(opens), text(closes)


def hours_of(periods: Iterable[Period]) -> str | None:
    """In OpenStreetMap's syntax. A weekday with no period is closed, and so is one from 00:00 to 00:00."""
    return _hours_of(tuple(periods))


@lru_cache(maxsize=4096)
def _hours_of(periods: tuple[Period, ...]) -> str | None:
    days: list[list[Span]] = [[] for _ in range(HOLIDAY + 1)]
    for day, *times in periods:
        opens, closes = map(_minutes, times)
        if opens is None or closes is None:
            if any(times):
                return None
        elif opens != closes:
            days[day].append((opens, closes))
    *week, holiday = days
    hours = weekly_hours(week)
    names_holidays = any(day == HOLIDAY and opens for day, opens, _ in periods)
    # A station that is open every Sunday has more likely left the holidays blank.
    if not hours or not names_holidays or (week[6] and not holiday):
        return hours
    return with_holidays(hours, week, holiday)


def _minutes(clock: str) -> int | None:
    if not (parts := _CLOCK.fullmatch(clock)):
        return None
    hour = int(parts[1]) % 12 + 12 * (parts[3] in "Pp") if parts[3] else int(parts[1])
    return hour * 60 + int(parts[2])
