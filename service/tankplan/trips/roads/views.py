"""Routes and their stations as the API shows them."""

from datetime import UTC, datetime

import numpy as np

from tankplan.domain.words import Words
from tankplan.geo.route import Route
from tankplan.geo.sphere import wrapped
from tankplan.schemas.catalogue.outlet import StationOutlet
from tankplan.schemas.catalogue.route import (
    Crossing,
    RouteLine,
    RouteStationFilter,
    RouteStations,
    RouteSummary,
    StationLeftOut,
    StationOnRoute,
    StoredRoute,
)
from tankplan.storage.database import Database
from tankplan.storage.stations.search import those_that_pass
from tankplan.trips.prepare.course import Passing
from tankplan.trips.roads.course import Roads
from tankplan.trips.roads.route_cache import IndexedRoute

# A route alone has no fuel, and only its distances are written.
_IN_KILOMETRES = Words("petrol")


def summary(route: Route) -> RouteSummary:
    lon, lat = route.unbroken
    west, east = wrapped(np.array([lon.min(), lon.max()])).round(6) if np.ptp(lon) < 360 else (-180, 180)
    return RouteSummary(
        id=route.id,
        length_km=round(route.length_km, 3),
        driving_minutes=None if route.minutes is None else round(float(route.minutes[-1]), 2),
        ferries=[Crossing(from_km=a, to_km=b) for a, b in route.spans_km(route.ferry).round(3).tolist()],
        points=len(route.line),
        bbox=(west, lat.min(), east, lat.max()),
        warnings=IndexedRoute(route).warnings(_IN_KILOMETRES),
    )


def with_line(route: Route) -> StoredRoute:
    return StoredRoute(**dict(summary(route)), geometry=RouteLine(coordinates=route.line.tolist()))


def stations_along(
    roads: Roads, database: Database, route_id: str, wanted: RouteStationFilter
) -> RouteStations:
    route, is_driver = roads.stored(route_id), wanted.defaults == "driver"
    screened, warnings = roads.stations(route, wanted.fuel, wanted.corridor_km, wanted.made_up, is_driver)
    with database.read() as connection:
        ids = {passing.offer.station_id for passing, _ in screened}
        ids = those_that_pass(connection, ids, wanted, datetime.now(UTC))
    screened = [
        (own, own.offer.unavailable or reason) for own, reason in screened if own.offer.station_id in ids
    ]
    return RouteStations(
        fuel=wanted.fuel,
        corridor_km=wanted.corridor_km,
        stations=[_usable(passing, wanted.connector) for passing, reason in screened if reason is None],
        left_out=[_left_out(passing, reason) for passing, reason in screened if reason is not None],
        warnings=warnings,
    )


def _usable(passing: Passing, connector: str | None) -> StationOnRoute:
    offer, detour = passing.offer, passing.detour
    usable = [outlet for outlet in offer.outlets if not outlet.unavailable]
    powers = (outlet.power_kw for outlet in usable if connector in (None, outlet.connector))
    return StationOnRoute(
        station_id=offer.station_id,
        name=offer.name,
        brand=offer.brand,
        lat=offer.lat,
        lon=offer.lon,
        km=round(passing.km, 3),
        detour_km=round((detour.in_km + detour.out_km) / 2, 3),
        detour_minutes=round(detour.minutes or 0, 2),
        detour_source="measured" if detour.source == "measured" else "estimated",
        price=offer.price,
        currency=offer.currency,
        price_observed_at=offer.observed_at,
        opening_hours=offer.opening_hours,
        power_kw=max(filter(None, powers), default=None),
        connectors=sorted({outlet.connector for outlet in usable if outlet.connector}),
        outlets=[StationOutlet.of(outlet) for outlet in offer.outlets],
    )


def _left_out(passing: Passing, reason: str) -> StationLeftOut:
    offer, km = passing.offer, round(passing.km, 3)
    return StationLeftOut(
        station_id=offer.station_id, name=offer.name, lat=offer.lat, lon=offer.lon, km=km, reason=reason
    )
