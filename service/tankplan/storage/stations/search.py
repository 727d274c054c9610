"""Pages through the stations that pass a filter."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, exists, func, or_, select

from tankplan.domain.arrays import Floats
from tankplan.domain.outlets import AC_CONNECTORS, DC_CONNECTORS, MOST_AC_KW
from tankplan.geo.sphere import KM_PER_DEGREE, distances_km
from tankplan.schemas.catalogue.cursor import bad_cursor, cursor_after, last_of
from tankplan.schemas.catalogue.station_filter import (
    Box,
    StationConditions,
    StationFilter,
    box_of,
    position_of,
)
from tankplan.storage.statements import among, is_sqlite, json_items
from tankplan.storage.tables import BANDS_PER_DEGREE, station_fuels, stations

_DEFAULT_RADIUS_KM = 10

_station, _pump = stations.c, station_fuels.c


class Found(NamedTuple):
    """One page of a search."""

    distances_km: dict[str, float | None]
    """By station, in the page's order. Only a search near a position has distances."""
    next_cursor: str | None


def search(connection: Connection, wanted: StationFilter, now: datetime) -> Found:
    conditions = list(_conditions(connection, wanted, now))
    if wanted.near is not None:
        return _nearest_first(connection, wanted, position_of(wanted.near), conditions)
    query = select(_station.id).where(_station.id > last_of(wanted.cursor), *conditions)
    ids = list(connection.scalars(query.order_by(_station.id).limit(wanted.limit + 1)))
    page = ids[: wanted.limit]
    return Found(dict.fromkeys(page), cursor_after(page[-1]) if len(ids) > wanted.limit else None)


def those_that_pass(
    connection: Connection, ids: Iterable[str], wanted: StationConditions, now: datetime
) -> set[str]:
    query = select(_station.id, _station.lon, _station.lat).where(among(connection, _station.id, ids))
    rows = connection.execute(query.where(*_conditions(connection, wanted, now))).all()
    if wanted.near is None or not rows:
        return {row.id for row in rows}
    distances = distances_km(np.array([row[1:] for row in rows]), np.array(position_of(wanted.near)))
    radius_km = wanted.radius_km or _DEFAULT_RADIUS_KM
    return {row.id for row, km in zip(rows, distances.tolist(), strict=True) if km <= radius_km}


def all_positions(connection: Connection) -> Floats:
    """A [lon, lat] row for each station that has a position."""
    rows = connection.execute(select(_station.lon, _station.lat).where(_station.lat.is_not(None)))
    return np.array([tuple(row) for row in rows], float).reshape(-1, 2)


def inside(box: Box) -> ColumnElement[bool]:
    """Whether a station lies in the box."""
    west, south, east, north = box
    # Implied by the latitudes, but it lets the database use its index.
    bands = _station.band.between(int(south * BANDS_PER_DEGREE) - 2, int(north * BANDS_PER_DEGREE) + 2)
    lon = (
        _station.lon.between(west, east) if west <= east else or_(_station.lon >= west, _station.lon <= east)
    )
    return bands & _station.lat.between(south, north) & lon


def _nearest_first(
    connection: Connection,
    wanted: StationFilter,
    centre: tuple[float, float],
    conditions: list[ColumnElement[bool]],
) -> Found:
    """The cursor holds the last station's distance in metres, and its id."""
    metres, _, last_id = (last_of(wanted.cursor) or "-1 ").partition(" ")
    try:
        last = int(metres), last_id
    except ValueError:
        raise bad_cursor() from None
    radius_km = wanted.radius_km or _DEFAULT_RADIUS_KM
    query = select(_station.id, _station.lon, _station.lat).where(inside(box_around(centre, radius_km)))
    rows = connection.execute(query.where(*conditions)).all()
    positions = np.array([(lon, lat) for _, lon, lat in rows]).reshape(-1, 2)
    distances = distances_km(positions, np.array(centre)).tolist()
    within = ((round(km * 1000), row.id) for row, km in zip(rows, distances, strict=True) if km <= radius_km)
    remaining = sorted(place for place in within if place > last)
    page = remaining[: wanted.limit]
    cursor = cursor_after("{} {}".format(*page[-1])) if len(remaining) > wanted.limit else None
    return Found({station_id: metres / 1000 for metres, station_id in page}, cursor)


def box_around(centre: tuple[float, float], radius_km: float) -> Box:
    lon, lat = centre
    degrees = radius_km / KM_PER_DEGREE + 1e-9
    south, north = max(-90, lat - degrees), min(90, lat + degrees)
    if abs(lat) + degrees >= 90:
        return -180, south, 180, north
    across = math.degrees(math.asin(math.sin(math.radians(degrees)) / math.cos(math.radians(lat))))
    return (lon - across + 180) % 360 - 180, south, (lon + across + 180) % 360 - 180, north


def _conditions(
    connection: Connection, wanted: StationConditions, now: datetime
) -> Iterator[ColumnElement[bool]]:
    if wanted.id:
        yield among(connection, _station.id, wanted.id)
    if wanted.feed is not None:
        yield _station.feed == wanted.feed
    # SQLite's own lower() knows only ASCII.
    lower = func.unicode_lower if is_sqlite(connection) else func.lower
    if wanted.brand is not None:
        yield lower(_station.brand) == lower(wanted.brand)
    if wanted.name is not None:
        position = func.instr if is_sqlite(connection) else func.strpos
        yield position(lower(_station.name), lower(wanted.name)) > 0
    if wanted.bbox is not None:
        yield inside(box_of(wanted.bbox))

    pumps = exists().where(_pump.station_id == _station.id, _pump.sold)
    if wanted.connector or wanted.min_power_kw is not None:
        yield pumps.where(_pump.fuel == "electricity", _has_the_plug(connection, wanted))
    available = _station.unavailable.is_(None) & ~_is_closed(connection, _station.closures, now)
    if wanted.fuel:
        sells = pumps.where(_pump.fuel == wanted.fuel)
        yield sells
        available &= sells.where(_pump.unavailable.is_(None), ~_is_closed(connection, _pump.closures, now))
    if wanted.available is not None:
        yield available if wanted.available else ~available


def _has_the_plug(connection: Connection, wanted: StationConditions) -> ColumnElement[bool]:
    outlets = json_items(connection, _pump.outlets)
    outlet = outlets.c.value
    connector, current = outlet["connector"].as_string(), outlet["current"].as_string()
    power_kw = outlet["power_kw"].as_float()
    found = exists().select_from(outlets)
    if wanted.connector:
        found = found.where(connector == wanted.connector)
    if wanted.min_power_kw is not None:
        # `current_of`, in SQL.
        may_be_dc = connector.is_(None) | connector.not_in(AC_CONNECTORS)
        plainly_dc = connector.in_(DC_CONNECTORS) | (may_be_dc & (power_kw > MOST_AC_KW))
        found = found.where(
            power_kw >= wanted.min_power_kw, (current == "dc") | (current.is_(None) & plainly_dc)
        )
    if wanted.available:
        found = found.where(outlet["unavailable"].as_string().is_(None))
    return found


def _is_closed(connection: Connection, column: ColumnElement[str], now: datetime) -> ColumnElement[bool]:
    closures = json_items(connection, column)
    closure = closures.c.value
    begins, ends, grade = closure[0].as_float(), closure[1].as_float(), closure[3].as_string()
    holds = (begins <= now.timestamp()) & (ends.is_(None) | (ends > now.timestamp()))
    return exists().select_from(closures).where(holds, grade.is_(None))
