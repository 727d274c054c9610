"""The usable stations that a vehicle can reach from a position, in any direction.

The planner's own rules judge them, as the stations of a path with no length, each with a detour to it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tankplan.domain.errors import Problem, invalid
from tankplan.domain.offer import Offer
from tankplan.planning.clock import is_open
from tankplan.routing.router import (
    LAST_STRETCH_KMH,
    MADE_UP_PREFIX,
    DistanceMatrix,
    Router,
    RouterError,
    TimeLimit,
)
from tankplan.routing.routers import available_routers
from tankplan.schemas.plan import Notice
from tankplan.schemas.reachable import Reachable, ReachableStation
from tankplan.schemas.trip import Node, Path, Schedule
from tankplan.schemas.weather import Weather
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_near
from tankplan.trips.prepare.candidates import Candidates, find_candidates
from tankplan.trips.prepare.consumption import CONSUMPTION_POINTER, stated_detour_per_km
from tankplan.trips.prepare.course import Course, Detour, DetourSource, Passing
from tankplan.trips.prepare.node_course import node_course
from tankplan.trips.prepare.on_the_way import AT_STATION_KM
from tankplan.trips.prepare.rests import PUBLISHED_KM
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.stop_option import Doubt, Rank
from tankplan.trips.present.consumption import expected_per_100km
from tankplan.trips.present.refusal import no_plug_fits
from tankplan.trips.roads.map_route import MapRoute, map_vehicle

_SEARCH_RADII_KM = (10, 40, 160, 500)
_MOST_JUDGED = 2000
_MOST_MEASURED = 30
_NEAREST = 5
# The guess at a way by road: winding, with a turn or a junction to find, but short for a station in sight.
_ROAD_KM_PER_KM, _EXTRA_KM, _MOST_KM_PER_KM = 1.4, 3.0, 3.0
# A service area may be on the other carriageway, or behind, and so two junctions away.
_SERVICE_AREA_KM = 10.0
_SAME_CAR_PARK_KM = 0.04
_KMH = 50
# A point further than this from the map's roads is not on that map.
_MOST_SNAP_KM = 1.0
# Chargers are compared by the time to get there and to charge this share of the battery.
_CHARGE_SHARE = 0.3


class _Found(NamedTuple):
    rank: tuple[bool, bool, float]
    passing: Passing
    station: ReachableStation


def with_nearest(
    problem: Problem, trip: SettledTrip, course: Course, database: Database | None, settings: Settings
) -> Problem:
    """An `out_of_range` problem, with the stations that are in reach of the trip's start."""
    off_path = course.consumption.detour_per_km * course.on_the_way.consumption_factor
    per_km = max(off_path, (expected_per_100km(course) or 0) / 100)
    finder = StationFinder(trip, per_km, _NEAREST, database, settings)
    if (route := course.route) is None:
        stations = finder.along(course).stations
    else:
        lon, lat = trip.path.start_position or route.positions_at(np.array([course.start_km]))[0].tolist()
        stations = finder.around((lon, lat), isinstance(route, MapRoute) and route.router.is_made_up).stations
    problem.members["nearest"] = [station.model_dump() for station in stations]
    if stations and problem.members["gap"]["from_km"] <= course.start_km + PUBLISHED_KM:
        best = stations[0]
        problem.detail += (
            f" In reach is {best.station_id}, {trip.words.distance(best.distance_km)} away: see nearest."
        )
    return problem


