"""Checks a plan against the laws on driving hours. It reads only the plan's JSON, and shares no code with it.

The plan is first written out as a driver's record, with the longest or the shortest wait at every stop.
"""

from itertools import groupby

# A plan gives its kilometres to the metre.
_ROUNDING = 0.01
_HOUR = 60


def record(plan, minutes_to, waits_are_long):
    """Pairs of an activity (`drive`, `work` or `rest`) and its minutes. `minutes_to` takes a km."""
    entries, km = [], plan["start_km"]

    def drive_to(place):
        nonlocal km
        assert place >= km - 0.002, "the plan goes backwards"
        entries.append(("drive", minutes_to(place) - minutes_to(km)))
        km = place

    for number, stop in enumerate([None, *plan["stops"]]):
        rests = [rest for rest in plan["rests"] if rest["stops_before"] == number]
        if stop:
            drive_to(stop["km"])
            work = (
                stop["wait"]["non_membership"][-1 if waits_are_long else 0] + plan["settings"]["stop_minutes"]
            )
            (rest,) = [rest for rest in rests if rest["station_id"] == stop["station_id"]] or [None]
            pause = rest["minutes"] if rest else 0
            if rest and plan["settings"]["driving_hours"] == "us" and pause == 30:
                # Such a break may begin on arrival, and a driver who goes by the least reading will do that.
                pause = max(pause - work, 0)
            entries += [("drive", stop["detour_minutes"] / 2), ("work", work)]
            entries += [("rest", max(pause, stop["charging_minutes"])), ("drive", stop["detour_minutes"] / 2)]
        for rest in rests:
            if rest["station_id"] is None:
                drive_to(rest["km"])
                entries.append(("rest", rest["minutes"]))
    drive_to(plan["distance_km"])
    entries = [entry for entry in entries if entry[1] > 1e-9]
    return [
        (what, sum(minutes for _, minutes in same)) for what, same in groupby(entries, lambda entry: entry[0])
    ]


def offences(plan, minutes_to, hours):
    """What the plan breaks of the law in `hours`, which is the trip's `driving_hours`."""
    today = hours.get("driven_today_minutes", 0)
    since = hours.get("driven_since_break_minutes", 0)
    counts = since, max(today, since), max(hours.get("on_duty_minutes", 0), today, since)
    check = _european if hours["rules"] == "eu" else _american
    return [offence for long in (True, False) for offence in check(record(plan, minutes_to, long), *counts)]


def _european(entries, since_break, today, since_rest):
    """Regulation (EC) 561/2006."""
    for what, minutes in entries:
        if what == "rest" and minutes >= 11 * _HOUR - _ROUNDING:
            since_break = today = since_rest = 0
            continue
        since_rest += minutes
        if since_rest + 11 * _HOUR > 24 * _HOUR + _ROUNDING:
            yield "Article 8(2): no daily rest within 24 hours of the last"
        if what == "rest" and minutes >= 45 - _ROUNDING:
            since_break = 0
        if what == "drive":
            since_break, today = since_break + minutes, today + minutes
            if since_break > 4.5 * _HOUR + _ROUNDING:
                yield "Article 7: over four and a half hours without a break"
            if today > 9 * _HOUR + _ROUNDING:
                yield "Article 6(1): over nine hours in a day"


def _american(entries, since_break, today, since_rest):
    """49 CFR 395.3."""
    not_driving = 0
    for what, minutes in entries:
        since_rest += minutes
        not_driving = 0 if what == "drive" else not_driving + minutes
        if not_driving >= 30 - _ROUNDING:
            since_break = 0
        if what == "rest" and minutes >= 10 * _HOUR - _ROUNDING:
            today = since_rest = 0
        if what == "drive":
            since_break, today = since_break + minutes, today + minutes
            if since_rest > 14 * _HOUR + _ROUNDING:
                yield "(a)(2): driving after the 14th hour"
            if today > 11 * _HOUR + _ROUNDING:
                yield "(a)(3)(i): over 11 hours of driving"
            if since_break > 8 * _HOUR + _ROUNDING:
                yield "(a)(3)(ii): over 8 hours without a break"
