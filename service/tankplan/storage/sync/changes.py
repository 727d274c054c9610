"""The server's side of a sync: the page of changes that follows a cursor.

The log has one row for each stored thing, at its latest change, and a page holds each as it is now.
Writers take turns and number their change sets inside their turn, so no change can commit behind a cursor.
"""

import hashlib

from sqlalchemy import ColumnElement, Connection, and_, exists, func, or_, select, tuple_

from tankplan.schemas.catalogue.changes import ChangedContract, ChangeFilter, Changes, Restart
from tankplan.schemas.catalogue.station_filter import box_of
from tankplan.schemas.catalogue.stored_vehicle import StoredVehicle
from tankplan.storage.contracts import get_contracts, price_list
from tankplan.storage.ifta import get_rates
from tankplan.storage.stations.records import read_records
from tankplan.storage.stations.search import inside
from tankplan.storage.sync.conversion import changed_station
from tankplan.storage.sync.cursor import ChangeCursor
from tankplan.storage.sync.properties import get_property
from tankplan.storage.sync.released_copies import as_released
from tankplan.storage.tables import (
    change_sets,
    changes,
    contracts,
    ifta_rates,
    station_fuels,
    stations,
    vehicle_contracts,
    vehicles,
)
from tankplan.storage.vehicles import get_vehicles

_ORDER = changes.c.change_set, changes.c.kind, changes.c.id
# Marks the cursor of a copy that runs 0.2.0. It has missed things, so it starts afresh once it is upgraded.
_RELEASED = "-0.2.0"


def read_changes(connection: Connection, wanted: ChangeFilter, *, for_released_copy: bool = False) -> Changes:
    """The connection must be a `Database.snapshot`."""
    newest = select(change_sets.c.number, change_sets.c.token).order_by(change_sets.c.number.desc())
    head, token = connection.execute(newest.limit(1)).one()
    digest = _digest(wanted) + (_RELEASED if for_released_copy else "")
    up_to_date = ChangeCursor(get_property(connection, "identity"), digest, head, token, head, None)
    cursor = ChangeCursor.read(wanted.since)
    restarted = _why_unusable(connection, cursor, up_to_date) if wanted.since else None
    if cursor is None or restarted:
        cursor = up_to_date._replace(after=(0, "", ""))

    is_wanted = _is_wanted(wanted)
    is_later = tuple_(*_ORDER) > cursor.after if cursor.after else changes.c.change_set > cursor.head
    query = select(*_ORDER, is_wanted).where(is_later, is_wanted | (changes.c.left_in > cursor.complete_to))
    found = connection.execute(query.order_by(*_ORDER).limit(wanted.limit + 1)).all()
    page, more = found[: wanted.limit], len(found) > wanted.limit
    next_cursor = up_to_date
    if more:
        next_cursor = up_to_date._replace(complete_to=cursor.complete_to, after=tuple(page[-1][:3]))

    def ids(of_kind: str, *, present: bool) -> list[str]:
        return [name for _, kind, name, is_present in page if (kind, is_present) == (of_kind, present)]

    stored_vehicles = get_vehicles(connection, ids("vehicle", present=True))
    named_contracts = get_contracts(connection, ids("contract", present=True))
    if for_released_copy:
        stored_vehicles = {name: as_released(vehicle) for name, vehicle in stored_vehicles.items()}
        named_contracts = {}
    return Changes(
        stations=[
            changed_station(record, wanted.fuel)
            for record in read_records(connection, ids("station", present=True))
        ],
        deleted_stations=ids("station", present=False),
        vehicles=[StoredVehicle.of(name, vehicle) for name, vehicle in stored_vehicles.items()],
        deleted_vehicles=ids("vehicle", present=False),
        contracts=[
            ChangedContract(id=name, prices=price_list(connection, name), **contract.terms())
            for name, contract in named_contracts.items()
        ],
        deleted_contracts=ids("contract", present=False),
        ifta_rates=get_rates(connection, ids("ifta_rates", present=True)),
        next_cursor=next_cursor.text(),
        more=more,
        restarted=restarted,
        database=up_to_date.database,
    )


def _why_unusable(connection: Connection, cursor: ChangeCursor | None, ours: ChangeCursor) -> Restart | None:
    if cursor is None or cursor.database != ours.database:
        return "other_database"
    if cursor.filter not in (ours.filter, ours.filter.removesuffix(_RELEASED)):
        return "other_filter"
    if cursor.complete_to < connection.execute(select(func.min(change_sets.c.number))).scalar_one():
        return "cursor_too_old"
    if cursor.head_token != connection.scalar(select(change_sets.c.token).filter_by(number=cursor.head)):
        return "other_database"
    return None


def _digest(wanted: ChangeFilter) -> str:
    normal = wanted.bbox and box_of(wanted.bbox), sorted(set(wanted.fuel))
    return hashlib.sha256(repr(normal).encode()).hexdigest()[:12]


def _is_wanted(wanted: ChangeFilter) -> ColumnElement[bool]:
    """Whether what a row of the log names exists, and passes the filter."""
    station = [changes.c.kind == "station"]
    in_region = [inside(box_of(wanted.bbox))] if wanted.bbox else []
    station.append(exists().where(stations.c.id == changes.c.id, *in_region))
    if wanted.fuel:
        pump = station_fuels.c
        station.append(exists().where(pump.station_id == changes.c.id, pump.fuel.in_(wanted.fuel), pump.sold))
    return or_(
        and_(*station),
        (changes.c.kind == "vehicle") & exists().where(vehicles.c.id == changes.c.id),
        (changes.c.kind == "contract")
        & exists().where(contracts.c.id == changes.c.id)
        & exists().where(vehicle_contracts.c.contract_id == changes.c.id),
        (changes.c.kind == "ifta_rates") & exists().where(ifta_rates.c.id == changes.c.id),
    )
