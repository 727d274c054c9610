"""Checks a chosen plan's own way from each stop to the next.

Each detour is measured alone, from the route and back to it. Two stops may lie between the same junctions,
one on the motorway and one beside it. The way between them is then longer than their two detours suggest.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from tankplan.routing.detours import FURTHEST_ANCHOR_KM, Measurement, Visit, measure_leg
from tankplan.routing.router import Router, RouterError, TimeLimit
from tankplan.schemas.plan import Notice
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.trips.prepare.course import ON_A_MAP, Course, Detour, Passing
from tankplan.trips.roads.detour_cache import DetourCache
from tankplan.trips.roads.route_cache import IndexedRoute

# A route's own line and the router's differ by a little.
_TOLERANCE_KM, _TOLERANCE_SHARE = 0.3, 0.03
_NO_WAY_KM = 10_000.0


class LongerLeg(NamedTuple):
    """Two stops in a row, and how much more the way between them takes than was planned."""

    first: Passing
    second: Passing
    km: float
    minutes: float

    def added_to(self, course: Course, way: Literal["in_km", "out_km"]) -> Course:
        """The course with the extra on the second stop's way in, or on the first stop's way out."""
        stop = self.second if way == "in_km" else self.first
        in_km, out_km, minutes, source = stop.detour
        in_km, out_km = (in_km + self.km, out_km) if way == "in_km" else (in_km, out_km + self.km)
        longer = stop._replace(detour=Detour(in_km, out_km, (minutes or 0) + self.minutes, source))
        passings = [longer if _identity(each) == _identity(stop) else each for each in course.passings]
        return replace(course, passings=passings)

    def has_first_alone(self, stops: Sequence[Passing]) -> bool:
        places = {_identity(stop) for stop in stops}
        return _identity(self.first) in places and _identity(self.second) not in places


class LegMeter:
    """Measures legs with the routers that measured a route's detours."""

    def __init__(
        self, indexed: IndexedRoute, routers: list[Router], database: Database, settings: Settings
    ) -> None:
        self._indexed, self._routers, self._database, self._settings = indexed, routers, database, settings

    def longer_leg(self, course: Course, stops: Sequence[Passing], may_retry: bool) -> LongerLeg | None:
        """The first leg that is longer than planned. If it cannot be measured or mended, the course warns."""
        try:
            leg = self._first_longer(course, stops)
        except RouterError as fault:
            course.warnings.append(_unchecked(f"The router {fault}"))
            return None
        if leg and not may_retry:
            course.warnings.append(_unchecked("Too many plans had such stops to try them all"))
            return None
        return leg

    def _first_longer(self, course: Course, stops: Sequence[Passing]) -> LongerLeg | None:
        limit = TimeLimit(self._settings)
        for first, second in pairwise(stops):
            # Between stops that lie further apart, the vehicle is back on its route.
            may_overlap = second.km - first.km < 2 * FURTHEST_ANCHOR_KM
            if not (may_overlap and first.detour.source in ON_A_MAP and second.detour.source in ON_A_MAP):
                continue
            way = self._measure(_visit(first), _visit(second), limit)
            if way.outcome == "unreachable":
                return LongerLeg(first, second, _NO_WAY_KM, 0)
            planned_km = first.detour.out_km + second.km - first.km + second.detour.in_km
            if way.km > planned_km * (1 + _TOLERANCE_SHARE) + _TOLERANCE_KM:
                since, until = np.interp((first.km, second.km), course.km, course.minutes).tolist()
                planned = until - since + sum(stop.detour.minutes or 0 for stop in (first, second)) / 2
                return LongerLeg(first, second, way.km - planned_km, max(way.minutes - planned, 0))
        return None

    def _measure(self, first: Visit, second: Visit, limit: TimeLimit) -> Measurement:
        key = "leg " + " ".join(
            f"{visit.lon:.6f} {visit.lat:.6f} {visit.km:.3f}" for visit in (first, second)
        )
        for router in self._routers:
            cache = DetourCache(self._indexed, router, self._database)
            if (way := cache.get([key]).get(key)) is None:
                way = measure_leg(
                    router, self._indexed.route, first, second, self._settings.osrm_table_size, limit
                )
                cache.add({key: way})
            if way.outcome != "off_map":
                return way
        return Measurement("off_map")


def _identity(passing: Passing) -> tuple[str, float]:
    return passing.offer.station_id, passing.km


def _visit(passing: Passing) -> Visit:
    assert passing.offer.lon is not None and passing.offer.lat is not None
    return Visit(passing.offer.lon, passing.offer.lat, passing.km, 0)


def _unchecked(cause: str) -> Notice:
    message = f"Two stops lie close together, and the way between them may be longer than planned. {cause}."
    return Notice(code="way_unchecked", message=message)
