"""Turns a path that has geometry into a course."""

import re
from functools import partial

from tankplan.domain.errors import Problem, invalid
from tankplan.domain.fuels import Fuel
from tankplan.geo.route import Route, RouteFileError
from tankplan.route_files.detection import unreadable
from tankplan.route_files.geojson import read_geojson
from tankplan.route_files.misplacement import check_place
from tankplan.route_files.polylines import read_polyline
from tankplan.route_files.raw_route import measured
from tankplan.routing.router import Router, TimeLimit
from tankplan.routing.routers import available_routers, routers_along
from tankplan.routing.vehicle_limits import MapVehicle
from tankplan.schemas.plan import Notice
from tankplan.schemas.trip import PATH_KINDS, Path, Schedule
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.routes import packed_route, route_size
from tankplan.trips.prepare.consumption import CONSUMPTION_POINTER, consumption_on, stated_detour_per_km
from tankplan.trips.prepare.course import ON_A_MAP, Course
from tankplan.trips.prepare.pace import Steps, pace_of
from tankplan.trips.prepare.settled_trip import SettledTrip
from tankplan.trips.prepare.weather import weather_on
from tankplan.trips.roads.detours import with_measured_detours
from tankplan.trips.roads.junction_guess import with_cautious_detours
from tankplan.trips.roads.map_route import MapRoute, map_route, map_vehicle, vehicle_warnings
from tankplan.trips.roads.passings import ScreenedPassing, find_passings, passes_a_station
from tankplan.trips.roads.route_cache import IndexedRoute, RouteCache
from tankplan.trips.roads.start import find_start
from tankplan.trips.roads.way_check import LegMeter

_ROUTE_ID = re.compile(r"[0-9a-f]{32}")


