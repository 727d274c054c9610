"""Each station's points with their latest status, and the index that finds a point by its id."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from sqlalchemy import Connection, delete, select

from tankplan.domain.points import MAX_POINTS, Point, StationStatus, StatusReport, operator_of, point_key
from tankplan.storage.change_log import log_stations
from tankplan.storage.statements import among, bulk_upsert
from tankplan.storage.status import encoding
from tankplan.storage.tables import point_keys, station_status, status_history, status_operators

PoolChange = tuple[int, str]
"""A Unix time, and the state that a pool of points took then."""


class StatusRow(NamedTuple):
    """A row of `station_status`, as it is stored."""

    station_id: str
    operator: str | None
    points: str
    reports: str | None
    pool_changes: str | None
    counted_to: int | None
    due: int | None


@dataclass(slots=True)
class StatusRecord:
    """A row of `station_status`, decoded so that it can be changed."""

    station_id: str
    operator: str | None = None
    """Its key in `status_operators`. None if no feed speaks for it here, as in a synced copy."""
    points: list[Point] = field(default_factory=list)
    reports: dict[str, StatusReport] = field(default_factory=dict)
    pool_changes: dict[str, list[PoolChange]] = field(default_factory=dict)
    """By pool, the changes that its history has yet to count."""
    counted_to: int | None = None
    """Its history covers the time up to this."""
    due: int | None = None
    """When its history is next counted."""

    @classmethod
    def of(cls, row: StatusRow) -> Self:
        return cls(
            row.station_id,
            row.operator,
            list(encoding.decode_points(row.points)),
            dict(encoding.decode_reports(row.reports)) if row.reports else {},
            json.loads(row.pool_changes) if row.pool_changes else {},
            row.counted_to,
            row.due,
        )

    def row(self) -> StatusRow:
        return StatusRow(
            self.station_id,
            self.operator,
            encoding.encode_points(self.points),
            encoding.encode_reports(self.reports.items()),
            encoding.compact(self.pool_changes) if self.pool_changes else None,
            self.counted_to,
            self.due,
        )


_status = station_status.c


def read_rows(connection: Connection, station_ids: Iterable[str]) -> dict[str, StatusRow]:
    query = select(*_status[StatusRow._fields]).where(among(connection, _status.station_id, station_ids))
    return {row[0]: StatusRow._make(row) for row in connection.execute(query).all()}


def write_rows(connection: Connection, rows: Iterable[StatusRow]) -> None:
    bulk_upsert(connection, station_status, StatusRow._fields, sorted(rows))


def read_statuses(connection: Connection, station_ids: Iterable[str]) -> dict[str, StationStatus]:
    """Of those that have points or reports."""
    query = (
        select(
            *_status["station_id", "points", "reports"], status_operators.c.heard, status_history.c.profiles
        )
        .outerjoin(status_operators, status_operators.c.operator == _status.operator)
        .outerjoin(status_history, status_history.c.station_id == _status.station_id)
        .where(among(connection, _status.station_id, station_ids))
    )
    return {name: encoding.decode_status(*columns) for name, *columns in connection.execute(query)}


def stations_by_point(connection: Connection, keys: Iterable[str]) -> dict[str, list[str]]:
    """By `point_key`. Two registers may each have a station with the same point."""
    found = defaultdict(list)
    query = select(point_keys.c.point_key, point_keys.c.station_id)
    for key, station_id in connection.execute(
        query.where(among(connection, point_keys.c.point_key, keys))
    ).all():
        found[key].append(station_id)
    return dict(found)


def put_points(connection: Connection, listed: Mapping[str, Collection[Point]]) -> None:
    """Replaces these stations' points. One that is stored already keeps its status."""
    stored, changed = read_rows(connection, listed), []
    for station_id, points in listed.items():
        record = StatusRecord.of(stored[station_id]) if station_id in stored else StatusRecord(station_id)
        before = {point_key(point.id): point for point in record.points}
        by_key = dict(sorted({point_key(point.id): point for point in points}.items())[:MAX_POINTS])
        merged = [before.get(key, it)._replace(id=it.id, plugs=it.plugs) for key, it in by_key.items()]
        if merged != record.points:
            record.points = merged
            record.operator = next(filter(None, map(operator_of, by_key)), station_id)
            changed.append(record)
    write_rows(connection, (record.row() for record in changed))
    index_points(connection, changed)
    log_stations(connection, [record.station_id for record in changed])


def index_points(connection: Connection, records: Collection[StatusRecord]) -> None:
    if not records:
        return
    ids = [record.station_id for record in records]
    connection.execute(delete(point_keys).where(among(connection, point_keys.c.station_id, ids)))
    keys = sorted((point_key(point.id), record.station_id) for record in records for point in record.points)
    bulk_upsert(connection, point_keys, ("point_key", "station_id"), keys)
