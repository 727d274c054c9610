"""The stalls that fit a vehicle, as far as they are known before it arrives.

Ages are counted at the arrival and never by the clock, so a recorded day can be replayed.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tankplan.domain.fuels import Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.outlets import Outlet
from tankplan.domain.points import CLOCK_SKEW_SECONDS, Plug, Point, StationStatus, Status, StatusReport
from tankplan.waits.status.measured import crowding, fuzzy_wait

# Fitted to France's feed: news that a site is full is worth half after this long. News of free stalls
# lasts as long for each of them, up to a few.
_DC_HALF_WORTH_MINUTES, _AC_HALF_WORTH_MINUTES = 11, 45
_MOST_FREE_STALLS = 4
_FORGOTTEN_MINUTES = 360
# At a site with more taken stalls than this, the last free one goes at once.
_FEW_TAKEN = 1
_STATUSES: tuple[Status, ...] = ("available", "occupied", "out_of_order")


class Stalls(NamedTuple):
    """How many of some points are in each status. The rest of `total` are unknown."""

    total: int
    available: int
    occupied: int
    out_of_order: int
    seen: int
    """The Unix time for which this is known."""

    @property
    def all_out_of_order(self) -> bool:
        return self.out_of_order == self.total


def status_at(point: Point, heard: int, time: float) -> tuple[Status | None, int]:
    """A point's status as known at that time, and when it was last known to hold.

    A feed gives a time only when a point changes, so its word holds for as long as its operator is `heard`.
    """
    if point.report and point.report.at >= point.since and point.report.counts_at(time):
        return point.report
    return (point.status, max(point.seen, heard)) if point.since <= time + CLOCK_SKEW_SECONDS else (None, 0)


def points_for(status: StationStatus, outlets: Sequence[Outlet], *, same_power: bool = False) -> list[Point]:
    """Those that have the plug of one of these outlets. With no outlets, all that may be used."""
    plugs = {plug for point in status.points for plug in point.plugs}
    if outlets:
        plugs = {plug for plug in plugs if any(_is_plug_of(plug, it, same_power) for it in outlets)}
    return [point for point in status.points if not plugs.isdisjoint(point.plugs)]


def _is_plug_of(plug: Plug, outlet: Outlet, same_power: bool) -> bool:
    own = (outlet.connector, outlet.current, outlet.power_kw if same_power else None)
    return all(one == other or one is None or other is None for one, other in zip(plug, own, strict=True))


def count_stalls(points: Sequence[Point], heard: int, time: float, at_least: int = 0) -> Stalls | None:
    """None if no point's status is known. `at_least` is the count of stalls, if some have no id."""
    known = [found for point in points if (found := status_at(point, heard, time))[0]]
    if not known:
        return None
    statuses = [status for status, _ in known]
    free, taken, broken = map(statuses.count, _STATUSES)
    return Stalls(max(len(points), at_least), free, taken, broken, max(seen for _, seen in known))


def station_report(
    status: StationStatus, fuel: Fuel, points: Iterable[Point], time: float
) -> StatusReport | None:
    """A vehicle's report of the whole station, if it still counts and the points have no later news."""
    reports = [report for of, report in status.reports if of in ("", fuel) and report.counts_at(time)]
    if not reports:
        return None
    report = max(reports, key=lambda report: report.at)
    agrees = report.status == "out_of_order"
    for point in points:
        changed = max(point.since, point.report.at if point.report else 0)
        now, _ = status_at(point, 0, time)
        if report.at < changed <= time and now and not (agrees and now == "out_of_order"):
            return None
    return report


def is_out_of_order(status: StationStatus, fuel: Fuel, outlet: Outlet | None, time: float) -> bool:
    """Whether a vehicle has just said so, or all the points that have this outlet are."""
    outlets = [outlet] if outlet else []
    points = points_for(status, outlets, same_power=True) if fuel == "electricity" else []
    if status.reports and (report := station_report(status, fuel, points, time)):
        return report.status == "out_of_order"
    stalls = count_stalls(points, status.heard, time, (outlet and outlet.count) or 0)
    return stalls is not None and stalls.all_out_of_order


def moved_by_stalls(wait: FuzzyMinutes, stalls: Stalls, time: float, *, is_ac: bool) -> FuzzyMinutes | None:
    """The usual wait, given what was seen before the arrival. None if that was too long before."""
    age_minutes = _age_minutes(stalls.seen, time)
    if age_minutes >= _FORGOTTEN_MINUTES or not (stalls.available or stalls.occupied):
        return None
    half_worth = _AC_HALF_WORTH_MINUTES if is_ac else _DC_HALF_WORTH_MINUTES
    half_worth *= min(max(stalls.available, 1), _MOST_FREE_STALLS)
    worth = half_worth / (half_worth + age_minutes) * (1 - age_minutes / _FORGOTTEN_MINUTES)
    if stalls.available == 1 and stalls.occupied > _FEW_TAKEN:
        worth *= worth
    if stalls.available:
        return _rounded(point * (1 - worth) for point in wait)
    usual = crowding(stalls.occupied, is_ac=is_ac)
    chance = min(wait.a2 / usual.minutes, 1)
    crowded = fuzzy_wait(usual._replace(chance=chance + worth * (1 - chance)))
    return _rounded(map(max, wait, crowded))


def moved_by_report(wait: FuzzyMinutes, report: StatusReport, time: float) -> FuzzyMinutes:
    """For fuels that have no measured queues: `occupied` at most doubles the wait, `available` halves it."""
    worth = _AC_HALF_WORTH_MINUTES / (_AC_HALF_WORTH_MINUTES + _age_minutes(report.at, time))
    factor = 1 + worth if report.status == "occupied" else 1 / (1 + worth)
    return _rounded(point * factor for point in wait)


def _age_minutes(seen: int, time: float) -> int:
    """In steps that grow with it, so that a plan is not solved again for a minute's shift in an arrival."""
    minutes = int(max(time - seen, 0) // 60)
    step = 1 if minutes < 10 else 5 if minutes < 60 else 30
    return minutes - minutes % step


def _rounded(points: Iterable[float]) -> FuzzyMinutes:
    return FuzzyMinutes._make([round(point * 100) / 100 for point in points])
