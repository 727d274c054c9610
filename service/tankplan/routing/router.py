"""What Tankplan asks of a road router, whether that is a server or a prepared map."""

import time
from typing import NamedTuple, Protocol

from tankplan.domain.arrays import Floats
from tankplan.geo.route import Route
from tankplan.routing.extent import Extent
from tankplan.routing.vehicle_limits import MapVehicle
from tankplan.settings import Settings

# A plan may ask for its route, its detours and its way through the stops, and must still have time to solve.
_SHARE_OF_SOLVE_TIME = 0.25

LAST_STRETCH_KMH = 20
"""The speed on a forecourt, and on the side roads that a thin map leaves out."""

MADE_UP_PREFIX = "demo-map:"
"""Starts the ids of the stations on the roads of a router that `is_made_up`."""


class RouterError(Exception):
    """A router's failure, in words that follow its `name`. They never hold an address or a path."""


class RouterRefusalError(RouterError):
    """A request that the router understood and will not answer. `code` is OSRM's, such as NoRoute."""

    def __init__(self, code: str) -> None:
        super().__init__(f"refused the request with {code[:40]!a}")
        self.code = code


class RouterTimeoutError(RouterError):
    """No answer within the `TimeLimit`."""


class TimeLimit:
    """The time that a series of calls shares. It starts when this is made."""

    def __init__(self, settings: Settings) -> None:
        self._seconds = min(settings.osrm_timeout_seconds, settings.max_solve_seconds * _SHARE_OF_SOLVE_TIME)
        self._deadline = time.monotonic() + self._seconds

    def seconds_left(self) -> float:
        """Raises once there are none."""
        if (left := self._deadline - time.monotonic()) <= 0:
            raise self.error()
        return left

    def error(self) -> RouterTimeoutError:
        return RouterTimeoutError(f"did not answer within {self._seconds:g} s")


class DistanceMatrix(NamedTuple):
    """The quickest ways between some points."""

    km: Floats
    """From each point to each other one. NaN where there is no way."""
    minutes: Floats
    snap_km: Floats
    """From each point to the road that stood in for it."""
    last_stretch_km: Floats
    """For each point, the estimated way to it from a thin map's roads. 0 where the map reaches it."""


class Routing(NamedTuple):
    """The quickest way through some points, in their order."""

    route: Route | None
    """None if they all lie at one place on the road."""
    snap_km: Floats
    """From each point to the road that stood in for it, however far that is."""
    last_stretch_km: Floats
    """As in a `DistanceMatrix`. The route includes these stretches."""


class Router(Protocol):
    """A road map that answers questions. Points are rows of [lon, lat]; each call may raise `RouterError`."""

    name: str
    """The subject of a message, such as "The OSRM server"."""
    remedy: str
    """A sentence on what to do when it fails."""
    key: str
    """Tells its measurements from those of other routers. It may hold a password."""
    extent: Extent | None
    """Where it has roads. None for a server, which does not tell, and whose map may change unseen."""
    is_made_up: bool
    """Its roads are the demo's, and do not exist."""
    vehicle: MapVehicle | None
    """Whose roads and speeds it has. None for a server, which does not tell."""
    finds_every_access: bool
    """A station to which it finds no way has none. Not so on a thin map for cars."""

    def route(self, points: Floats, limit: TimeLimit) -> Routing: ...

    def table(self, points: Floats, bearings: Floats, limit: TimeLimit) -> DistanceMatrix:
        """A point with a bearing, which is not NaN, is matched only to a road that runs that way."""
