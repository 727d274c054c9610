"""Routes on a thin map, with an estimated last stretch to each point that its roads do not reach.

OSRM moves a point to the nearest road that it has. On a thin map that may be a motorway which merely passes
by, so such a point is replaced by its gateway before OSRM is asked.
"""

from dataclasses import replace

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.geo.route import Route
from tankplan.geo.sphere import distances_km, running
from tankplan.routing.embedded.side_roads import SideRoads
from tankplan.routing.osrm_http import OsrmServer
from tankplan.routing.router import LAST_STRETCH_KMH, DistanceMatrix, RouterError, Routing, TimeLimit
from tankplan.routing.vehicle_limits import MapVehicle

# A point this near a road of the map is on it, as a vehicle on a motorway is.
_ON_THE_ROAD_KM = 0.02
_FURTHEST_SIDE_ROAD_KM = 2.0
# A station further than this from any road that a lorry may use most likely lies behind a ban.
_FURTHEST_FROM_A_LORRYS_ROAD_KM = 0.2


class ThinMap:
    """The running router of a thin map, with that map's side roads."""

    def __init__(self, server: OsrmServer, side_roads: SideRoads, vehicle: MapVehicle | None) -> None:
        self._server, self._side_roads, self._vehicle = server, side_roads, vehicle

    def route(self, points: Floats, limit: TimeLimit) -> Routing:
        routed, stretch_km = self._gateways(points, _FURTHEST_SIDE_ROAD_KM, limit)
        route, snap_km, _ = self._server.route(routed, limit)
        if route and stretch_km.any():
            route = _with_stretches(route, points, routed, stretch_km)
        return Routing(route, snap_km, stretch_km)

    def table(self, points: Floats, bearings: Floats, limit: TimeLimit) -> DistanceMatrix:
        """A point with a bearing lies on a route, and is left where it is. The stretches are not added."""
        within_km = _FURTHEST_FROM_A_LORRYS_ROAD_KM if self._vehicle == "lorry" else _FURTHEST_SIDE_ROAD_KM
        routed, stretch_km, is_place = points.copy(), np.zeros(len(points)), np.isnan(bearings)
        routed[is_place], stretch_km[is_place] = self._gateways(points[is_place], within_km, limit)
        return self._server.table(routed, bearings, limit)._replace(last_stretch_km=stretch_km)

    def _gateways(self, points: Floats, within_km: float, limit: TimeLimit) -> tuple[Floats, Floats]:
        """The points to route in place of these, and the last stretch to each."""
        routed, stretch_km = points.copy(), np.zeros(len(points))
        try:
            for index in np.flatnonzero(~self._side_roads.reached(points)).tolist():
                stretch = self._side_roads.last_stretch(points[index], within_km)
                if stretch and self._server.snap_km(points[index], limit) > _ON_THE_ROAD_KM:
                    routed[index], stretch_km[index] = stretch
        except (OSError, ValueError, EOFError, IndexError):
            raise RouterError("is damaged") from None
        return routed, stretch_km


def _with_stretches(route: Route, points: Floats, routed: Floats, stretch_km: Floats) -> Route:
    """Adds a straight step for each last stretch: one at an end of the route, and two at a via point."""
    passed = 0
    for index, (point, gateway, km) in enumerate(zip(points, routed, stretch_km.tolist(), strict=True)):
        if index == len(points) - 1:
            passed = len(route.line) - 1
        elif index:
            away = distances_km(route.line[passed:], gateway)
            passed += int(np.argmax(away <= away.min() + _ON_THE_ROAD_KM / 10))
        if not km:
            continue
        if index == 0:
            route = _with_steps(route, 0, np.array([point]), km)
        else:
            way = [point] if index == len(points) - 1 else [point, route.line[passed]]
            route = _with_steps(route, passed + 1, np.array(way), km)
    return route


def _with_steps(route: Route, before: int, points: Floats, km: float) -> Route:
    """Inserts these points before a point of the line. Each adds a step of this length, off the motorway."""
    step = max(before - 1, 0)

    def inserted(values: np.ndarray, value: float | bool) -> np.ndarray:
        return np.insert(values, step, [value] * len(points))

    def moved(places_km: Floats | None) -> Floats | None:
        return None if places_km is None else places_km + km * len(points) * (places_km >= route.km[step])

    assert route.minutes is not None
    return replace(
        route,
        line=np.insert(route.line, before, points, axis=0),
        km=running(inserted(np.diff(route.km), km)),
        minutes=running(inserted(np.diff(route.minutes), 60 * km / LAST_STRETCH_KMH)),
        ferry=inserted(route.ferry, False),
        motorway=None if route.motorway is None else inserted(route.motorway, False),
        exits_km=moved(route.exits_km),
        entries_km=moved(route.entries_km),
    ).rounded()