class Roads:
    """The routes of paths, and the stations along them. Stations and maps are looked up for every course."""

    def __init__(self, settings: Settings, database: Database | None) -> None:
        self._settings = settings
        self._database = database
        self._cache = RouteCache()

    def route(self, path: Path, vehicle: MapVehicle = "car") -> Route:
        max_points = self._settings.max_route_points
        try:
            if path.polyline is not None:
                return measured(read_polyline(path.polyline, path.precision, max_points), max_points)
            if path.geojson is not None:
                return measured(read_geojson(path.geojson, max_points), max_points)
        except RouteFileError as fault:
            raise _problem(fault, path) from None
        if path.route_id is not None:
            return self.stored(path.route_id)
        if path.waypoints is None and path.places is None:
            raise invalid("/path", f"Give one of {', '.join(PATH_KINDS)}")
        return self._on_a_map(path, vehicle)

    def stored(self, route_id: str) -> Route:
        if _ROUTE_ID.fullmatch(route_id):
            with self._catalogue().read() as connection:
                # A route may be deleted, or stored again with more detail, which changes its size.
                size = route_size(connection, route_id)
                if route := self._cache.get((route_id, size)):
                    return route
                packed = packed_route(connection, route_id)
            if packed:
                return self._cache.keep((route_id, len(packed)), Route.unpacked(packed))
        raise Problem("not_found", f"There is no route {route_id[:200]!a}. Store it with POST /v1/routes.")

    def course(self, trip: SettledTrip, route: Route) -> Course:
        path, speed_kmh = trip.path, trip.schedule.average_speed_kmh
        if stated_detour_per_km(trip.tank) is None:
            raise invalid(CONSUMPTION_POINTER, "This field is required unless the path is nodes")
        indexed = self._cache.indexed(route)
        is_made_up = isinstance(route, MapRoute) and route.router.is_made_up
        finds_areas = trip.rules.doubts_access and trip.tank.fuel == "electricity" and not is_made_up
        screened = self._passings(
            indexed, path.corridor_km, trip.tank.fuel, speed_kmh, is_made_up, finds_areas
        )
        if not screened and not isinstance(route, MapRoute):
            self.check_place(route, path)
        start_km, start_warnings = find_start(indexed.corridor, path, trip.words)
        routers = self._routers(route, map_vehicle(trip))
        screened, detour_warnings = self._measured(screened, indexed, start_km, routers)
        detour_warnings += vehicle_warnings(route, map_vehicle(trip))
        if trip.rules.doubts_access:
            screened = with_cautious_detours(screened, route, start_km, speed_kmh)
        steps = Steps.of(route)
        pace = pace_of(trip, steps)
        weather, weather_warnings = weather_on(trip, steps, pace.minutes, (), start_km, self._settings)
        return Course(
            steps=steps,
            pace=pace,
            weather=weather,
            consumption=consumption_on(trip, steps, pace, weather, start_km),
            passings=[passing for passing, reason in screened if reason is None],
            start_km=start_km,
            line=route.line,
            left_out=[(passing, reason) for passing, reason in screened if reason is not None],
            warnings=[*indexed.warnings(trip.words), *start_warnings, *detour_warnings, *weather_warnings],
            places=route.places if isinstance(route, MapRoute) else None,
            route=route,
        )

    def leg_meter(self, trip: SettledTrip, course: Course) -> LegMeter | None:
        """What checks the way between close stops, if a router measured any of the course's detours."""
        route = course.route
        if route is None or all(passing.detour.source not in ON_A_MAP for passing in course.passings):
            return None
        routers = self._routers(route, map_vehicle(trip))
        return LegMeter(self._cache.indexed(route), routers, self._catalogue(), self._settings)

    def stations(
        self, route: Route, fuel: Fuel, corridor_km: float, made_up: bool = False, is_driver: bool = False
    ) -> tuple[list[ScreenedPassing], list[Notice]]:
        """What a course from the route's start would have. `made_up` puts it on the demo's map."""
        indexed = self._cache.indexed(route)
        speed_kmh = Schedule().average_speed_kmh
        finds_areas = is_driver and fuel == "electricity" and not made_up
        screened = self._passings(indexed, corridor_km, fuel, speed_kmh, made_up, finds_areas)
        if made_up:
            routers = [router for router in available_routers(self._settings) if router.is_made_up]
        else:
            routers = self._routers(route, "car")
        screened, warnings = self._measured(screened, indexed, 0, routers)
        return with_cautious_detours(screened, route, 0, speed_kmh) if is_driver else screened, warnings

    def check_place(self, route: Route, path: Path) -> None:
        """Refuses a line that is clearly in the wrong place. An empty `path` stands for a file."""
        has_stations = partial(passes_a_station, database=self._catalogue())
        try:
            if not has_stations(route):
                check_place(route, has_stations, path.precision if path.polyline else None)
        except RouteFileError as fault:
            raise _problem(fault, path) from None

    def _on_a_map(self, path: Path, vehicle: MapVehicle) -> Route:
        routers, limit = available_routers(self._settings), TimeLimit(self._settings)
        # A server's map may change unseen, so it is asked each time.
        if any(router.extent is None for router in routers):
            return map_route(path, routers, limit, vehicle)
        key = (
            vehicle,
            *(router.key for router in routers),
            tuple(path.places or ()),
            tuple(path.waypoints or ()),
        )
        return self._cache.get(key) or self._cache.keep(key, map_route(path, routers, limit, vehicle))

    def _passings(
        self,
        indexed: IndexedRoute,
        corridor_km: float,
        fuel: Fuel,
        speed_kmh: float,
        is_made_up: bool,
        finds_areas: bool = False,
    ) -> list[ScreenedPassing]:
        database, settings = self._catalogue(), self._settings
        return find_passings(
            indexed.corridor, corridor_km, fuel, speed_kmh, database, settings, is_made_up, finds_areas
        )

    def _measured(
        self, screened: list[ScreenedPassing], indexed: IndexedRoute, start_km: float, routers: list[Router]
    ) -> tuple[list[ScreenedPassing], list[Notice]]:
        if not routers:
            return screened, []
        return with_measured_detours(screened, indexed, start_km, routers, self._catalogue(), self._settings)

    def _routers(self, route: Route, vehicle: MapVehicle) -> list[Router]:
        if isinstance(route, MapRoute):
            return [route.router]
        return routers_along(route, available_routers(self._settings), vehicle)

    def _catalogue(self) -> Database:
        if self._database is None:
            raise Problem("database_unavailable", "A path along a road needs stations: give database_url.")
        return self._database


def _problem(fault: RouteFileError, path: Path) -> Problem:
    for kind in ("polyline", "geojson", "route_id"):
        if getattr(path, kind) is not None:
            return invalid(f"/path/{kind}", str(fault))
    return unreadable(fault)
