"""The look-ups that planning makes: by id, along a road and near a position. Each is one statement."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tankplan.domain.fuels import Fuel
from tankplan.domain.fuzzy import FuzzyMinutes
from tankplan.domain.offer import Offer
from tankplan.geo.sphere import distances_km
from tankplan.schemas.catalogue.station_filter import Box
from tankplan.storage.stations.encoding import decode_closures, decode_outlets
from tankplan.storage.stations.search import box_around
from tankplan.storage.status.encoding import decode_status
from tankplan.storage.tables import BANDS_PER_DEGREE

_OFFERS = """
SELECT s.id, s.name, s.brand, s.lat, s.lon, s.opening_hours, s.motorway,
       f.amount, f.currency, f.observed_at, f.sold, coalesce(s.unavailable, f.unavailable), l.profile,
       f.outlets, f.outlet_prices, s.closures, f.closures, f.feed, s.region, s.address,
       {status},
       s.parking_type, s.takes_lorries,
       w.outer_1, w.a1, w.a2, w.a3, w.a4, w.outer_4
FROM {stations}
LEFT JOIN set_waits w ON w.station_id = s.id AND w.fuel = :fuel
LEFT JOIN learned_waits l ON l.station_id = s.id AND l.fuel = :fuel
LEFT JOIN station_status t ON t.station_id = s.id
"""
# Only chargers have points. Any fuel may have a vehicle's report.
_REPORTS = "NULL, t.reports, NULL, NULL"
_STATUS = """t.points, t.reports, (SELECT heard FROM status_operators WHERE operator = t.operator),
       (SELECT profiles FROM status_history WHERE station_id = t.station_id)"""

_POSITIONS = "SELECT s.id, s.lon, s.lat FROM {stations}"

# Ids and strips travel as one JSON parameter, so that no number of them is too many.
_BY_ID = {
    "sqlite": """
        json_each(:wanted) wanted CROSS JOIN stations s ON s.id = wanted.value
        LEFT JOIN station_fuels f ON f.station_id = s.id AND f.fuel = :fuel
    """,
    "postgresql": """
        (SELECT * FROM stations
         WHERE id = ANY (ARRAY(SELECT json_array_elements_text(CAST(:wanted AS json))))) s
        LEFT JOIN station_fuels f ON f.station_id = s.id AND f.fuel = :fuel
    """,
}
_IN_STRIPS = {
    "sqlite": """
        json_each(:wanted) strip
        CROSS JOIN stations s ON s.band = json_extract(strip.value, '$[0]')
            AND s.lon BETWEEN json_extract(strip.value, '$[1]') AND json_extract(strip.value, '$[2]')
        CROSS JOIN station_fuels f ON f.station_id = s.id AND f.fuel = :fuel AND f.sold
    """,
    # OFFSET 0 keeps the planner to one look-up in an index for each row, whatever its statistics say.
    "postgresql": """
        json_array_elements(CAST(:wanted AS json)) strip
        CROSS JOIN LATERAL (
            SELECT * FROM stations
            WHERE band = (strip->>0)::int AND lon BETWEEN (strip->>1)::float8 AND (strip->>2)::float8
            OFFSET 0) s
        CROSS JOIN LATERAL (
            SELECT * FROM station_fuels WHERE station_id = s.id AND fuel = :fuel AND sold OFFSET 0) f
    """,
}


def offers_by_id(connection: Connection, ids: Iterable[str], fuel: Fuel) -> dict[str, Offer]:
    """Every one of these stations that exists; `unavailable` says why one is not offered."""
    offers = _offers(connection, json.dumps(list(ids)), fuel, along_road=False)
    return {offer.station_id: offer for offer in offers}


def offers_in_boxes(connection: Connection, boxes: Sequence[Box], fuel: Fuel) -> list[Offer]:
    """The stations that sell the fuel, priced or not and available or not, each once and by id.

    Some may lie outside: a box reaches north and south to the edges of its bands.
    """
    return sorted(_offers(connection, _strips(tuple(boxes)), fuel, along_road=True))


def offers_near(
    connection: Connection, position: tuple[float, float], radius_km: float, fuel: Fuel
) -> list[tuple[Offer, float]]:
    """The stations that sell the fuel within a radius, each with its distance, the nearest first."""
    offers = _offers(connection, _strips_around(position, radius_km), fuel, along_road=True)
    within = _nearest_first([(offer.lon, offer.lat) for offer in offers], position, radius_km)
    return [(offers[index], km) for km, index in within]


def stations_at(
    connection: Connection, position: tuple[float, float], radius_km: float, fuel: Fuel
) -> list[str]:
    """Only the ids of `offers_near`, which is quicker. Each update of a journey asks."""
    statement = _statement(connection.dialect.name, along_road=True, is_electric=False, query=_POSITIONS)
    rows = connection.exec_driver_sql(
        statement, {"wanted": _strips_around(position, radius_km), "fuel": fuel}
    ).all()
    return [rows[index][0] for _, index in _nearest_first([row[1:] for row in rows], position, radius_km)]


def _strips_around(position: tuple[float, float], radius_km: float) -> str:
    # Past the cache, since no two positions are alike and they would push the routes out.
    return _strips.__wrapped__((box_around(position, radius_km),))


def _nearest_first(
    points: Sequence[Any], centre: tuple[float, float], radius_km: float
) -> list[tuple[float, int]]:
    """The distance and the index of each point within the radius."""
    distances = distances_km(np.array(points), np.array(centre)).tolist() if points else []
    return sorted((km, index) for index, km in enumerate(distances) if km <= radius_km)


# Working out a route's strips takes longer than reading the stations in them.
@lru_cache(maxsize=32)
def _strips(boxes: tuple[Box, ...]) -> str:
    """As JSON: a band, a west and an east each. No two overlap, so no station is found twice."""
    pieces = []
    for box in boxes:
        west, south, east, north = map(float, box)
        spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
        outward = [
            (math.floor(low * 1e4 - 0.1) / 1e4, math.ceil(high * 1e4 + 0.1) / 1e4) for low, high in spans
        ]
        # The databases round a half in different directions, so a box on a band's edge takes both bands.
        first = math.ceil(max(south, -90) * BANDS_PER_DEGREE - 0.500001)
        last = math.floor(min(north, 90) * BANDS_PER_DEGREE + 0.500001)
        pieces += [(band, low, high) for band in range(first, last + 1) for low, high in outward]
    strips: list[list[float]] = []
    for band, low, high in sorted(pieces):
        if strips and strips[-1][0] == band and low <= strips[-1][2]:
            strips[-1][2] = max(strips[-1][2], high)
        else:
            strips.append([band, low, high])
    return json.dumps(strips)


@cache
def _statement(dialect: str, along_road: bool, is_electric: bool, query: str = _OFFERS) -> str:
    """In the driver's own terms: every plan pays for SQLAlchemy's compiling and converting otherwise."""
    stations = (_IN_STRIPS if along_road else _BY_ID)[dialect]
    sql = query.format(stations=stations, status=_STATUS if is_electric else _REPORTS)
    return sql if dialect == "sqlite" else re.sub(r":(wanted|fuel)\b", r"%(\1)s", sql)


def _offers(connection: Connection, wanted: str, fuel: Fuel, along_road: bool) -> list[Offer]:
    statement = _statement(connection.dialect.name, along_road, fuel == "electricity")
    rows = connection.exec_driver_sql(statement, {"wanted": wanted, "fuel": fuel}).all()
    return [_offer(tuple(row), fuel) for row in rows]


# A fleet plans along the same roads all day, and a station's row changes about once a day.
@lru_cache(maxsize=8192)
def _offer(row: tuple[Any, ...], fuel: Fuel) -> Offer:
    id, name, brand, lat, lon, hours, motorway, price, currency, seen, sold, unavailable, profile = row[:13]
    outlets, outlet_prices, station_closures, fuel_closures, feed, region, address = row[13:20]
    points, reports, heard, profiles, parking_type, takes_lorries, *wait = row[20:]
    if not sold:
        price = currency = seen = outlets = fuel_closures = feed = None
        unavailable = unavailable or f"does not sell {fuel}"
    elif seen is not None:
        # SQLite holds a time as text, in UTC.
        seen = datetime.fromisoformat(seen + "Z") if isinstance(seen, str) else seen.astimezone(UTC)
    return Offer(
        *(id, name, brand, lat, lon, hours, bool(motorway), price, currency, seen),
        None if wait[0] is None else FuzzyMinutes._make(wait),
        profile,
        unavailable,
        decode_outlets(fuel, outlets, outlet_prices) if outlets else (),
        decode_closures(station_closures) + decode_closures(fuel_closures)
        if station_closures or fuel_closures
        else (),
        feed,
        region,
        address,
        decode_status(points or "[]", reports, heard, profiles) if points or reports else None,
        parking_type,
        None if takes_lorries is None else bool(takes_lorries),
    )
