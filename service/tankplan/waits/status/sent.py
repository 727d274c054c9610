"""Stores statuses that were sent to the API, each on its own merits.

A trusted sender speaks for the operator of a point. Anything else is a vehicle's own report: it counts for a
few hours, teaches no history, and one key cannot shut a station for long or many at once.
"""

import time
from collections.abc import Sequence

from sqlalchemy import Connection

from tankplan.domain.points import (
    CLOCK_SKEW_SECONDS,
    REPORT_SECONDS,
    PointStatuses,
    StatusReport,
    point_key,
)
from tankplan.schemas.catalogue.status import NewStatus, StatusOutcome, StatusRefusal, StatusRefusalCode
from tankplan.storage.change_log import log_stations
from tankplan.storage.database import Database
from tankplan.storage.status.closure_reports import read_closures, write_closures
from tankplan.storage.status.points import StatusRecord, read_rows, stations_by_point, write_rows
from tankplan.storage.waits import known_station_ids
from tankplan.waits.profile import DAY_SECONDS
from tankplan.waits.status.intake import store_statuses
from tankplan.waits.status.stalls import status_at

MAX_CLOSURES = 10
"""How many stations one key's reports may keep shut at a time."""

_Fault = tuple[StatusRefusalCode, str]


def store_sent_statuses(
    database: Database,
    statuses: Sequence[NewStatus],
    key_name: str | None = None,
    *,
    is_trusted: bool = False,
) -> StatusOutcome:
    """When it returns, the next plan uses them. Call it outside `Database.write`."""
    now, refused = int(time.time()), {}
    with database.read() as connection:
        by_point = stations_by_point(connection, {point_key(it.point_id) for it in statuses if it.point_id})
        known = known_station_ids(connection, {it.station_id for it in statuses if it.station_id})
    operators, reports = PointStatuses([], is_log=True), []
    for index, sent in enumerate(statuses):
        at = int(sent.observed_at.timestamp())
        if sent.point_id:
            station_ids = by_point.get(point_key(sent.point_id), [])
        else:
            station_ids = [sent.station_id] if sent.station_id in known else []
        if fault := _fault(sent, station_ids, at - now):
            refused[index] = fault
        elif sent.point_id and is_trusted:
            operators.rows.append((sent.point_id, sent.status, at))
        else:
            reports.append((at, index, station_ids))

    accepted = store_statuses(database, [operators], now).new if operators.rows else 0
    if reports:
        with database.write() as connection:
            book = _ReportBook(connection, {name for *_, ids in reports for name in ids}, key_name)
            for _, index, station_ids in sorted(reports):
                results = [book.add(station_id, statuses[index]) for station_id in station_ids]
                if True in results:
                    accepted += 1
                elif faults := [result for result in results if isinstance(result, tuple)]:
                    refused[index] = faults[0]
            book.save()
    return StatusOutcome(
        accepted=accepted,
        duplicates=len(statuses) - accepted - len(refused),
        refused=[StatusRefusal(index=at, code=it[0], reason=it[1]) for at, it in sorted(refused.items())],
    )


def _fault(sent: NewStatus, station_ids: list[str], seconds_ahead: int) -> _Fault | None:
    if not station_ids and sent.point_id:
        return "unknown_point", f"No station has the point {sent.point_id}. Import its register first."
    if not station_ids:
        return "unknown_station", f"Unknown station: {sent.station_id} is not in the catalogue."
    if seconds_ahead > CLOCK_SKEW_SECONDS:
        return "in_the_future", "observed_at is in the future. Check the sender's clock and the offset."
    return None


class _ReportBook:
    """One key's reports of some stations, inside one transaction."""

    def __init__(self, connection: Connection, station_ids: set[str], key_name: str | None) -> None:
        self._connection, self._key_name = connection, key_name or ""
        self._records = {name: StatusRecord(name) for name in known_station_ids(connection, station_ids)}
        self._records |= {
            name: StatusRecord.of(it) for name, it in read_rows(connection, station_ids).items()
        }
        self._closures = read_closures(connection, self._key_name)
        self._changed: set[str] = set()
        self._concern_copies: set[str] = set()

    def add(self, station_id: str, sent: NewStatus) -> bool | _Fault:
        """Whether it is news, or why it is refused."""
        if not (record := self._records.get(station_id)):
            return False
        report = StatusReport(sent.status, int(sent.observed_at.timestamp()))
        keys = [point_key(point.id) for point in record.points] if sent.point_id else []
        if sent.point_id and point_key(sent.point_id) not in keys:
            return False
        place = keys.index(point_key(sent.point_id)) if sent.point_id else None
        before = record.reports.get(sent.fuel or "") if place is None else record.points[place].report
        if before and (before == report or before.at > report.at):
            return False
        if place is not None and record.points[place].since > report.at:
            return False
        shuts = report.status == "out_of_order" and (
            place is None or _is_last_working(record, place, report.at)
        )
        if shuts and (fault := self._allow_closure(station_id, report.at)):
            return fault
        if place is None:
            record.reports[sent.fuel or ""] = report
        else:
            record.points[place] = record.points[place]._replace(report=report)
        self._changed.add(station_id)
        if shuts or (before and before.status == "out_of_order"):
            self._concern_copies.add(station_id)
        return True

    def save(self) -> None:
        write_rows(self._connection, (self._records[name].row() for name in self._changed))
        write_closures(self._connection, self._key_name, self._closures)
        log_stations(self._connection, self._concern_copies)

    def _allow_closure(self, station_id: str, at: int) -> _Fault | None:
        """A key may repeat itself for as long as one report counts. Then it has no say until the next day."""
        closures = {name: first for name, first in self._closures.items() if first > at - DAY_SECONDS}
        hours = REPORT_SECONDS // 3600
        if station_id in closures and at > closures[station_id] + REPORT_SECONDS:
            return "too_many_closures", (
                f"This key first reported the station as out of order over {hours} hours before. It may do "
                "so again a day after that. To shut it for longer, PUT the station with `unavailable`."
            )
        still_shut = sum(first > at - 2 * REPORT_SECONDS for first in closures.values())
        if station_id not in closures and still_shut >= MAX_CLOSURES:
            return "too_many_closures", (
                f"One key may report {MAX_CLOSURES} stations as out of order within {2 * hours} hours. "
                "Send an operator's feed with an `admin` key."
            )
        self._closures = {station_id: at} | closures
        return None


def _is_last_working(record: StatusRecord, place: int, at: int) -> bool:
    """Whether some plug of this point is found at no other point that may be working."""
    others = (point for other, point in enumerate(record.points) if other != place)
    working = {plug for it in others if status_at(it, 0, at)[0] != "out_of_order" for plug in it.plugs}
    return not working.issuperset(record.points[place].plugs)
