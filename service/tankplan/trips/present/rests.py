"""Writes the rests of a plan, and the warnings about the driver's hours."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from tankplan.domain.driving_hours import LAWS
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.planning.drive import BREAK, DAILY_REST, SHORT_PAUSE, Drive, Pause
from tankplan.schemas.plan import Notice, Stop
from tankplan.schemas.rests import Rest
from tankplan.trips.prepare.candidates import Candidates
from tankplan.trips.prepare.rests import PUBLISHED_KM
from tankplan.trips.present.rounding import rounded
from tankplan.trips.present.stops import local_time

# Regulation (EC) 561/2006, Article 8(6): a weekly rest begins after six periods of 24 hours at the latest.
_EU_WORKING_WEEK_MINUTES = 6 * 24 * 60


def planned_rests(
    candidates: Candidates, drive: Drive, indexes: list[int], stops: list[Stop], lost: list[FuzzyMinutes]
) -> list[Rest]:
    """`indexes` are the drive's stop options, and `lost` the minutes lost on reaching each and the end."""
    pauses = list(_pauses(candidates, drive, indexes))
    rests, fixed_minutes = [], 0.0
    for number, (pause, km) in enumerate(pauses):
        if pause.at_stop:
            stop, index = stops[pause.leg], indexes[pause.leg]
            begins = (
                candidates.arrivals[index]
                + lost[pause.leg].most_likely
                + _work_before(candidates, pause, stop)
            )
            km, station_id, (lon, lat) = stop.km, stop.station_id, (stop.lon, stop.lat)
        else:
            ahead = sum(own.added for own, _ in pauses[number:] if own.leg == pause.leg and not own.at_stop)
            begins = pause.place + fixed_minutes + lost[pause.leg].most_likely - ahead
            fixed_minutes += pause.minutes - pause.added
            station_id, (lon, lat) = None, _position(candidates, km)
        rests.append(
            Rest(
                kind="daily_rest" if pause.kind == DAILY_REST else "break",
                km=rounded(km, 3),
                minutes=rounded(pause.minutes),
                station_id=station_id,
                is_fixed=not pause.at_stop and not pause.added,
                stops_before=pause.leg + pause.at_stop,
                start_time=(start := candidates.time_after(begins)),
                local_start_time=local_time(start, lon, lat),
                lat=lat,
                lon=lon,
            )
        )
    return rests


def _pauses(candidates: Candidates, drive: Drive, indexes: list[int]) -> Iterator[tuple[Pause, float]]:
    """Each pause with its km. The planner does not see breaks with `at_km` where there are no others."""
    if not candidates.rest_rules and not candidates.fixed_breaks:
        return
    km, minutes = candidates.path_minutes
    turnings = [candidates.course.start_km, *candidates.km[indexes].tolist(), km.item(-1)]
    if candidates.rest_rules:
        # A rest that had begun may be long enough already.
        for pause in (own for own in drive.pauses if own.minutes):
            at_km = float(np.interp(pause.place, minutes, km))
            yield pause, min(max(at_km, turnings[pause.leg]), turnings[pause.leg + 1])
        return
    for at_km, length in candidates.fixed_breaks:
        leg = bisect_right(turnings[1:-1], at_km + PUBLISHED_KM)
        yield Pause(SHORT_PAUSE, float(np.interp(at_km, km, minutes)), length, 0.0, leg=leg), at_km


def _work_before(candidates: Candidates, pause: Pause, stop: Stop) -> float:
    """The minutes from the arrival at a stop until its rest begins."""
    assert candidates.rest_rules
    law, (_, a2, a3, _) = candidates.rest_rules.law, stop.wait.membership
    if law.limits_only_driving and pause.kind == BREAK and pause.minutes == law.break_minutes:
        return 0.0
    return (a2 + a3) / 2 + candidates.trip.preferences.stop_minutes


def _position(candidates: Candidates, km: float) -> tuple[float | None, float | None]:
    if (route := candidates.course.route) is None:
        return None, None
    lon, lat = route.positions_at(np.array([km]))[0].tolist()
    return rounded(lon, 6), rounded(lat, 6)


def hours_warnings(
    candidates: Candidates, stops: list[Stop], stop_minutes: float, trip_minutes: float
) -> Iterator[Notice]:
    """`stop_minutes` is the most likely time at all stops together."""
    trip, driving = candidates.trip, candidates.driving_minutes + sum(stop.detour_minutes for stop in stops)
    if (hours := trip.schedule.driving_hours) is None:
        if trip.rules.warns_of_rests and driving > LAWS["eu"].driving_before_break:
            message = (
                f"The plan has {driving / 60:.1f} hours of driving, and none of the rests that the law asks "
                "of a lorry's driver. Give schedule.driving_hours (--driving-hours eu or us)."
            )
            yield Notice(code="no_rests", message=message)
        return
    law, counts = LAWS[hours.rules], hours.counts
    if law.limits_only_driving:
        what, minutes = "on duty", counts.driven_today_minutes + candidates.driving_minutes + stop_minutes
    else:
        what, minutes = "of driving", counts.driven_today_minutes + driving
    if minutes > law.week_minutes:
        found = f"{minutes / 60:.1f} hours {what}, and the limit for a week is {law.week_minutes / 60:g}"
    elif not law.limits_only_driving and trip_minutes > _EU_WORKING_WEEK_MINUTES:
        found = "more than six days, after which a weekly rest is due"
    else:
        return
    yield Notice(code="weekly_limit", message=f"The trip takes {found}. The plan has no weekly rest.")
