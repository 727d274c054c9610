"""Stored wait reports, and the weekly profiles that are learned from them."""

import secrets
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, delete, func, select

from tankplan.domain.fuels import Fuel
from tankplan.schemas.catalogue.wait_report import ReportFilter
from tankplan.storage.statements import among, bulk_upsert, upsert
from tankplan.storage.stations.rows import delete_by_fuel
from tankplan.storage.tables import learned_waits, stale_waits, stations, wait_reports

Pump = tuple[str, Fuel]
"""A station's id and a fuel: what has a queue."""


class ReportRow(NamedTuple):
    """A stored report."""

    report_id: str
    station_id: str
    fuel: Fuel
    minutes: float
    observed_unix: int
    utc_offset_minutes: int
    vehicle_id: str | None
    key_name: str | None
    """Of the API key that sent it. None for an import, or where the service needs no keys."""


_report = wait_reports.c
_OF_PUMP = (_report.station_id == bindparam("station_id"), _report.fuel == bindparam("fuel"))
_COUNT = select(func.count()).where(*_OF_PUMP)
_NEWEST = (
    select(*(_report[name] for name in ReportRow._fields))
    .where(*_OF_PUMP)
    .order_by(_report.observed_unix.desc(), _report.report_id.desc())
    .limit(bindparam("limit"))
)


def known_station_ids(connection: Connection, ids: Iterable[str]) -> set[str]:
    return set(connection.scalars(select(stations.c.id).where(among(connection, stations.c.id, ids))))


def known_report_ids(connection: Connection, ids: Iterable[str]) -> set[str]:
    return set(connection.scalars(select(_report.report_id).where(among(connection, _report.report_id, ids))))


def station_positions(connection: Connection, ids: Iterable[str]) -> dict[str, tuple[float, float]]:
    """Longitude and latitude, of those that have them."""
    station = stations.c
    query = select(station.id, station.lon, station.lat).where(
        among(connection, station.id, ids), station.lat.is_not(None)
    )
    return {station_id: (lon, lat) for station_id, lon, lat in connection.execute(query)}


def insert_reports(connection: Connection, rows: Sequence[ReportRow]) -> None:
    bulk_upsert(connection, wait_reports, ReportRow._fields, rows)


def count_reports(connection: Connection, pump: Pump) -> int:
    return connection.execute(_COUNT, {"station_id": pump[0], "fuel": pump[1]}).scalar_one()


def newest_reports(
    connection: Connection,
    pump: Pump,
    limit: int,
    *,
    except_key: str | None = None,
    except_vehicle: str | None = None,
    before_unix: int | None = None,
) -> list[ReportRow]:
    """The newest first."""
    query = _NEWEST
    if except_key is not None:
        query = query.where(_report.key_name.is_distinct_from(except_key))
    if except_vehicle is not None:
        query = query.where(_report.vehicle_id.is_distinct_from(except_vehicle))
    if before_unix is not None:
        query = query.where(_report.observed_unix < before_unix)
    rows = connection.execute(query, {"station_id": pump[0], "fuel": pump[1], "limit": limit})
    return list(map(ReportRow._make, rows.all()))


def has_reports_before(connection: Connection, unix_time: int) -> bool:
    return bool(
        connection.scalar(select(select(wait_reports).where(_report.observed_unix < unix_time).exists()))
    )


def delete_reports_before(connection: Connection, unix_time: int) -> set[Pump]:
    """Returns the pumps that lost a report."""
    return _delete(connection, _report.observed_unix < unix_time)[1]


def delete_matching_reports(connection: Connection, wanted: ReportFilter) -> tuple[int, set[Pump]]:
    """Returns how many were deleted, and the pumps that lost one."""
    equal = (
        (_report.key_name, wanted.key),
        (_report.vehicle_id, wanted.vehicle_id),
        (_report.station_id, wanted.station_id),
        (_report.fuel, wanted.fuel),
    )
    conditions = [column == value for column, value in equal if value is not None]
    if wanted.since:
        conditions.append(_report.observed_unix >= int(wanted.since.timestamp()))
    return _delete(connection, *conditions)


def _delete(connection: Connection, *conditions: ColumnElement[bool]) -> tuple[int, set[Pump]]:
    deleted = connection.execute(
        delete(wait_reports).where(*conditions).returning(_report.station_id, _report.fuel)
    )
    by_pump = Counter((station_id, fuel) for station_id, fuel in deleted)
    return by_pump.total(), set(by_pump)


def copied_pumps(connection: Connection, station_ids: Collection[str]) -> set[Pump]:
    """Those whose profile came from a server through `tankplan sync`, and rests on reports that it has."""
    learned = learned_waits.c
    query = select(learned.station_id, learned.fuel).where(
        among(connection, learned.station_id, station_ids), learned.copied
    )
    return {(station_id, fuel) for station_id, fuel in connection.execute(query)}


def put_profiles(connection: Connection, profiles: Mapping[Pump, bytes | None]) -> set[str]:
    """None removes a pump's profile. Returns the stations that have changed."""
    query = select(*learned_waits.c["station_id", "fuel", "profile"])
    query = query.where(among(connection, learned_waits.c.station_id, {name for name, _ in profiles}))
    stored = {(station_id, fuel): profile for station_id, fuel, profile in connection.execute(query)}
    changed = {pump: profile for pump, profile in profiles.items() if profile != stored.get(pump)}
    delete_by_fuel(connection, learned_waits, (pump for pump, profile in changed.items() if profile is None))
    rows = [{"station_id": name, "fuel": fuel, "profile": it} for (name, fuel), it in changed.items() if it]
    upsert(connection, learned_waits, rows)
    return {station_id for station_id, _ in changed}


def mark_stale(connection: Connection, pumps: Iterable[Pump]) -> None:
    """Notes that their profiles must be learned again. The note outlasts a process that is killed."""
    token = secrets.token_hex(8)
    bulk_upsert(
        connection, stale_waits, ("station_id", "fuel", "token"), ((*it, token) for it in sorted(pumps))
    )


def stale_pumps(connection: Connection, station_ids: Iterable[str] | None = None) -> dict[Pump, str]:
    """Each with the token of its latest note."""
    query = select(*stale_waits.c["station_id", "fuel", "token"])
    if station_ids is not None:
        query = query.where(among(connection, stale_waits.c.station_id, station_ids))
    return {(station_id, fuel): token for station_id, fuel, token in connection.execute(query)}


def unmark_stale(connection: Connection, pumps: Iterable[Pump]) -> None:
    delete_by_fuel(connection, stale_waits, pumps)