class StationFinder:
    """Finds and ranks the stations in reach of one vehicle."""

    def __init__(
        self,
        trip: SettledTrip,
        per_km: float | None,
        limit: int,
        database: Database | None,
        settings: Settings,
    ) -> None:
        """`per_km` is the consumption to expect, if more is known of it than the tank states."""
        self._limit, self._database, self._settings = limit, database, settings
        self._per_km = (stated_detour_per_km(trip.tank) or 0.0) if per_km is None else per_km
        if per_km is None and not self._per_km:
            raise invalid(CONSUMPTION_POINTER, "This field is required")
        backup = trip.tank.backup
        self._range_km = trip.tank.level / self._per_km if self._per_km > 0 else math.inf
        self._range_km += 100 * backup.level / backup.consumption_per_100km if backup else 0
        # In need, a station with no known price will do.
        rules = replace(trip.rules, uses_unpriced=True)
        self._trip = replace(
            trip, path=Path(), schedule=Schedule(), weather=Weather(), previous=None, rules=rules
        )
        self._pace = 60 / trip.schedule.average_speed_kmh
        self._course = node_course(self._trip, [Node(), Node(leg_km=0, leg_fuel=0)], None, settings)

    def around(self, position: tuple[float, float], is_made_up: bool | None) -> Reachable:
        """`is_made_up` chooses the demo's stations or real ones. None takes real ones if there are any."""
        assert self._database
        for radius_km in _SEARCH_RADII_KM:
            with self._database.read() as connection:
                near = offers_near(connection, position, min(radius_km, self._range_km), self._trip.tank.fuel)
            kinds = [offer.station_id.startswith(MADE_UP_PREFIX) for offer, _ in near]
            kind = all(kinds) if is_made_up is None else is_made_up
            near = [own for own, its in zip(near, kinds, strict=True) if its == kind][:_MOST_JUDGED]
            passings = [_guessed(offer, km, is_nearest=not n) for n, (offer, km) in enumerate(near)]
            found = self._usable(passings)
            # Further out, none can be quicker than the time to drive there.
            beyond = (False, False, radius_km * 60 / _KMH)
            is_settled = len(found) >= self._limit and found[self._limit - 1].rank <= beyond
            if is_settled or radius_km >= self._range_km or len(near) == _MOST_JUDGED:
                break
        routers = [router for router in available_routers(self._settings) if router.is_made_up == kind]
        routers.sort(key=lambda router: router.vehicle != map_vehicle(self._trip))
        # The nearest are measured too, in case the best of the guesses prove to be out of reach.
        nearest = sorted(found[_MOST_MEASURED:], key=lambda own: own.station.distance_km)[:_NEAREST]
        chosen = [own.passing for own in (*found[:_MOST_MEASURED], *nearest)]
        measured = _measured(chosen, position, routers, self._settings)
        return self._answer(found if measured is None else self._usable(measured), passings)

    def along(self, course: Course) -> Reachable:
        """On a path of nodes, the only ways are forward and back along it."""
        passings = []
        for passing in course.passings:
            km = abs(passing.km - course.start_km) + passing.detour.in_km
            fuel = abs(
                course.fuel.item(passing.node or 0) - np.interp(course.start_km, course.km, course.fuel)
            )
            if km <= self._range_km and (fuel <= self._trip.tank.level or self._trip.tank.backup):
                passings.append(_at(passing, km, km * self._pace, "request"))
        return self._answer(self._usable(passings), passings)

    def _answer(self, found: list[_Found], passings: list[Passing]) -> Reachable:
        stations = [own.station for own in found if own.station.distance_km <= self._range_km][: self._limit]
        warnings, words = [], self._trip.words
        if not stations:
            reach = words.distance(min(self._range_km, _SEARCH_RADII_KM[-1]))
            message = f"No open {words.fuel_name} station that fits is within {reach} by road."
            message += no_plug_fits(self._trip.tank, passings, "in reach")
            warnings.append(Notice(code="none_in_reach", message=message))
        elif any(station.distance_source == "estimated" for station in stations):
            message = "No map has measured the whole way, so a distance is a cautious guess."
            warnings.append(Notice(code="distances_estimated", message=message))
        return Reachable(stations=stations, warnings=warnings)

    def _usable(self, passings: list[Passing]) -> list[_Found]:
        """The best first, each station once."""
        candidates = find_candidates(
            self._trip, replace(self._course, passings=passings, uses_catalogue=True)
        )
        avoid, best = set(self._trip.preferences.avoid), dict[str, _Found]()
        found = [
            self._found(candidates, index)
            for index, option in enumerate(candidates.options)
            if option.station_id not in avoid
            and Doubt.OUT_OF_ORDER not in option.doubts
            and is_open(candidates.windows.get(index), 0, 0)
        ]
        for own in sorted(found, key=lambda own: own.rank):
            best.setdefault(own.station.station_id, own)
        return list(best.values())

    def _found(self, candidates: Candidates, index: int) -> _Found:
        tank, option = self._trip.tank, candidates.options[index]
        offer, (km, _, _, source) = option.passing.offer, option.passing.detour
        with_margin = km * (1 + tank.consumption_margin)
        level, minutes = max(tank.level - with_margin * self._per_km, 0), candidates.arrivals[index]
        charging = 0.0
        if tank.charging_curve and option.power:
            target = min(level + _CHARGE_SHARE * tank.capacity, tank.capacity)
            charging = tank.charging_curve.minutes(level, target, option.power.kw, option.power.is_ac)
        doubts = [doubt.value for doubt in option.doubts if doubt.rank > Rank.PRICE]
        if option.station_id in candidates.offers.ruled_out and not self._trip.preferences.contracts_only:
            doubts.append("unwanted_brand")
        station = ReachableStation(
            station_id=offer.station_id,
            name=offer.name,
            lat=offer.lat,
            lon=offer.lon,
            distance_km=round(km, 3),
            distance_source=source,
            minutes=round(minutes, 1),
            fuel_on_arrival=round(level, 4),
            power_kw=option.outlet and option.outlet.power_kw,
            doubts=doubts,
        )
        # Of those that the margin does not reach, only the nearest is worth a try.
        is_unsure = with_margin > self._range_km
        rank = (True, False, km) if is_unsure else (False, bool(doubts), minutes + charging)
        return _Found(rank, option.passing, station)


