"""The copy's side of a sync: applying a page of changes, and the reports that wait to be pushed."""

from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, select, update

from tankplan.domain.fuels import FUELS
from tankplan.schemas.catalogue.changes import Changes
from tankplan.schemas.catalogue.stored_vehicle import without_id
from tankplan.schemas.catalogue.wait_report import WaitReport
from tankplan.storage.change_log import Kind, log_stations
from tankplan.storage.contracts import delete_contracts, put_contracts, replace_price_list
from tankplan.storage.ifta import delete_rates, put_rates
from tankplan.storage.statements import among, bulk_upsert, upsert
from tankplan.storage.stations.edits import delete_stations
from tankplan.storage.stations.records import StationRecord
from tankplan.storage.stations.working_copy import WorkingCopy
from tankplan.storage.sync.conversion import station_record
from tankplan.storage.sync.properties import set_property
from tankplan.storage.sync.status import put_statuses
from tankplan.storage.tables import copied, learned_waits, wait_reports
from tankplan.storage.vehicles import delete_vehicles, put_vehicles

_report = wait_reports.c


class Deleted(NamedTuple):
    """How many stations, vehicles and contracts a page has removed from the copy."""

    stations: int
    vehicles: int
    contracts: int


def apply_changes(connection: Connection, page: Changes) -> Deleted:
    """Stores the page together with its cursor. Only what a sync has brought is ever deleted.

    After a restart the old copy stays usable. What the server has not named again goes with the last page.
    """
    if page.restarted:
        connection.execute(update(copied).values(doubtful=True))
    if page.restarted == "other_database":
        # That database may lack reports that were pushed. It knows those that it has by their ids.
        connection.execute(update(wait_reports).values(pushed=False))
    _put_stations(connection, [station_record(station) for station in page.stations])
    put_statuses(connection, {station.id: station.status for station in page.stations})
    put_vehicles(connection, {vehicle.id: without_id(vehicle) for vehicle in page.vehicles})
    put_contracts(connection, {contract.id: contract for contract in page.contracts})
    for contract in page.contracts:
        replace_price_list(connection, contract.id, contract.prices)
    put_rates(connection, page.ifta_rates)
    named = [("station", station.id, False) for station in page.stations]
    named += [("vehicle", vehicle.id, False) for vehicle in page.vehicles]
    named += [("contract", contract.id, False) for contract in page.contracts]
    named += [("ifta_rates", rates.quarter, False) for rates in page.ifta_rates]
    bulk_upsert(connection, copied, ("kind", "id", "doubtful"), named)

    def gone(kind: Kind, deleted: list[str]) -> list[str]:
        is_gone: ColumnElement[bool] = among(connection, copied.c.id, deleted)
        if not page.more:
            is_gone |= copied.c.doubtful
        return list(
            connection.scalars(delete(copied).where(copied.c.kind == kind, is_gone).returning(copied.c.id))
        )

    set_property(connection, "sync_cursor", page.next_cursor)
    delete_rates(connection, gone("ifta_rates", []))
    return Deleted(
        len(delete_stations(connection, gone("station", page.deleted_stations))),
        len(delete_vehicles(connection, gone("vehicle", page.deleted_vehicles))),
        len(delete_contracts(connection, gone("contract", page.deleted_contracts))),
    )


def _put_stations(connection: Connection, records: list[StationRecord]) -> None:
    ids = [record.row.id for record in records]
    catalogue = WorkingCopy(connection, (), ids)
    for record in records:
        catalogue.put_station(record.row)
        for fuel in FUELS:
            if fuel in record.pumps:
                catalogue.put_pump(record.pumps[fuel])
            else:
                catalogue.remove_pump(record.row.id, fuel)
            if fuel in record.set_waits:
                catalogue.put_wait(record.row.id, fuel, record.set_waits[fuel])
            else:
                catalogue.remove_wait(record.row.id, fuel)
    catalogue.save()

    # A profile that was learned here stays only while the server has yet to hear of its reports.
    learned = learned_waits.c
    unheard = select(wait_reports).where(
        _report.station_id == learned.station_id, _report.fuel == learned.fuel, ~_report.pushed
    )
    outdated = delete(learned_waits).where(
        among(connection, learned.station_id, ids), learned.copied | ~unheard.exists()
    )
    relearned = set(connection.scalars(outdated.returning(learned.station_id)))
    profiles = [
        {"station_id": record.row.id, "fuel": fuel, "profile": profile, "copied": True}
        for record in records
        for fuel, profile in record.learned_waits.items()
    ]
    upsert(connection, learned_waits, profiles)
    log_stations(connection, relearned | {record.row.id for record in records if record.learned_waits})


def unpushed_reports(connection: Connection, limit: int) -> list[WaitReport]:
    """The oldest first."""
    query = select(wait_reports).where(~_report.pushed).order_by(_report.observed_unix).limit(limit)
    return [
        WaitReport(
            report_id=row.report_id,
            station_id=row.station_id,
            fuel=row.fuel,
            minutes=row.minutes,
            observed_at=datetime.fromtimestamp(
                row.observed_unix, timezone(timedelta(minutes=row.utc_offset_minutes))
            ),
            vehicle_id=row.vehicle_id,
        )
        for row in connection.execute(query)
    ]


def count_unpushed_reports(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(~_report.pushed)).scalar_one()


def mark_pushed(connection: Connection, report_ids: Iterable[str]) -> None:
    connection.execute(
        update(wait_reports).where(among(connection, _report.report_id, report_ids)).values(pushed=True)
    )
