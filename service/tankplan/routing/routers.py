"""Which routers there are, and which of them suit a route."""

from collections.abc import Sequence

import numpy as np

from tankplan.domain.arrays import Flags, Floats
from tankplan.geo.route import Route
from tankplan.routing.embedded.folder import prepared_maps
from tankplan.routing.embedded.router import EmbeddedRouter, stop_routers_of_removed_maps
from tankplan.routing.osrm_http import OsrmServer
from tankplan.routing.router import Router
from tankplan.routing.vehicle_limits import MapVehicle
from tankplan.settings import Settings

_SAMPLES = 200


def available_routers(settings: Settings) -> list[Router]:
    """The OSRM server if one is set, or else the present maps, the widest first. The demo's is last."""
    maps = [] if settings.osrm_url else prepared_maps(settings.maps_folder)
    maps.sort(key=lambda each: (each.record.cells, each.record.prepared_at), reverse=True)
    if settings.demo_maps_folder:
        maps += prepared_maps(settings.demo_maps_folder)
    stop_routers_of_removed_maps()
    servers = [OsrmServer(settings.osrm_url, settings.max_route_points)] if settings.osrm_url else []
    return [*servers, *(EmbeddedRouter(each, settings.max_route_points) for each in maps)]


def routers_along(route: Route, routers: list[Router], vehicle: MapVehicle) -> list[Router]:
    """Those with real roads along some of the route: the vehicle's own first, then those with most of it.

    A car gets no lorry's map, which would leave out stations that a car can reach.
    """
    real = [
        router
        for router in routers
        if not router.is_made_up and (vehicle, router.vehicle) != ("car", "lorry")
    ]
    if all(router.extent is None for router in real):
        return real
    samples = route.positions_at(np.linspace(0, route.length_km, _SAMPLES))
    counts = {each: (each.extent.reaches(samples, 0).sum() if each.extent else _SAMPLES) for each in real}
    return sorted(filter(counts.get, real), key=lambda each: (each.vehicle != vehicle, -counts[each]))


def on_a_map(routers: Sequence[Router], points: Floats) -> Flags:
    """For each point, whether a prepared map has roads around it. An OSRM server does not tell."""
    found = np.zeros(len(points), bool)
    for router in routers:
        if router.extent:
            found |= router.extent.reaches(points, 1)
    return found