def _at(passing: Passing, km: float, minutes: float, source: DetourSource) -> Passing:
    """The station as a detour from the start. A currency would only matter to a plan."""
    detour = Detour(km, 0.0, 2 * minutes, source)
    return passing._replace(offer=passing.offer._replace(currency=None), km=0.0, node=None, detour=detour)


def _guessed(offer: Offer, straight_km: float, is_nearest: bool) -> Passing:
    km = straight_km
    # Of two service areas that face each other, the vehicle is only at the nearer.
    is_across = offer.motorway and not is_nearest and straight_km > _SAME_CAR_PARK_KM
    if straight_km > AT_STATION_KM or is_across:
        km = min(_ROAD_KM_PER_KM * km + _EXTRA_KM, _MOST_KM_PER_KM * km) + _SERVICE_AREA_KM * offer.motorway
    return _at(Passing(offer, 0.0), km, km * 60 / _KMH, "estimated")


def _measured(
    passings: list[Passing], position: tuple[float, float], routers: list[Router], settings: Settings
) -> list[Passing] | None:
    """With their ways by the first map that has the position. Those that no road leads to are dropped."""
    passings, time_limit = passings[: settings.osrm_table_size - 1], TimeLimit(settings)
    points = np.array([position, *((own.offer.lon, own.offer.lat) for own in passings)], dtype=float)
    for router in routers if passings else ():
        if router.extent and not router.extent.reaches(points[:1], 1)[0]:
            continue
        with suppress(RouterError):
            table = router.table(points, np.full(len(points), np.nan), time_limit)
            if table.snap_km[0] <= _MOST_SNAP_KM and not np.isnan(table.km[0, 1:]).all():
                return list(_by_road(passings, table, router))
    return None


def _by_road(passings: list[Passing], table: DistanceMatrix, router: Router) -> Iterator[Passing]:
    for place, passing in enumerate(passings, 1):
        # A thin map lacks the last stretch to some stations, so that part is a guess.
        stretch_km = table.last_stretch_km.item(0) + table.last_stretch_km.item(place)
        km = table.km.item(0, place) + table.snap_km.item(0) + table.snap_km.item(place) + stretch_km
        # A map knows no way to a station that is off it, and none across a forecourt.
        is_beyond_map = table.snap_km[place] > _MOST_SNAP_KM or (
            math.isnan(km) and not router.finds_every_access
        )
        if is_beyond_map or passing.detour.in_km <= AT_STATION_KM:
            yield passing
        elif not math.isnan(km):
            minutes = table.minutes.item(0, place) + stretch_km * 60 / LAST_STRETCH_KMH
            yield _at(passing, km, minutes, "estimated" if stretch_km else "measured")
