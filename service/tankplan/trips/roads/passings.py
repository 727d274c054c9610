"""The catalogue's stations along a route, with detours estimated from the straight line."""

import numpy as np

from tankplan.domain.arrays import Floats
from tankplan.domain.errors import Problem
from tankplan.domain.fuels import FUELS, Fuel
from tankplan.domain.offer import Offer
from tankplan.geo.carriageway import objections
from tankplan.geo.corridor import Corridor, Passes
from tankplan.geo.route import Route
from tankplan.routing.router import MADE_UP_PREFIX
from tankplan.settings import Settings
from tankplan.storage.database import Database
from tankplan.storage.stations.offers import offers_in_boxes
from tankplan.trips.prepare.course import Detour, Passing
from tankplan.trips.roads.service_areas import NEAR_KM, with_service_areas

# Assumptions: streets are longer than the straight line, and slower than the route.
_ROAD_KM_PER_KM = 1.4
_DETOUR_KMH = 40.0
_NEARBY_KM = 5.0

ScreenedPassing = tuple[Passing, str | None]
"""A passing, and why it is left out, if it is."""


def find_passings(
    corridor: Corridor,
    corridor_km: float,
    fuel: Fuel,
    speed_kmh: float,
    database: Database,
    settings: Settings,
    is_made_up: bool = False,
    finds_areas: bool = False,
) -> list[ScreenedPassing]:
    """The passings by rising km. `finds_areas` also looks for service areas that the data does not mark.

    A made-up route passes only made-up stations, and a real one none of them.
    """
    with database.read() as connection:
        offers = _of_kind(offers_in_boxes(connection, corridor.boxes(corridor_km), fuel), is_made_up)
    positions = _positions(offers)
    batches, count = [], 0
    for batch in corridor.passes(positions, corridor_km):
        batches.append(batch)
        if (count := count + len(batch.km)) > settings.max_corridor_stations:
            raise _too_many(settings.max_corridor_stations)
    if not count:
        return []
    passes = Passes(*map(np.concatenate, zip(*batches, strict=True)))
    passes = passes.take(np.argsort(passes.km, kind="stable"))
    passed = [offers[index] for index in passes.position.tolist()]

    reasons: list[str | None] = [None] * count
    is_service_area = np.array([offer.motorway for offer in passed])
    if is_service_area.any():
        areas = passes.take(is_service_area)
        verdicts = objections(corridor.route, areas, positions[areas.position])
        for index, verdict in zip(np.flatnonzero(is_service_area).tolist(), verdicts, strict=True):
            reasons[index] = verdict

    # A service area's slip roads run alongside the motorway.
    one_way = passes.offset_km * np.where(is_service_area, 1, _ROAD_KM_PER_KM)
    minutes_per_km = 2 * 60 / min(speed_kmh, _DETOUR_KMH)
    passings = [
        Passing(offer, km, Detour(way, way, way * minutes_per_km, "estimated"))
        for offer, km, way in zip(passed, passes.km.tolist(), one_way.tolist(), strict=True)
    ]
    if finds_areas:
        with database.read() as connection:
            pumps = [
                own for own in offers_in_boxes(connection, corridor.boxes(NEAR_KM), "diesel") if own.motorway
            ]
        passings = with_service_areas(
            passings, passes, positions[passes.position], corridor, _positions(pumps)
        )
    return list(zip(passings, reasons, strict=True))


def passes_a_station(route: Route, database: Database) -> bool:
    """Whether the route comes near any station, whatever it sells."""
    corridor = Corridor(route)
    boxes = corridor.boxes(_NEARBY_KM)
    with database.read() as connection:
        sellers = (_positions(_of_kind(offers_in_boxes(connection, boxes, fuel), False)) for fuel in FUELS)
        return any(len(found.km) for each in sellers for found in corridor.passes(each, _NEARBY_KM))


def _of_kind(offers: list[Offer], is_made_up: bool) -> list[Offer]:
    return [offer for offer in offers if offer.station_id.startswith(MADE_UP_PREFIX) == is_made_up]


def _positions(offers: list[Offer]) -> Floats:
    return np.array([[offer.lon for offer in offers], [offer.lat for offer in offers]], dtype=float).T


def _too_many(limit: int) -> Problem:
    detail = (
        f"The route passes more than {limit:,} stations. "
        "Make corridor_km smaller, or raise TANKPLAN_MAX_CORRIDOR_STATIONS."
    )
    return Problem("too_large", detail, limit=limit)
