"""A station's points and status history as they travel to a copy, and back into what is stored."""

from collections.abc import Collection, Mapping

from sqlalchemy import Connection, delete

from tankplan.domain.fuels import Fuel
from tankplan.domain.points import StationStatus
from tankplan.schemas.catalogue.changes import ChangedStatus
from tankplan.storage.change_log import log_stations
from tankplan.storage.statements import among
from tankplan.storage.status.history import StoredHistory, write_profiles
from tankplan.storage.status.points import StatusRecord, index_points, read_rows, write_rows
from tankplan.storage.tables import status_history


def changed_status(status: StationStatus | None, fuels: Collection[Fuel]) -> ChangedStatus | None:
    if status is None:
        return None
    reports = {fuel: report for fuel, report in status.reports if not fuel or fuel in fuels}
    if "electricity" not in fuels:
        return ChangedStatus(reports=reports) if reports else None
    # A copy hears no operator, so each point carries the time up to which its status is known to hold.
    points = [it._replace(seen=max(it.seen, status.heard)) if it.status else it for it in status.points]
    return ChangedStatus(points=points, reports=reports, profiles=dict(status.profiles))


def put_statuses(connection: Connection, sent: Mapping[str, ChangedStatus | None]) -> None:
    """Replaces the points and profiles. A report that was made here stays if it is the later one."""
    stored, records = read_rows(connection, sent), []
    for station_id, status in sent.items():
        if status or station_id in stored:
            own = StatusRecord.of(stored[station_id]).reports if station_id in stored else {}
            theirs = status or ChangedStatus()
            reports = dict(sorted((*own.items(), *theirs.reports.items()), key=lambda pair: pair[1].at))
            records.append(StatusRecord(station_id, None, list(theirs.points), reports))
    write_rows(connection, (record.row() for record in records))
    index_points(connection, records)
    connection.execute(delete(status_history).where(among(connection, status_history.c.station_id, stored)))
    write_profiles(
        connection,
        {name: StoredHistory({}, it.profiles, {}) for name, it in sent.items() if it and it.profiles},
    )
    log_stations(connection, [record.station_id for record in records])
