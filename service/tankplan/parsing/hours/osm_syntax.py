"""A week's opening hours, written in OpenStreetMap's syntax."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import groupby

DAY = 24 * 60
DAY_NAMES = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
HOLIDAY = 7
"""Public holidays, as the day after the weekdays, which count from 0 for Monday."""

Span = tuple[int, int]
"""Opening and closing, in minutes after midnight."""
Day = Sequence[Span] | None
"""Empty when closed, None when unknown."""
Period = tuple[datetime, datetime | None]
"""A beginning, and an end if there is one."""

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FIRST, _LAST = datetime(2000, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def days_between(first: int, last: int) -> list[int]:
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def weekly_hours(week: Sequence[Day]) -> str | None:
    """From Monday to Sunday. None where the week holds only placeholders."""
    return _weekly_hours(tuple([None if day is None else tuple(day) for day in week]))


def with_holidays(hours: str, week: Sequence[Day], holiday: Sequence[Span]) -> str:
    """A week's `hours` with a rule for public holidays, unless every day has those hours anyway."""
    if all(_sound(day) == _sound(holiday) for day in week):
        return hours
    spans = _sound(holiday)
    return f"{hours}; PH {'unknown' if spans is None else _times(spans) or 'off'}"


def with_dates(hours: str, periods: Iterable[Period], zone: tzinfo, *, is_open: bool) -> str:
    """With rules that open, or else shut, in each period. A period is widened to whole minutes."""
    days = (rule for period in periods for rule in _dated_rules(period, zone))
    return hours + "".join(f", {rule}" if is_open else f"; {rule} off" for rule in days)


def _dated_rules(period: Period, zone: tzinfo) -> Iterator[str]:
    """For the rest of its first day, for its whole days, and for the start of its last day."""
    begins, ends = (min(max(time or _LAST, _FIRST), _LAST) for time in period)
    begins, ends = begins.astimezone(zone), (ends + timedelta(seconds=59)).astimezone(zone)
    first, opens = begins.date(), begins.hour * 60 + begins.minute
    last, closes = ends.date(), ends.hour * 60 + ends.minute
    if first == last:
        yield from [f"{_date(first)} {_times([(opens, closes)])}"] if opens < closes else ()
        return
    if opens:
        yield f"{_date(first)} {_times([(opens, DAY)])}"
        first += timedelta(days=1)
    if first < last:
        until = last - timedelta(days=1)
        yield f"{_date(first)}{f'-{_date(until)}' if first < until else ''} 00:00-24:00"
    if closes:
        yield f"{_date(last)} {_times([(0, closes)])}"


def _date(day: date) -> str:
    return f"{day.year} {_MONTHS[day.month - 1]} {day.day:02}"


def _times(spans: Sequence[Span]) -> str:
    return ",".join(f"{_clock(opens)}-{_clock(closes)}" for opens, closes in spans)


# A country's stations share a few hundred weeks.
@lru_cache(maxsize=4096)
def _weekly_hours(week: tuple[Day, ...]) -> str | None:
    days = [_sound(day) for day in week]
    # A station that reports prices is not shut all week: its form was never filled in.
    if not any(days) and not 1 <= days.count(()) <= 2:
        return None
    if days.count(((0, DAY),)) == 7:
        return "24/7"
    # After a semicolon, a day's rule would cancel the hours that the night before runs into it.
    overnight = any(closes < opens for day in days for opens, closes in day or ())
    rules = []
    for day, run in groupby(range(7), key=days.__getitem__):
        first, *rest = (DAY_NAMES[index] for index in run)
        names = f"{first}-{rest[-1]}" if rest else first
        if day:
            rules.append(f"{names} {_times(day)}")
        elif day is None:
            rules.append(f"{names} unknown")
        elif not overnight:
            rules.append(f"{names} off")
    return (", " if overnight else "; ").join(rules)


def _sound(day: Day) -> tuple[Span, ...] | None:
    if not day:
        return None if day is None else ()
    spans = {
        (opens, DAY if closes in (0, DAY - 1) else closes)
        for opens, closes in day
        # Opening at the minute of closing is a placeholder.
        if opens != closes and opens < DAY - 1 and closes <= DAY
    }
    return tuple(sorted(spans)) or None


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


@lru_cache(maxsize=4096)
def is_osm_hours(hours: str) -> bool:
    # Imported late: loading it takes time, and most feeds have no hours in this syntax.
    from opening_hours import validate

    # OpenStreetMap allows no longer value.
    return len(hours) <= 255 and bool(validate(hours))
