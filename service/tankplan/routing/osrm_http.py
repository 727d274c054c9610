"""OSRM's HTTP interface as a `Router`."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from pydantic_core import from_json

from tankplan.domain.arrays import Floats
from tankplan.geo.route import RouteFileError
from tankplan.http_get import BadAddressError, HttpGetError, UnreachableError, http_get
from tankplan.route_files.json_models import JsonModel, Measure
from tankplan.route_files.providers import osrm
from tankplan.route_files.raw_route import measured
from tankplan.routing.extent import Extent
from tankplan.routing.router import DistanceMatrix, RouterError, RouterRefusalError, Routing, TimeLimit
from tankplan.routing.vehicle_limits import MapVehicle

_MAX_ANSWER_BYTES = 256 * 1024 * 1024
_BEARING_RANGE = 45


class RouterUnreachableError(RouterError):
    """No connection, or one that broke."""


class _Waypoint(JsonModel):
    distance: Measure


_Matrix = list[list[Annotated[float, Field(ge=-1e9, le=1e12)] | None]]


class _Table(JsonModel):
    durations: _Matrix
    distances: _Matrix
    sources: list[_Waypoint]


class _Nearest(JsonModel):
    waypoints: Annotated[list[_Waypoint], Field(min_length=1)]


class _Routes(JsonModel):
    routes: Annotated[list[dict[str, Any]], Field(min_length=1)]
    waypoints: list[_Waypoint]


class OsrmServer:
    """An OSRM server at an address, which may have a path, a query and a password."""

    name = "The OSRM server"
    remedy = "Try again, check TANKPLAN_OSRM_URL, or send the route itself."
    extent: Extent | None = None
    is_made_up = False
    vehicle: MapVehicle | None = None
    finds_every_access = True

    def __init__(self, url: str, max_route_points: int) -> None:
        self.key = self._url = url
        self._max_route_points = max_route_points

    def route(self, points: Floats, limit: TimeLimit) -> Routing:
        options = {"steps": "true", "overview": "false", "geometries": "polyline6"}
        try:
            answer = _Routes.read(self._get("route", points, options, limit), "a route from OSRM")
            snaps = np.array([waypoint.distance for waypoint in answer.waypoints]).reshape(len(points))
            if answer.routes[0].get("distance") == 0:
                return Routing(None, snaps / 1000, np.zeros(len(points)))
            raw = osrm.raw_route(answer.routes[0], self._max_route_points)
            return Routing(measured(raw, self._max_route_points), snaps / 1000, np.zeros(len(points)))
        except (RouteFileError, ValueError):
            raise RouterError("gave a route that cannot be read") from None

    def table(self, points: Floats, bearings: Floats, limit: TimeLimit) -> DistanceMatrix:
        options = {
            "annotations": "duration,distance",
            "bearings": ";".join(
                "" if np.isnan(bearing) else f"{round(bearing) % 360},{_BEARING_RANGE}"
                for bearing in bearings
            ),
            # With a limit, one point off the map would fail the whole table.
            "radiuses": ";".join(["unlimited"] * len(points)),
        }
        count = len(points)
        try:
            answer = _Table.read(self._get("table", points, options, limit), "a table from OSRM")
            metres, seconds = np.array([answer.distances, answer.durations], float).reshape(2, count, count)
            snaps = np.array([source.distance for source in answer.sources]).reshape(count)
        except ValueError:
            raise RouterError("gave a table that cannot be read") from None
        return DistanceMatrix(metres / 1000, seconds / 60, snaps / 1000, np.zeros(count))

    def snap_km(self, point: Floats, limit: TimeLimit) -> float:
        """From one point to the nearest road."""
        try:
            answer = _Nearest.read(self._get("nearest", point[None], {}, limit), "a road from OSRM")
        except ValueError:
            raise RouterError("gave a nearest road that cannot be read") from None
        return answer.waypoints[0].distance / 1000

    def _get(
        self, service: str, points: Floats, options: Mapping[str, str], limit: TimeLimit
    ) -> dict[str, Any]:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.tolist())
        base, _, own_query = self._url.partition("#")[0].partition("?")
        query = [f"{name}={value}" for name, value in {**options, "generate_hints": "false"}.items()]
        query += filter(None, own_query.split("&"))
        url = f"{base.rstrip('/')}/{service}/v1/driving/{coordinates}?{'&'.join(query)}"
        try:
            status, body = http_get(url, limit.seconds_left(), _MAX_ANSWER_BYTES)
        except TimeoutError:
            raise limit.error() from None
        except BadAddressError as fault:
            raise RouterError(f"{fault}, such as http://localhost:5000") from None
        except UnreachableError as fault:
            raise RouterUnreachableError(str(fault)) from None
        except HttpGetError as fault:
            raise RouterError(str(fault)) from None
        try:
            answer = from_json(body)
        except ValueError:
            answer = None
        match answer:
            case {"code": "Ok"}:
                return dict(answer)
            case {"code": str(code)}:
                raise RouterRefusalError(code)
        # A proxy in front of OSRM may have a limit of its own on the length of an address.
        if status == 414:
            raise RouterRefusalError("TooBig")
        raise RouterError(f"gave no OSRM answer (HTTP {status})")
